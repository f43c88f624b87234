"""The backends that ship with portable-fhrr, found through their entry points."""
