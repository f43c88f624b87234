"""Compiles the .mod files on first use, into a cache that nothing can leave half written."""

from __future__ import annotations

import contextlib
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

SOURCES = Path(__file__).with_name("mod")
NOTICE = "Compiling the NEURON mechanisms into {}. This happens once."


class BuildError(Exception):
    """The mechanisms cannot be compiled or stored."""


def compiled(cache: Path) -> Path | None:
    """The library for these sources and this NEURON, if the cache holds it undamaged."""
    for library in cache.glob(f"{_key()}-*.so"):
        with contextlib.suppress(OSError):
            if library.stem.endswith(_checksum(library.read_bytes())):
                return library
    return None


def missing_tools() -> list[str]:
    """What compiling needs and this machine lacks."""
    found = {
        "a C++ compiler": _compiler(),
        "make": shutil.which("make"),
        "perl": shutil.which("perl"),
        "nrnivmodl": _nrnivmodl(),
    }
    return [tool for tool, path in found.items() if not path]


def remedy(missing: list[str]) -> str:
    if "nrnivmodl" in missing:
        return "Run: pip install --force-reinstall neuron"
    if "a C++ compiler" in missing and os.environ.get("CXX", "").strip():
        return f"CXX names {os.environ['CXX']!r}, which was not found. Correct it or unset it."
    if sys.platform == "darwin":
        return "Run: xcode-select --install"
    return "On Debian or Ubuntu, run: sudo apt-get install g++ make perl"


def build(cache: Path) -> Path:
    """The compiled library. Any number of processes may ask at once."""
    if library := compiled(cache):
        return library
    if missing := missing_tools():
        raise BuildError(f"Compiling the cells needs {' and '.join(missing)}. {remedy(missing)}")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with _locked(cache / "neuron.lock"):
            return compiled(cache) or _store(_compile(cache), cache)
    except OSError as error:
        raise BuildError(
            f"Cannot build the NEURON mechanisms for {cache}: {error.strerror or error}. "
            "Set PORTABLE_FHRR_CACHE to a folder that is writable and has room."
        ) from error


def _compile(cache: Path) -> bytes:
    print(NOTICE.format(cache), file=sys.stderr)
    with _plain_folder() as folder, _invocation() as (command, environment):
        for source in _sources():
            shutil.copyfile(source, Path(folder, source.name))
        result = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )
        libraries = list(Path(folder).glob("*/libnrnmech.*"))
        if result.returncode or not libraries:
            # Leave out the traceback of nrnivmodl's own wrapper, unless there is nothing else.
            output = result.stdout.partition("Traceback (")[0].strip() or result.stdout
            lines = [line for line in output.splitlines() if line.strip()]
            errors = [line for line in lines if "error" in line.lower()] or lines
            raise BuildError("\n".join(["nrnivmodl failed to compile the cells:", *errors[:6]]))
        return libraries[0].read_bytes()


@contextlib.contextmanager
def _invocation() -> Iterator[tuple[list[str], dict[str, str]]]:
    """The command for nrnivmodl, and its environment."""
    command, environment = [str(_nrnivmodl())], {**os.environ, "CXX": str(_compiler())}
    if " " not in str(_installation()):
        yield command, environment
        return
    # Neither the script's first line nor NEURON's makefile survives a space in NEURON's path.
    if b"python" in Path(command[0]).read_bytes().partition(b"\n")[0]:
        command.insert(0, sys.executable)
    with _plain_folder() as plain:
        Path(plain, "neuron").symlink_to(_installation())
        search_path = filter(None, [plain, environment.get("PYTHONPATH")])
        yield command, environment | {"PYTHONPATH": os.pathsep.join(search_path)}


def _plain_folder() -> tempfile.TemporaryDirectory[str]:
    """NEURON's build passes paths through make and the shell without quoting them."""
    plain = re.fullmatch(r"[\w./+-]+", tempfile.gettempdir(), re.ASCII)
    return tempfile.TemporaryDirectory(dir=None if plain else "/tmp")


def _store(content: bytes, cache: Path) -> Path:
    library = cache / f"{_key()}-{_checksum(content)}.so"
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        draft = Path(folder, "draft")
        draft.write_bytes(content)
        draft.replace(library)
    return library


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    import fcntl  # Windows has none, and imports this module to export

    with path.open("a") as file:
        with contextlib.suppress(OSError):  # a file system without locks merely compiles twice
            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _key() -> str:
    key = hashlib.sha256(f"{_version()} {_installation()} {platform.machine()}".encode())
    for source in _sources():
        key.update(source.name.encode() + source.read_bytes())
    return f"neuron-{key.hexdigest()[:16]}"


def _sources() -> list[Path]:
    return sorted(path for path in SOURCES.iterdir() if path.suffix in (".mod", ".inc"))


def _version() -> str:
    try:
        return metadata.version("neuron")
    except metadata.PackageNotFoundError:  # built from source, as on many clusters
        return str(_installation().stat().st_mtime)


def _installation() -> Path:
    spec = find_spec("neuron")
    if spec is None or spec.origin is None:
        raise BuildError("NEURON is not installed. Run: pip install -r requirements.txt")
    return Path(spec.origin).resolve().parent


def _nrnivmodl() -> str | None:
    """The one that came with this NEURON, whether or not its environment is activated."""
    beside_package = os.path.normpath(_installation() / "../../../../bin")
    folders = [beside_package, sysconfig.get_path("scripts"), *os.get_exec_path()]
    return shutil.which("nrnivmodl", path=os.pathsep.join(folders))


def _compiler() -> str | None:
    chosen = os.environ.get("CXX", "").strip()
    candidates = [chosen] if chosen else ["g++", "c++", "clang++"]
    return next((name for name in candidates if shutil.which(name.split()[0])), None)
