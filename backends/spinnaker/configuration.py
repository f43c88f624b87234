"""Whether the user's sPyNNaker configuration names a machine. It is only ever read."""

import configparser
from collections.abc import Iterable, Mapping
from pathlib import Path

import platformdirs

from portable_fhrr.backend import Status

#: sPyNNaker needs one file of the user's, and lays one from the working folder over it.
USER_FILE, LOCAL_FILE = ".spynnaker.cfg", Path("spynnaker.cfg")
#: The variables that decide where it looks for the user's.
LOCATING_VARIABLES = ("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS")

SET_A_BOARD = (
    f"In the [Machine] section of ~/{USER_FILE}, set machine_name to a board's address and version "
    "to its type, or set spalloc_server. Without a board, use the backend spinnaker-emulated."
)


def board_status(versions: Mapping[str, str]) -> Status:
    """Ready if a board, an allocation server or the virtual board is set. None is contacted."""
    folders = platformdirs.site_config_path(), platformdirs.user_config_path(), Path.home()
    files = [folder / USER_FILE for folder in folders if (folder / USER_FILE).is_file()]
    if len(files) > 1:
        return Status(f"both {files[0]} and {files[1]} exist", "Remove one of them.", versions)
    machine: dict[str, str] = {}
    for path in (*files, LOCAL_FILE) if files else ():
        try:
            machine |= _machine_section(path)
            if _any_set(machine, ["machinespecfile"]):
                path = Path(machine.pop("machinespecfile"))
                machine |= _machine_section(path)
        except (OSError, UnicodeError, configparser.Error) as error:
            # A parser's message quotes the line, and a spalloc address may hold a password.
            return Status(f"{path} cannot be read ({type(error).__name__})", SET_A_BOARD, versions)
    virtual = machine.get("virtualboard", "").lower() in ("y", "yes", "t", "true", "on", "1")
    if not virtual and not _any_set(
        machine, ["machinename", "spallocserver", "remotespinnakerurl"]
    ):
        return Status("no SpiNNaker board is configured", SET_A_BOARD, versions)
    if (virtual or _any_set(machine, ["machinename"])) and not _any_set(machine, ["version"]):
        remedy = f"In the [Machine] section of {files[0]}, set version to 3 (4 chips) or 5 (48)."
        return Status("the board's version is not configured", remedy, versions)
    return Status(versions=versions)


def _machine_section(path: Path) -> dict[str, str]:
    """As sPyNNaker reads it: the names of options ignore case and underscores."""
    parser = configparser.RawConfigParser()
    if path.exists():
        parser.read_string(path.read_text())
    options = parser.items("Machine") if parser.has_section("Machine") else []
    return {name.replace("_", ""): value for name, value in options}


def _any_set(machine: Mapping[str, str], options: Iterable[str]) -> bool:
    return any(machine.get(option, "").lower() not in ("", "none") for option in options)
