"""Running a simulator's script in a child process. These names are public."""

from .scripted import ScriptedProgram, simulator_status, write_requirements
from .worker import Simulator

__all__ = ["ScriptedProgram", "Simulator", "simulator_status", "write_requirements"]
