"""Passes over the graph, for any backend. They rewire, and never compute a user's operation."""
