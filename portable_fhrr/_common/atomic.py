"""Files appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import FileError, InvalidValueError, brief


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InvalidValueError(f"The path is {brief(path)}. Give a string or a Path.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~nobody")


def beside(target: Path) -> Path:
    """An unused hidden name on the same file system, with the same suffix."""
    return target.parent / f".{secrets.token_hex(6)}{target.suffix[:16]}"


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a draft to write. It takes the place of `path` only if the block ends well."""
    with drafting(path) as (draft, target):
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def drafting(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """Yields an empty draft, which is removed afterwards, and the file that it stands beside."""
    target = Path(os.path.realpath(as_path(path)))  # write through a link, do not replace it
    draft = beside(target)
    try:
        if target.exists() and not target.is_file():
            raise FileError(f"{path} is not an ordinary file. Give the name of a file to write.")
        draft.touch(exist_ok=False)
        yield draft, target
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def cannot_write(path: str | os.PathLike[str], error: OSError) -> FileError:
    reason = os.strerror(error.errno) if error.errno else " ".join(str(error).split())
    return FileError(
        f"{path} cannot be written: {reason}. Nothing was changed. "
        "Check that its folder exists, is writable and has room."
    )
