"""Pictures of results and networks. They need the extra `plot`.

Each function returns a `matplotlib.figure.Figure`. None goes through pyplot, so none needs a
screen or changes matplotlib's backend.
"""

from .comparison import compare
from .confusion import confusion_matrix
from .diagrams import diagram
from .overviews import check_plot_path, overview, save_plot
from .positions import similarity_map
from .rasters import raster
from .words import similarity_bars

__all__ = [
    "check_plot_path",
    "compare",
    "confusion_matrix",
    "diagram",
    "overview",
    "raster",
    "save_plot",
    "similarity_bars",
    "similarity_map",
]
