"""Finds when a frame that is written to a card will leave it, to a few microseconds.

A USB card reports its delay in steps of a millisecond. Many readings average those out, but only
if they fall evenly over the millisecond, and a process that the card wakes is in step with the
card. So each reading is put off to a chosen moment, in time that would be spent waiting for room.
"""

import math
from time import sleep

from quadbox.audio.device import Device
from quadbox.audio.drift import Drift, crystal_s

STEP_S = 0.001
NOISE_S = STEP_S / 12**0.5
INTERVAL_S = 0.005
"""From one reading to the next, whatever the period."""
SPARE_S = 0.005
"""With less than this in the card's buffer, a reading is not put off."""
SETTLED_READINGS = 40
PATIENCE = 10
RECENT_READINGS = 32
SLIP_DEVIATIONS = 6
_GOLDEN = (5**0.5 - 1) / 2  # steps of this size spread most evenly over a circle


class CardClock:
    def __init__(self, device: Device) -> None:
        info = device.info
        self._delay, self._nominal = device.delay_reader(), info.rate
        self._period_s = info.period / info.rate
        self._buffer_s = info.periods * self._period_s
        self._stray_s = 2 * STEP_S + self._period_s  # some cards move only by whole periods
        self._drift = Drift(PATIENCE)
        self._last_error_s = self._mean_error_s = self._error_variance = 0.0
        self._periods, self._due, self._phase = 0, 0.0, 0.0

    @property
    def settled(self) -> bool:
        return self._drift.readings >= SETTLED_READINGS

    @property
    def rate(self) -> float:
        """Frames in a second of `crystal_s`."""
        return self._drift.rate * self._nominal

    def next_sounds_s(self) -> float:
        """When the next frame to be written will sound, on `crystal_s`."""
        if not self._drift.readings:
            return crystal_s() + self._buffer_s
        return self._drift.time_of(self._periods * self._period_s)

    def wrote(self, xruns: int) -> None:
        """Call this after each period."""
        self._periods += 1
        if xruns:
            self._drift.jump()

    def measure(self) -> bool:
        """Call this before each write. False if the card has run dry."""
        self._due += self._period_s / INTERVAL_S if self._periods else 0
        while self._due >= 1:
            self._due -= 1
            now_s = crystal_s()
            if self.next_sounds_s() - now_s > max(SPARE_S, self._buffer_s - 3 * self._period_s):
                self._phase = (self._phase + _GOLDEN) % 1
                sleep((self._phase * STEP_S - now_s) % STEP_S)
                now_s = crystal_s()
            delay = self._delay()
            taken_s = crystal_s() - now_s
            if delay is None:
                self._due = 0
                return False
            played_s = self._periods * self._period_s - delay / self._nominal
            noise_s = math.hypot(NOISE_S, taken_s)  # a reading that was interrupted counts less
            if self.settled and taken_s < NOISE_S:
                self._notice_slips(played_s - self._drift.at(now_s))
            self._drift.observe(now_s + taken_s / 2, played_s, noise_s, self._stray_s + taken_s)
        return True

    def _notice_slips(self, error_s: float) -> None:
        """A USB card that misses a packet is a millisecond late from then on. That is too little
        to tell from one reading, and the long filter would take a minute over it."""
        change_s, self._last_error_s = error_s - self._last_error_s, error_s
        self._error_variance += (change_s**2 / 2 - self._error_variance) / RECENT_READINGS
        self._mean_error_s += (error_s - self._mean_error_s) / RECENT_READINGS
        variance_of_mean = max(self._error_variance, NOISE_S**2) / (2 * RECENT_READINGS)
        if self._mean_error_s**2 > SLIP_DEVIATIONS**2 * variance_of_mean:
            self._drift.doubt(self._stray_s)
            self._mean_error_s = 0.0
