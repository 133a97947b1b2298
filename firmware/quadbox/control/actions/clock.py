"""The box's clocks, for a sender on another machine that places its messages in time."""

import time

from quadbox.control.call import Call
from quadbox.control.event_sender import EventSender
from quadbox.control.host import EngineHost
from quadbox.engine.events import NOW

MAX_AHEAD_S = 1.0
"""Messages for a frame wait in the engine's queue, which all senders share."""


class Clock:
    def __init__(self, host: EngineHost, events: EventSender) -> None:
        self._host, self._events = host, events

    def read(self, call: Call, _: int) -> tuple[int, int, int]:
        """The first frame that a message can still reach, the rate, and the wall clock in ns."""
        engine = self._host.engine
        frame = engine.frame
        if self._host.live:
            # The engine's count moves a period at a time. This is the line through its peaks.
            period = self._host.config.audio.period
            line = engine.frame_at(time.monotonic() + engine.latency_s) + period
            frame = min(max(line, frame), frame + period)
        return frame + engine.lead_frames, engine.rate, time.time_ns()

    def at(self, call: Call, _: int, frame: int) -> None:
        """Send on what the bundle has produced so far, and give the rest of it this frame."""
        if call.reply is None:  # a replayed packet, whose line gives its time
            return
        self._events.send(call)
        call.events, call.recorded = [], []
        engine = self._host.engine
        latest = engine.frame + engine.lead_frames + MAX_AHEAD_S * engine.rate
        call.frame = frame if frame <= latest else NOW
