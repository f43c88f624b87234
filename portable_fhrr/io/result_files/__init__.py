"""Results for other tools: Neo objects, NIR recordings and CSV."""

from .neo_blocks import to_neo
from .saving import check_result_path, save_result

__all__ = ["check_result_path", "save_result", "to_neo"]
