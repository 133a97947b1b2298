"""Work that waits for the engine, so that a query sees the changes that were sent before it."""

import time
from collections.abc import Callable

from quadbox.control.host import EngineHost

TIMEOUT_S = 0.5
MAX_WAITING = 256


class Deferred:
    """Callbacks run in the order they came, and after TIMEOUT_S at the latest."""

    def __init__(self, host: EngineHost) -> None:
        self._host = host
        self._waiting: list[tuple[Callable[[], bool], float, Callable[[], None]]] = []

    def when_settled(self, then: Callable[[], None]) -> None:
        """Once the engine has seen what was sent so far, or is clearly not running."""
        engine = self._host.engine
        frame = engine.frame + engine.lead_frames + 2 * max(self._host.config.audio.period, 64)
        self.when(lambda: engine.settled or engine.frame >= frame, then)

    def when(self, ready: Callable[[], bool], then: Callable[[], None]) -> None:
        full = len(self._waiting) >= MAX_WAITING
        if not self._host.live or full or (not self._waiting and ready()):
            then()
        else:
            lead_s = self._host.engine.lead_frames / self._host.engine.rate
            self._waiting.append((ready, time.monotonic() + lead_s + TIMEOUT_S, then))

    def run_due(self) -> None:
        while self._waiting:
            ready, deadline_s, then = self._waiting[0]
            if not ready() and time.monotonic() < deadline_s:
                break
            del self._waiting[0]
            then()
