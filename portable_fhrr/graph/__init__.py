"""A computation as a graph: populations, the projections between them, and passes over it."""

from .cleanups import Cleanup
from .elements import Population, Projection, routed
from .network import Network

__all__ = ["Cleanup", "Network", "Population", "Projection", "routed"]
