"""The files that an exported folder gets. They import nothing of portable-fhrr."""
