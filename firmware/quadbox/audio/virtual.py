"""A virtual sound card, which is paced by the system clock and needs no hardware."""

from time import monotonic, sleep

from quadbox.audio.device import CAPTURE_PERIODS, Buffer, DelayReader, DeviceInfo
from quadbox.config.audio import Audio
from quadbox.engine.formats import SampleFormat


class VirtualDevice:
    """Consumes samples in real time through a buffer that can underrun. Its inputs are silent."""

    def __init__(self, audio: Audio, outputs: int, inputs: int) -> None:
        self.info = DeviceInfo(
            "virtual", audio.rate, audio.period, audio.periods, outputs, SampleFormat.FLOAT, inputs
        )
        self._period_s = audio.period / audio.rate
        self._slack_s = (audio.periods - 1) * self._period_s
        self._started = 0.0
        self._written = 0  # periods since the stream started
        self._unread = 0

    def write(self, period: memoryview) -> int:
        self._unread += 1
        # Deadlines count from the start, so that late wake-ups do not add up.
        room_at = self._started + self._written * self._period_s
        early_s = room_at - monotonic()
        if early_s > 0:
            sleep(early_s)
        now = monotonic()
        if now <= room_at + self._slack_s and self._written:
            self._written += 1
            return 0
        xruns = int(self._written > 0)
        self._started, self._written = now, 1
        return xruns

    def read(self, into: Buffer) -> int:
        """Return a frame count only, because `into` starts as silence and nothing writes to it."""
        periods, self._unread = min(self._unread, self.info.periods, CAPTURE_PERIODS), 0
        return periods * self.info.period

    def delay_reader(self) -> DelayReader:
        return self._delay

    def _delay(self) -> int | None:
        left_s = self._empty_at() - monotonic()
        return round(left_s * self.info.rate) if left_s >= 0 else None

    def _empty_at(self) -> float:
        return self._started + self._written * self._period_s + self._slack_s

    def close(self, drain: bool) -> None:
        if drain and self._written:
            sleep(max(0.0, self._empty_at() - monotonic()))
        self._written = 0
