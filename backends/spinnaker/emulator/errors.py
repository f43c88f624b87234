"""The emulator's one error."""


class EmulationError(RuntimeError):
    """A core crashed, hung or touched hardware that is not modelled."""
