"""Whether sPyNNaker would take the user's configuration, which is only ever read."""

import configparser
import os
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from portable_fhrr.backend import Status

from .runtime import release

#: sPyNNaker needs one file of the user's, and lays one from the working folder over it.
USER_FILE, LOCAL_FILE = ".spynnaker.cfg", Path("spynnaker.cfg")
#: The variables that decide where it looks for the user's.
LOCATING_VARIABLES = ("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS")
#: The files that define its options, by package.
DEFAULTS = {
    "spinn_utilities": "spinn_utilities.cfg",
    "spinn_machine": "spinn_machine.cfg",
    "spinnman": "spinnman.cfg",
    "pacman": "pacman.cfg",
    "spinn_front_end_common": "interface/spinnaker.cfg",
    "spynnaker": "pyNN/spynnaker.cfg",
}
SERVERS = ("spalloc_server", "remote_spinnaker_url")
CHIPS_OF_VERSION = {2: 4, 3: 4, 4: 48, 5: 48}
TRUE, FALSE = ("y", "yes", "t", "true", "on", "1"), ("n", "no", "f", "false", "off", "0")
#: On a Jupyter service, sPyNNaker fetches a token with these.
JUPYTER_VARIABLES = ("JUPYTERHUB_API_TOKEN", "JUPYTERHUB_SERVICE_HOST", "JUPYTERHUB_SERVICE_PORT")

SET_A_BOARD = (
    f"In the [Machine] section of ~/{USER_FILE}, set machine_name to a board's address and version "
    "to its type, or set spalloc_server. Without a board, use the backend spinnaker-emulated."
)
SET_VERSION = "set version to 3 (4 chips) or 5 (48)."


class Machine:
    """The options of [Machine]. Their names ignore case and underscores, and None is no value."""

    def __init__(self) -> None:
        self.options: dict[str, str] = {}

    def __getitem__(self, name: str) -> str:
        value = self.options.get(_plain(name), "")
        return "" if value.lower() == "none" else value

    def read(self, path: Path) -> None:
        self.options |= {
            _plain(name): value for name, value in _read(path).get("Machine", {}).items()
        }

    def targets(self) -> list[str]:
        """The options that each choose a machine."""
        virtual = ["virtual_board"] if self["virtual_board"].lower() in TRUE else []
        return [name for name in ("machine_name", *SERVERS) if self[name]] + virtual


def release_status(packages: Status) -> Status:
    """The same, unless it has another version of sPyNNaker than ours."""
    installed = packages.versions.get("sPyNNaker")
    if installed and (problem := release.problem(installed)):
        return Status(problem, release.REMEDY, packages.versions)
    return packages


def board_status(versions: Mapping[str, str]) -> Status:
    """Ready if one board, allocation server or virtual board is fully set. None is contacted."""
    problem, remedy = next(_problems(), ("", ""))
    return Status(problem, remedy, versions)


def _problems() -> Iterator[tuple[str, str]]:
    """Each with its remedy. Only the first is reliable, as later checks build on earlier ones.

    None quotes a line or an address, which may hold a password.
    """
    folders = platformdirs.site_config_path(), platformdirs.user_config_path(), Path.home()
    files = [folder / USER_FILE for folder in folders if (folder / USER_FILE).is_file()]
    if len(files) > 1:
        yield f"both {files[0]} and {files[1]} exist", "Remove one of them."
    if files and LOCAL_FILE.is_file():
        files.append(LOCAL_FILE)
    machine = Machine()
    for path in files:
        try:
            machine.read(path)
            if path == LOCAL_FILE and (unknown := _unknown_options(path)):
                yield f"{path} has {unknown[0]}, unknown to sPyNNaker", "Correct or remove it."
            if included := machine["machine_spec_file"]:
                if not Path(included).is_absolute():
                    yield f"machine_spec_file in {path} is relative", "Give its absolute path."
                machine.read(path := Path(included))
                del machine.options[_plain("machine_spec_file")]
        except (OSError, UnicodeError, configparser.Error) as error:
            yield f"{path} cannot be read ({type(error).__name__})", SET_A_BOARD
    where = f"In the [Machine] section of {' or '.join(map(str, files))}"
    for problem, remedy in _malformed_values(machine):
        yield problem, f"{where}, {remedy}"
    if not machine.targets():
        yield "no SpiNNaker board is configured", SET_A_BOARD
    for check in _conflicts, _missing_login:
        for problem, remedy in check(machine):
            yield problem, f"{where}, {remedy}"


def _malformed_values(machine: Machine) -> Iterator[tuple[str, str]]:
    if (value := machine["virtual_board"]) and value.lower() not in TRUE + FALSE:
        yield f"virtual_board is {value!r}", "set it to True or False."
    for name in "version", "width", "height", "time_scale_factor":
        if (value := machine[name]) and not value.isdecimal():
            yield f"{name} is {value!r}", "set it to a positive whole number, or to None."


def _conflicts(machine: Machine) -> Iterator[tuple[str, str]]:
    target, *others = machine.targets()
    if others:
        unset = "False" if others[0] == "virtual_board" else "None"
        yield (
            f"both {target} and {others[0]} are set",
            f"set {target} to None, or {others[0]} to {unset}.",
        )
    if bool(machine["width"]) != bool(machine["height"]):
        yield "only one of width and height is set", "set both or neither."
    chips = {target: 48} if target in SERVERS else {}  # of a board, as each option implies
    if version := machine["version"]:
        if int(version) not in CHIPS_OF_VERSION:
            yield f"version {version} is no SpiNNaker 1 board", SET_VERSION
        chips[f"version {version}"] = CHIPS_OF_VERSION[int(version)]
    if machine["width"]:
        size = int(machine["width"]), int(machine["height"])
        chips[f"a size of {size[0]} by {size[1]}"] = {(1, 1): 1, (2, 2): 4}.get(size, 48)
    if not chips:
        yield "the board's version is not configured", SET_VERSION
    if len(set(chips.values())) > 1:
        yield (
            f"{' and '.join(chips)} mean different boards",
            "use version 3 only for one 2 by 2 board, and version 5 otherwise.",
        )


def _missing_login(machine: Machine) -> Iterator[tuple[str, str]]:
    if not (server := machine["spalloc_server"]):
        return
    if not server.lower().startswith(("http:", "https:")):  # the classic server
        if not machine["spalloc_user"]:
            yield "spalloc_user is not set", "set it to your name or e-mail address."
        return
    try:
        address = urlsplit(server)
        host, _ = address.hostname, address.port
    except ValueError:
        host = None
    if not host:
        yield "spalloc_server is not a valid address", "give it as https://HOST/PATH."
    user = address.username or os.environ.get("SPALLOC_USER")
    password = address.password or os.environ.get("SPALLOC_PASSWORD")
    token = os.environ.get("OIDC_BEARER_TOKEN") or all(map(os.environ.get, JUPYTER_VARIABLES))
    if not token and not (user and password):
        yield (
            "there is no login for the spalloc server",
            "give spalloc_server as https://USER:PASSWORD@HOST/PATH. Or set the variables "
            "SPALLOC_USER and SPALLOC_PASSWORD, or OIDC_BEARER_TOKEN.",
        )


def _unknown_options(path: Path) -> list[str]:
    """sPyNNaker refuses these in the working folder's file, but only warns in the user's."""
    known: dict[str, set[str]] = {}
    for package, name in DEFAULTS.items():
        if not (spec := find_spec(package)) or not spec.origin:
            return []
        for section, options in _read(Path(spec.origin).parent / name).items():
            known.setdefault(section, set()).update(map(_plain, options))
    unknown = []
    for section, options in _read(path).items():
        if section not in known:
            unknown.append(f"the section [{section}]")
        else:
            unknown += [f"[{section}] {n}" for n in options if _plain(n) not in known[section]]
    return unknown


def _read(path: Path) -> dict[str, dict[str, str]]:
    parser = configparser.RawConfigParser()
    if path.exists():
        parser.read_string(path.read_text(encoding="utf-8"))
    return {section: dict(parser.items(section)) for section in parser.sections()}


def _plain(name: str) -> str:
    return name.replace("_", "")
