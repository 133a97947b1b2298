"""A card and a clock that take no real time, for the loops that steer a sample rate."""

import random

import numpy as np

from quadbox.audio.device import DeviceInfo
from quadbox.engine.formats import SampleFormat

RATE = 48000


class Clock:
    """Each sleep ends a little late, as a real one does."""

    def __init__(self):
        self.now, self._random = 5000.0, random.Random(1)

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds + self._random.expovariate(1 / 30e-6)


class SimulatedCard:
    """It gives its delay in steps of 1 ms, and wakes its writer in step with its own periods."""

    def __init__(self, clock, ppm=0, channels=4, period=128, periods=4):
        self.info = DeviceInfo("simulated", RATE, period, periods, channels, SampleFormat.FLOAT)
        self.clock, self.rate = clock, RATE * (1 + ppm / 1e6)
        self.runs = []  # (when it started, its blocks), one for each xrun and one more
        self._written = 0

    def _played(self):
        return (self.clock.now - self.runs[-1][0]) * self.rate

    def _dry(self):
        return not self.runs or self._played() > self._written

    def delay_reader(self):
        # Rounded, so that a test need not allow for the half step that every such card is late by.
        return lambda: None if self._dry() else self._written - round(self._played() / 48) * 48

    def write(self, period):
        info, xruns = self.info, 0
        ahead = (info.periods - 1) * info.period
        if self._dry():
            xruns, self._written = len(self.runs) > 0, ahead
            self.runs.append((self.clock.now, [bytes(4 * ahead * info.channels)]))
        elif (wait := self._written - ahead - self._played()) > 0:
            self.clock.sleep(wait / self.rate)
        self.runs[-1][1].append(bytes(period))
        self._written += info.period
        return int(xruns)

    def slip(self, seconds):
        """Stand still for a moment, with no xrun. `heard` is then right only for what follows."""
        start_s, blocks = self.runs[-1]
        self.runs[-1] = start_s + seconds, blocks

    def heard(self, run=-1):
        """The times at which the frames of one run sounded, and the frames."""
        start_s, blocks = self.runs[run]
        sound = np.frombuffer(b"".join(blocks), np.float32).reshape(-1, self.info.channels)
        return start_s + np.arange(len(sound)) / self.rate, sound
