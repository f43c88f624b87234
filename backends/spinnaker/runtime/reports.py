"""Sorts what a machine reports after a run into faults, which may change a spike, and notes."""

import re
from typing import Any

from spinn_front_end_common.interface.provenance import ProvenanceReader
from spynnaker.pyNN.data import SpynnakerDataView as View

#: A packet carries the low bits of its sender's tick, by which the receiver makes up for lateness.
COLOUR_BITS = 4
#: The difference wraps, so a packet that is early counts as very late.
COLOURS = 1 << COLOUR_BITS

#: sPyNNaker says these of a source that is silent, as ours may well be.
EXPECTED = re.compile(r"No multicast packets were sent by|No SDP packets were received by")
#: Any report that is not known to lose nothing is a fault.
LOSSLESS = re.compile(
    r"The transmission buffer for .* was blocked"  # the core tries again
    r"|During the extraction of data .* sequences were lost"  # the host asks again
    r"|The router on chip \S+ dropped \d+ fixed route packets"  # they carry those sequences
    r"|On .*, the filter for stopping redundant DMAs"  # it only saves time
    r"|On .*, \d+ packets arrived too late to be processed"  # a synapse that is missed is reported
)
DUMPED = re.compile(r"The extra monitor on (\d+), (\d+) has detected that \d+ packets were dumped")

LATENESS = """
    SELECT core_name, x, y, p, max(the_value) FROM core_provenance_view
    WHERE description = 'Max late spike' AND the_value > 0 GROUP BY core_name
"""
#: The counters are read several times and only grow. Each name has a prefix for the occasion.
REINJECTING_CHIPS = """
    SELECT x, y FROM router_provenance GROUP BY x, y
    HAVING max(the_value * (description LIKE '%Reinjected'))
        >= max(1, max(the_value * (description LIKE '%Received_For_Reinjection')))
"""


def faults_and_notes() -> tuple[list[str], list[str]]:
    with ProvenanceReader() as provenance:
        messages = [" ".join(message.split()) for message in provenance.messages()]
        lateness = provenance.run_query(LATENESS)
        reinjecting = {(x, y) for x, y in provenance.run_query(REINJECTING_CHIPS)}
    faults: list[str] = []
    notes: list[str] = []
    for core, *place, ticks in lateness:  # sPyNNaker counts these, but writes no report
        if ticks >= COLOURS // 2:
            faults.append(
                f"A packet reached {core} {COLOURS - ticks} tick(s) early or {ticks} late, so its "
                "spike may have acted at the wrong time. The chips' clocks may be out of step: "
                "raise time_scale_factor in .spynnaker.cfg, or use fewer boards."
            )
        elif ticks >= _delay_slots(*place):
            # A core reports the synapses that it misses, except those with a delay of every slot.
            faults.append(
                f"A packet reached {core} {ticks} tick(s) late, which is past all of its delays. "
                "Raise time_scale_factor in .spynnaker.cfg."
            )
        else:
            notes.append(f"Packets reached {core} up to {ticks} tick(s) late.")
    for message in dict.fromkeys(messages):
        if not EXPECTED.match(message):
            (notes if _is_lossless(message, reinjecting) else faults).append(message)
    return faults, notes


def _delay_slots(x: int, y: int, p: int) -> int:
    return int(View.get_placement_on_processor(x, y, p).vertex.app_vertex.max_delay_steps_incoming)


def _is_lossless(message: str, reinjecting: set[tuple[Any, Any]]) -> bool:
    if dumped := DUMPED.match(message):
        return (int(dumped[1]), int(dumped[2])) in reinjecting
    return bool(LOSSLESS.match(message))
