"""Which populations a run keeps."""

from collections.abc import Iterable

from .._common import limits
from .._common.arrays import to_numpy
from .._common.errors import InvalidValueError, brief, unknown_name
from ..graph.network import Network
from .scoring import cleanups_behind

#: In `record`: the inputs of the outputs' clean-ups, unless a population has this name.
SCORES = "scores"


def to_record(network: Network, record: str | Iterable[str] | None, steps: int) -> tuple[str, ...]:
    """The populations behind the outputs, and those that `record` asks for."""
    known = network.carriers
    if not isinstance(record, str | Iterable | None):
        raise InvalidValueError(f'record is {brief(record)}. Give "all", or a list of names.')
    if not isinstance(record, str) and hasattr(record, "shape"):
        record = to_numpy(record).ravel().tolist()
    if isinstance(record, str):
        record = known if record == "all" else [record]
    wanted = {output.tap.population for output in network.outputs.values()}
    recordable = set(known)
    for name in () if record is None else record:
        if not isinstance(name, str):
            raise InvalidValueError(f'record holds {brief(name)}. Give "all", or a list of names.')
        if name in recordable:
            wanted.add(name)
        elif name == SCORES:
            taps = (output.tap.population for output in network.outputs.values())
            wanted.update(c.source.pre for tap in taps for c in cleanups_behind(network, tap))
        elif name not in network.outputs:
            raise unknown_name("population to record", name, known)
    names = tuple(name for name in known if name in wanted)
    limits.VALUES.check(steps * cell_count(network, names), f"The record of {steps:,} steps")
    return names


def cell_count(network: Network, names: Iterable[str]) -> int:
    return sum(network.populations[name].size for name in names)
