"""A live box on a make-believe card, whose every sample can be read back, and its mishaps."""

import ctypes
import functools
import mmap
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.alsa import Cards
from support.box import RunningBox, wait_until

RATE = 48000
RAMP_FRAMES = 40 * RATE
"""Long enough to be streamed from the disk rather than held in memory."""
RAMP_STEP = 2.0**-22


def ramp_show(folder):
    """Output 1 counts the show's frames from 1, exactly, so a sample says where it is from."""
    folder.mkdir(parents=True)
    samples = np.zeros((RAMP_FRAMES, 2), np.float32)
    samples[:, 0] = np.arange(1, RAMP_FRAMES + 1) * RAMP_STEP
    soundfile.write(folder / "ramp.wav", samples, RATE, "FLOAT")
    return folder


def unbroken(samples, xruns=0):
    """Whether they are a stretch of the ramp with nothing lost, repeated or put in.

    A busy machine may cause `xruns`, each of which puts in one stretch of silence.
    """
    if xruns and np.count_nonzero(np.diff((samples == 0).astype(int), prepend=0) > 0) <= xruns:
        samples = samples[samples != 0]
    steps = np.diff(samples / RAMP_STEP) % RAMP_FRAMES
    return len(steps) > 0 and bool(np.all(steps == 1))


class CardBox(RunningBox):
    """At unit gain, with a buffer that a busy machine will not let run dry."""

    def __init__(self, folder, *args, plugged=True, env=None, **options):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.cards = Cards(folder)
        self.card = self.cards.plug("Quad")
        if not plugged:
            self.card.unplug()
        buffer = ("--set=audio.period=256", "--set=audio.periods=32")
        super().__init__(
            folder, *buffer, *args, device="Quad", env=self.cards.env | (env or {}), **options
        )

    def mark(self):
        """How many frames the card has been given."""
        raw = self.card._file("raw")
        return raw.stat().st_size // 16 if raw.exists() else 0

    def heard(self, since, until=None):
        """Output 1, as the card was given it."""
        count = (self.mark() if until is None else until) - since
        if not count:
            return np.zeros(0)
        data = np.fromfile(self.card._file("raw"), "<f4", 4 * count, offset=16 * since)
        return data[::4].astype(float)

    def listen(self, seconds):
        """The next stretch of output 1."""
        start, frames = self.mark(), round(seconds * RATE)
        wait_until(lambda: self.mark() >= start + frames, 30 + seconds, "the card to get samples")
        return self.heard(start, start + frames)

    def pid(self, name):
        return self.wait_for(lambda status: name in status["processes"])["processes"][name]

    def kill(self, name, number=signal.SIGKILL):
        """Send it the signal, and return the status once another has taken its place."""
        pid = self.pid(name)
        os.kill(pid, number)
        return self.wait_for(lambda s: s["processes"].get(name, pid) != pid, 120)

    def await_level(self, level):
        wait_until(lambda: np.allclose(self.listen(0.02), level, atol=1e-6), what=f"level {level}")

    def await_ramp(self):
        """Wait for the ramp to be playing, and return its place in seconds."""

        def place():
            samples = self.listen(0.05)
            return unbroken(samples) and samples[0] / RAMP_STEP / RATE

        return wait_until(place, what="the ramp")


def unshared(kind, script):
    """A prefix that runs a box in a namespace of its own, after `script` has furnished that."""
    if subprocess.run(["unshare", kind, "true"], capture_output=True).returncode:
        pytest.skip(f"this user may not run `unshare {kind}`")
    return "unshare", kind, "sh", "-ec", f'{script}\nexec "$@"', "sh"


@functools.cache
def _library():
    folder = tempfile.TemporaryDirectory(prefix="mishaps-")
    library = Path(folder.name) / "mishaps.so"
    source = Path(__file__).with_name("mishaps.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return library, folder


class _Switches(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_int64)
        for name in (
            "clock_offset_s",
            "stalled",
            "read_errno",
            "write_errno",
            "crashes",
            "calls_hit",
        )
    )


def mishaps(folder, disk):
    """The switches of mishaps.c, and the environment that puts a box under them."""
    file = Path(folder) / "mishaps"
    file.write_bytes(bytes(ctypes.sizeof(_Switches)))
    with open(file, "r+b") as opened:
        switches = _Switches.from_buffer(mmap.mmap(opened.fileno(), 0))
    env = {"LD_PRELOAD": str(_library()[0]), "MISHAPS_FILE": str(file), "MISHAPS_FOLDER": str(disk)}
    return switches, env
