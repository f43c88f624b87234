"""Lowerings that end in a NIR file for other tools, and run nothing themselves."""
