"""What is copied into an exported folder. Nothing here imports portable_fhrr."""
