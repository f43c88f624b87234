"""Training on the host, for networks that classify in spikes. It needs the extra `learn`."""

from .._common.extras import install_extra, require_package

require_package("sklearn", "portable_fhrr.learn", install_extra("learn"))

from .classifier import PhasorClassifier  # noqa: E402
from .prototypes import train_prototypes  # noqa: E402

__all__ = ["PhasorClassifier", "train_prototypes"]
