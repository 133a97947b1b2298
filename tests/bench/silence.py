"""The least that a player can do: write silence to a PCM, at the engine's priority.

    silence.py PCM PERIOD PERIODS PRIORITY SECONDS

Prints a line when it has started, and then the number of xruns in that many seconds.
"""

import errno
import os
import sys
import time
from contextlib import suppress

import alsaaudio

period, periods, priority = map(int, sys.argv[2:5])
pcm = alsaaudio.PCM(
    device=sys.argv[1], rate=48000, channels=4, format=alsaaudio.PCM_FORMAT_FLOAT_LE,
    periodsize=period, periods=periods,
)  # fmt: skip
with suppress(PermissionError):
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
block = bytes(16 * period)


def play(seconds):
    xruns, end_s = 0, time.monotonic() + seconds
    while time.monotonic() < end_s:
        if pcm.write(block) == -errno.EPIPE:
            xruns += 1
            pcm.write(block * (periods - 1))  # or the stream would start nearly dry
    return xruns


play(1)
print("started", flush=True)
print(play(float(sys.argv[5])), flush=True)
pcm.drop()
