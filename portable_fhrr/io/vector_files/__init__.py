"""Vectors and vocabularies in NumPy, MATLAB, HDF5, CSV and word-embedding files."""

from .reading import read_vectors, read_vocabulary
from .units import UNITS
from .writing import write_vectors, write_vocabulary

__all__ = ["UNITS", "read_vectors", "read_vocabulary", "write_vectors", "write_vocabulary"]
