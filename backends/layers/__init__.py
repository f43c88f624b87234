"""Networks as layers of plain NIR cells, and the tools that run them. These names are public."""

from .nir_file import LayersExporter
from .queries import Queries
from .tools import Norse, Rockpool, Sinabs, SnnTorch, Spyx

__all__ = ["LayersExporter", "Norse", "Queries", "Rockpool", "Sinabs", "SnnTorch", "Spyx"]
