"""What an exported folder holds. Nothing here may import portable_fhrr."""
