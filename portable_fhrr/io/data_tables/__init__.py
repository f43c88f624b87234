"""Tables of plain numbers in CSV files: a row for each sample, and perhaps a column of labels."""

from .samples import Samples, read_samples, read_training_set

__all__ = ["Samples", "read_samples", "read_training_set"]
