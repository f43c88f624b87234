"""Keeps spike sources from firing just as a tick begins.

A packet that reaches a core before that core's own tick acts at the wrong time. sPyNNaker holds
each source back by a twentieth of a tick, plus a stagger, but modulo 1,000 us. So the offset can
wrap to 0 with a long tick, or with many source cores. It has no public setting for this.
"""

from typing import Any

from spinn_front_end_common.utility_models import (
    reverse_ip_tag_multicast_source_machine_vertex as sources,
)
from spynnaker.pyNN.data import SpynnakerDataView as View

SourceCore = sources.ReverseIPTagMulticastSourceMachineVertex
_write_configuration = SourceCore._write_configuration


def prevent_wrapping() -> None:
    """Every source then fires between 5% and 15% of the way through a tick."""
    SourceCore._write_configuration = _write_unwrapped


def _write_unwrapped(core: Any, specification: Any) -> None:
    tick = View.get_hardware_time_step_us()
    sources._MAX_OFFSET_MODULO = tick
    # The stagger is at least 1 us for each core so far, so it must start over.
    SourceCore._n_data_specs %= max(1, tick // (2 * sources._MAX_OFFSET_DENOMINATOR))
    _write_configuration(core, specification)
