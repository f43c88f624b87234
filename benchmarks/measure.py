"""Time and memory."""

import gc
import statistics
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Sequence
from timeit import timeit


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The least wall time of three runs or more, after one that warms caches and workers."""
    work()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def time_ratio(large: Callable[[], object], small: Callable[[], object], rounds: int = 9) -> float:
    """The median over rounds. The two take turns, so a change in the machine's speed hits both."""
    small()
    return statistics.median(
        timeit(large, number=1) / timeit(small, number=5) * 5 for _ in range(rounds)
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
    return seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL), 3)
