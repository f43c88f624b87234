"""The routers of all chips, following the tables that sPyNNaker made."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_

from spynnaker.pyNN.data import SpynnakerDataView as View

from .chip import XY, XYP


@dataclass
class Route:
    """Where the packets with one key go from one chip, and how many have."""

    cores: list[XYP] = field(default_factory=list)
    packets: int = 0
    #: False if the first router has no entry for the key, and so discards its packets.
    known: bool = True


class Routers:
    def __init__(self) -> None:
        self._routes: dict[tuple[XY, int], Route] = {}
        #: If not 0, one packet in this many is lost at its first router, as if to congestion.
        self.drop_every = 0
        self._sent = 0
        self.dropped: Counter[XY] = Counter()

    @cached_property
    def _routing_bits(self) -> int:
        """The bits of a key that any entry looks at."""
        tables = View.get_uncompressed().routing_tables
        return reduce(or_, (e.mask for table in tables for e in table.multicast_routing_entries), 0)

    def send(self, xy: XY, key: int) -> list[XYP]:
        """The cores that receive this packet."""
        self._sent += 1
        if self.drop_every and self._sent % self.drop_every == 0:
            self.dropped[xy] += 1
            return []
        route = self._route(xy, key)
        route.packets += 1
        return route.cores

    def links(self) -> Iterator[tuple[XYP, XYP]]:
        """Each core that sends, with each that receives from it."""
        for partition in View.iterate_partitions():
            for vertex in partition.pre_vertex.splitter.get_out_going_vertices(
                partition.identifier
            ):
                key = View.get_routing_infos().get_key_from(vertex, partition.identifier)
                sender = View.get_placement_of_vertex(vertex)
                for receiver in self._route(sender.xy, key).cores:
                    yield sender.location, receiver

    def _route(self, xy: XY, key: int) -> Route:
        key &= self._routing_bits
        route = self._routes.get((xy, key))
        if route is None:
            route = self._routes[xy, key] = Route()
            self._follow(route, xy, key, None)
        return route

    def unroutable(self, xy: XY) -> int:
        """How many packets from this chip's own cores matched no entry."""
        return sum(r.packets for (at, _), r in self._routes.items() if at == xy and not r.known)

    def _follow(self, route: Route, xy: XY, key: int, heading: int | None) -> None:
        """The first matching entry wins. Without one, a packet goes straight on."""
        table = View.get_uncompressed().get_routing_table_for_chip(*xy)
        for entry in table.multicast_routing_entries if table else ():
            if key & entry.mask == entry.key:
                route.cores += [(*xy, p) for p in sorted(entry.processor_ids)]
                links = sorted(entry.link_ids)
                break
        else:
            route.known &= heading is not None
            links = [] if heading is None else [heading]
        for number in links:
            if link := View.get_chip_at(*xy).router.get_link(number):
                self._follow(route, (link.destination_x, link.destination_y), key, number)
