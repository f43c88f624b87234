"""Where backends keep what they compile."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(is_complete: Callable[[Path], object] = lambda folder: False) -> Path:
    """The user's own cache, unless that cannot be written and still lacks something."""
    if chosen := os.environ.get("PORTABLE_FHRR_CACHE"):
        return Path(chosen).expanduser().absolute()
    usual = user_cache_path("portable-fhrr").absolute()
    nearest = next(folder for folder in (usual, *usual.parents) if os.path.lexists(folder))
    if os.access(f"{nearest}/.", os.W_OK) or is_complete(usual):
        return usual
    # Compute nodes and containers often have no writable home. Code is loaded from the cache,
    # so no other user may be able to write there.
    spare = Path(tempfile.gettempdir(), f"portable-fhrr-cache-{os.getuid()}")
    with suppress(OSError):
        spare.mkdir(mode=0o700, exist_ok=True)
        if spare.lstat().st_uid == os.getuid() and not spare.lstat().st_mode & 0o022:
            return spare
    return usual
