"""Decides when a buffer that keeps running empty is made longer."""

from collections import deque

from quadbox.audio.device import DeviceInfo
from quadbox.config.schema import Config

XRUNS, WITHIN_S = 3, 60.0
LONGEST_S = 0.1


def longest_buffer_s(config: Config) -> float:
    """How long the buffer may grow; 0 if it may not."""
    return 0.0 if config.audio.buffer_chosen else LONGEST_S


class Growth:
    """Counts the xruns of one open device, whose buffer had grown to `grown_s` before."""

    def __init__(self, info: DeviceInfo, grown_s: float, longest_s: float) -> None:
        periods = min(2 * info.periods, int(longest_s * info.rate) // info.period)
        self.next_s = periods * info.period / info.rate
        # A card that granted less than was asked for is not asked for the same again.
        self._possible = periods > info.periods and self.next_s > grown_s
        self._times = deque([-float("inf")] * XRUNS, XRUNS)

    def due_after_xrun(self, now_s: float) -> bool:
        self._times.append(now_s)
        return self._possible and now_s - self._times[0] <= WITHIN_S
