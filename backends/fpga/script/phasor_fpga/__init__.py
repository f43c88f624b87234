"""Simulates, builds and talks to a design. It needs NumPy, and nothing of portable-fhrr."""
