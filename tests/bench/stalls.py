"""Runs a command, and counts the times that the machine itself stood still meanwhile.

    sudo python tests/bench/stalls.py COMMAND...

On each core that it may use, a process above the engine's priority does nothing but sleep, so
nothing in the box can delay it. An idle virtual core wakes late, so another keeps the core busy.
"""

import ctypes
import mmap
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

NAP_S = 0.002
STALL_S = 0.008
"""All that the default buffer can ride out. A stall of a nap less may count too."""
PRIORITY = 90
PR_SET_PDEATHSIG = 1


class Stalls:
    def __init__(self, cores):
        self._cores = cores
        self._counts = memoryview(mmap.mmap(-1, 8 * len(self._cores))).cast("q")
        self._pids = []

    @property
    def count(self):
        """A stall of the whole machine counts once for each core."""
        return sum(self._counts)

    def __enter__(self):
        for index, core in enumerate(self._cores):
            self._fork(core, _keep_busy)
            watcher = self._fork(core, self._watch, index)
            os.sched_setscheduler(watcher, os.SCHED_FIFO, os.sched_param(PRIORITY))
        time.sleep(0.5)
        return self

    def __exit__(self, *_):
        for pid in self._pids:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

    def _fork(self, core, work, *args):
        if not (pid := os.fork()):
            try:
                ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
                os.sched_setaffinity(0, {core})
                work(*args)
            finally:
                os._exit(1)
        self._pids.append(pid)
        return pid

    def _watch(self, index):
        time.sleep(0.25)  # until it has its priority
        now = time.monotonic()
        while True:
            time.sleep(NAP_S)
            before, now = now, time.monotonic()
            self._counts[index] += now - before > STALL_S


def _keep_busy():
    os.setsid()
    with suppress(OSError):  # Linux shares the CPU among sessions before it looks at policies
        Path("/proc/self/autogroup").write_text("19")
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    while True:
        pass


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    with Stalls(os.sched_getaffinity(0)) as stalls:
        code = subprocess.call(sys.argv[1:])
    print(f"The machine stood still for over {1000 * STALL_S:g} ms {stalls.count} times.")
    sys.exit(code)
