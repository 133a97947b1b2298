"""Follows one clock against another, from noisy readings."""

import math
import time

TOLERANCE = 100e-6
"""How far a crystal may be from its nominal rate, as a standard deviation."""
WANDER = 0.02e-6
"""How far its rate moves in a second, as a random walk. It sets how long the filter is."""


def crystal_s() -> float:
    """This box's own crystal. Unlike the monotonic clock, it is never slewed by NTP."""
    return time.clock_gettime(time.CLOCK_MONOTONIC_RAW)


class Drift:
    """A Kalman filter of the other clock's reading and rate. Both clocks count seconds.

    It begins as a least-squares line through all the readings, so it settles as fast as they
    allow. With time it forgets the oldest.
    """

    def __init__(self, patience: int) -> None:
        """After `patience` stray readings in a row, the other clock is taken to have jumped."""
        self._patience, self._strays = patience, 0
        self.readings = 0
        """How many have been used since the last jump."""
        self.rate = 1.0
        self._time = self._value = 0.0
        self._value_variance = self._covariance = 0.0
        self._rate_variance = TOLERANCE**2

    def at(self, time_s: float) -> float:
        return self._value + (time_s - self._time) * self.rate

    def time_of(self, value: float) -> float:
        return self._time + (value - self._value) / self.rate

    def jump(self) -> None:
        """Forget the other clock's reading, but not its rate."""
        self.readings = 0

    def doubt(self, error_s: float) -> None:
        """The reading may be off by this much, so let the next ones move it and not the rate."""
        self._value_variance += error_s**2

    def observe(self, time_s: float, value: float, noise_s: float, stray_s: float) -> None:
        """`noise_s` is a standard deviation. A reading over `stray_s` from the line is left out."""
        if not self.readings:
            self._time, self._value, self.readings, self._strays = time_s, value, 1, 0
            self._value_variance, self._covariance = noise_s**2, 0.0
            return
        passed, error = time_s - self._time, value - self.at(time_s)
        walk = WANDER**2 * abs(passed)
        covariance = self._covariance + passed * (self._rate_variance + walk / 2)
        variance = self._value_variance + passed * (self._covariance + covariance)
        if abs(error) > stray_s + 3 * math.sqrt(variance):
            self._strays += 1
            if self._strays >= self._patience:
                self.readings, self._rate_variance = 0, TOLERANCE**2
            return
        total = variance + noise_s**2
        self._time, self._value = time_s, value - error * noise_s**2 / total
        self.rate += error * covariance / total
        self._rate_variance += walk - covariance**2 / total
        self._value_variance = variance * noise_s**2 / total
        self._covariance = covariance * noise_s**2 / total
        self.readings, self._strays = self.readings + 1, 0
