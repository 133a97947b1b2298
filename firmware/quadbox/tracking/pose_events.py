"""Chooses which sender the box follows, and turns its readings into engine events."""

import math
from collections.abc import Sequence

from quadbox.config.tracking import Pose
from quadbox.engine.events import EVERY, Event, Kind
from quadbox.engine.shared import pose_state
from quadbox.signals import SIGNALS
from quadbox.tracking.axes import Axes
from quadbox.tracking.configured_axes import configured_axes
from quadbox.tracking.reading import Reading
from quadbox.tracking.rotations import IDENTITY, Quaternion
from quadbox.tracking.senders import Sender

VALUES_PER_EVENT = 8
_MAX_ELAPSED_US = 1 << 50  # 35 years, within which float64 seconds keep microseconds


class ActiveSender:
    """The sender that the box follows. Another can take over after half a second of silence."""

    def __init__(self) -> None:
        self.sender: Sender | None = None
        self.last_seen_s = 0.0

    def live(self, now_s: float) -> bool:
        return self.sender is not None and abs(now_s - self.last_seen_s) < pose_state.STALE_S

    def take(self, sender: Sender, now_s: float) -> bool:
        current = self.sender
        if current is not None and current is not sender and self.live(now_s):
            # Programs such as oscsend open a new port for every message.
            one_shot = sender.protocol in ("scenerotator", "adm") and current.packets == 1
            same = (current.protocol, current.address[0]) == (sender.protocol, sender.address[0])
            if not (one_shot and same):
                return False
        self.sender, self.last_seen_s = sender, now_s
        return True

    def release(self) -> None:
        self.sender = None


class PoseEvents:
    """Turns the active sender's poses into POSE events."""

    def __init__(self) -> None:
        self.format = ""
        self.sent: Quaternion = IDENTITY
        self._stream = 0
        self.origin_us = 0
        self.axes: Axes | None = None

    def event(self, reading: Reading, step: int, settings: Pose) -> Event:
        """`step` is the number of packets since the last pose, or 0 for a new stream."""
        assert reading.head is not None
        flags, time_s, rate = reading.sensor, 0.0, (0.0, 0.0, 0.0)
        axes = configured_axes(settings, reading.format)
        if self.axes is not None and axes != self.axes:
            step = 0
            if reading.format == self.format:
                flags |= pose_state.NEW_AXES
        if reading.rate is not None:
            flags |= pose_state.HAS_RATE
            rate = axes.rate(reading.head, reading.rate)
        if reading.time_us is not None:
            if step == 0 or abs(reading.time_us - self.origin_us) > _MAX_ELAPSED_US:
                self.origin_us = reading.time_us
            flags |= pose_state.HAS_TIME
            time_s = (reading.time_us - self.origin_us) / 1e6
        self._stream += step == 0
        self.format, self.sent, self.axes = reading.format, reading.head, axes
        values = (*axes.head(reading.head), *rate, settings.smoothing_ms)
        return Event(Kind.POSE, step, flags, values, self._stream, time_s)


class SignalEvents:
    """Turns consecutive route signals into EXPRESS events, through a one-pole low-pass."""

    def __init__(self, first: str) -> None:
        self._first = SIGNALS.index(first)
        self._values: Sequence[float] = ()
        self._time_s = 0.0

    def events(
        self, values: Sequence[float], reading: Reading, smoothing_ms: float, now_s: float
    ) -> list[Event]:
        # The sender's clock is free of the network's jitter, and is the same in a replay.
        time_s = now_s if reading.time_us is None else reading.time_us / 1e6
        if smoothing_ms and self._values and 0 <= time_s - self._time_s < pose_state.STALE_S:
            keep = math.exp(-1000 * max(time_s - self._time_s, 0.001) / smoothing_ms)
            pairs = zip(values, self._values, strict=True)
            values = [new + keep * (old - new) for new, old in pairs]
        self._time_s = time_s
        return self.jump_to(values)

    def carry_on_from(self, values: Sequence[float], time_s: float) -> None:
        self._values, self._time_s = values, time_s

    def jump_to(self, values: Sequence[float]) -> list[Event]:
        self._values = values
        return [
            Event(Kind.EXPRESS, EVERY, self._first + at, tuple(values[at : at + VALUES_PER_EVENT]))
            for at in range(0, len(values), VALUES_PER_EVENT)
        ]
