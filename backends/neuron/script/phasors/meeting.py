"""Run by a backend's worker before each run under a launcher: prints this rank's `Role`."""

import signal
import sys

from . import launcher

digest, purpose, seconds = sys.argv[1:]
signal.signal(signal.SIGALRM, signal.SIG_DFL)  # a handler would never run while MPI waits
signal.alarm(int(seconds))
role = launcher.meet(digest, purpose)
signal.alarm(0)
print(f"\n{role}")
