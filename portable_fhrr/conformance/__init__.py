"""Holds backends to the algebra: on the suite's cases, or on a network of your own."""

from .case import Case
from .checking import check
from .random_graphs import random_network
from .report import Outcome, Report, Verdict
from .suite import cases, run_suite

__all__ = ["Case", "Outcome", "Report", "Verdict", "cases", "check", "random_network", "run_suite"]
