"""A backend's table of lowerings: what it makes of each neuron type."""

from typing import TypeVar

from .._common.errors import UnsupportedError
from ..graph import Population
from ..neurons import Neuron, Operation, Source, Stateful

T = TypeVar("T")


class Lowerings(dict[type[Neuron], T]):
    """Maps neuron types to whatever the backend builds them with.

    An entry serves that very type and not its subclasses, which may mean something else. Only
    the entries for `Source`, `Operation` and `Stateful` serve their whole family.
    """

    def knows(self, neuron: Neuron) -> bool:
        """Whether an entry serves this type.

        Args:
            neuron: An instance of it. A family's entry needs one plain synapse on each port.
        """
        return self._key(neuron) is not None

    def of(self, population: Population) -> T:
        """The entry for its type. With none, it raises `UnsupportedError`.

        Args:
            population: A population of the network that is being lowered.
        """
        key = self._key(population.neuron)
        if key is None:
            raise no_lowering(population, "this backend")
        return self[key]

    def _key(self, neuron: Neuron) -> type[Neuron] | None:
        keys: list[type[Neuron]] = [type(neuron)]
        if neuron.is_elementwise():  # a family's entry takes one spike a port
            keys += [each for each in (Source, Operation, Stateful) if isinstance(neuron, each)]
        return next((key for key in keys if key in self), None)


def no_lowering(population: Population, target: str) -> UnsupportedError:
    # The backend reference has an entry for each family, which serves all but these.
    other = "" if population.neuron.weighted_ports else ", or use the backend reference"
    return UnsupportedError(
        f"{population.name!r} has neurons of the type {population.neuron.kind!r}, for which "
        f"{target} has no lowering. Give the type a decomposition into types that it has{other}."
    )
