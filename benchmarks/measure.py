"""CPU time and memory. Unlike wall time, they change little when the machine is busy."""

import gc
import statistics
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from timeit import timeit

import psutil

#: In seconds. The system counts a child's time in steps of 10 ms, so a round lasts many of those.
ROUND = 0.3


def cpu_clock() -> float:
    """The CPU seconds of this process and of its children, such as a simulator's worker."""
    own = psutil.Process()
    running = [child.cpu_times() for child in own.children(recursive=True)]
    ended = sum(each.children_user + each.children_system for each in [own.cpu_times(), *running])
    return time.process_time() + ended + sum(each.user + each.system for each in running)


def seconds(work: Callable[[], object]) -> float:
    """The CPU time of one run, in the best of three rounds. A first run warms the caches."""
    work()
    rounds: list[float] = []
    number = 1
    while len(rounds) < 3:
        spent = timeit(work, timer=cpu_clock, number=number)
        if spent < ROUND:
            number *= 2
        else:
            rounds.append(spent / number)
    return min(rounds)


def time_ratio(large: Callable[[], object], small: Callable[[], object], rounds: int = 5) -> float:
    """The median over rounds, for work in this process.

    The two take turns, so a change in the machine's speed hits both.
    """
    small()
    timer = time.process_time
    return statistics.median(
        timeit(large, timer=timer, number=1) / timeit(small, timer=timer, number=5) * 5
        for _ in range(rounds)
    )


def peak_bytes(work: Callable[[], object]) -> int:
    """The peak of the memory that Python and NumPy held for the work."""
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def process_seconds(command: Sequence[str]) -> float:
    return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
