"""The name under which the command line imports `to_nir`."""

from .to_nir import to_nir as encode

__all__ = ["encode"]
