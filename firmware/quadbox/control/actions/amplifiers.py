"""Pause and the curtain. Before the sound comes back, the relays for the amplifiers go on."""

import time
from collections.abc import Callable
from typing import Any

from quadbox.control.call import Call
from quadbox.control.cue_state import CueStores
from quadbox.control.host import EngineHost
from quadbox.engine.events import Event, Kind

GRACE_S = 3.0
"""The sound waits no longer than this beyond the lead, whatever has become of the relays."""


class Amplifiers:
    def __init__(self, host: EngineHost, stores: CueStores, command: Callable[..., Any]) -> None:
        self._host, self._stores, self._command = host, stores, command
        self._waiting_since_s: float | None = None
        self._releasing = False
        self._ended = self._asked = False  # at the last tick: the show, and another to follow it

    def pause(self, call: Call, _: int, paused: int) -> None:
        state = self._stores.cues.read()
        is_open = self._host.engine.curtain_open or state.opening_fade_s is not None
        held = not paused and self._host.engine.paused and is_open and self._cold(playing=True)
        if held != state.resuming:
            self._stores.update(resuming=held)
        if not held:
            call.events.append(Event(Kind.PAUSE, values=(paused,)))

    def paused(self, call: Call, _: int) -> tuple[int]:
        return (int(self._host.engine.paused),)

    def curtain(self, call: Call, _: int, opened: int, fade_s: float = 1.0) -> None:
        held = opened and not self._host.engine.curtain_open and self._cold(self._would_play())
        if held or self._stores.cues.read().opening_fade_s is not None:
            self._stores.update(opening_fade_s=fade_s if held else None)
        if not held:
            call.events.append(Event(Kind.CURTAIN, values=(opened, fade_s)))

    def tick(self) -> None:
        if self._host.config.relay and not self._host.engine.following:
            self._hold_after_end()
        state, now_s = self._stores.cues.read(), time.monotonic()
        if not state.resuming and state.opening_fade_s is None:
            self._waiting_since_s = None
            return
        self._waiting_since_s = self._waiting_since_s or now_s
        longest_s = max((relay.ahead_s for relay in self._host.config.relay), default=0) + GRACE_S
        if self._cold(self._would_play()) and now_s - self._waiting_since_s < longest_s:
            return
        self._releasing = True
        try:
            if state.opening_fade_s is not None:
                self._command("/quadbox/curtain", 1, state.opening_fade_s)
            if state.resuming:
                self._command("/quadbox/pause", 0)
        finally:
            self._releasing = False

    def _hold_after_end(self) -> None:
        """Whatever follows a show that has ended waits in a pause, whoever asked for it."""
        engine, had_ended, had_asked = self._host.engine, self._ended, self._asked
        self._ended = engine.show_ended
        self._asked = self._ended and self._host.shows.pending
        # Once for each request, or one that waits for its disk would switch the relay on and off.
        follows = (self._asked and not had_asked) or (had_ended and not self._ended)
        held = engine.paused or not engine.curtain_open or self._stores.cues.read().resuming
        if follows and not held and self._cold(playing=True):
            self._command("/quadbox/pause", 1)
            self._stores.update(resuming=True)

    def _would_play(self) -> bool:
        return not self._host.engine.paused or self._stores.cues.read().resuming

    def _cold(self, playing: bool) -> bool:
        """Whether a relay that the sound needs has not yet been on for its lead."""
        relays, now_s = self._stores.relays.read(), time.monotonic()
        if relays.state != "ready" or self._releasing:
            return False
        playing = playing and (self._host.shows.pending or not self._host.engine.show_ended)
        return any(
            now_s - relays.on_since_s.get(relay.pin, now_s) < relay.ahead_s
            for relay in self._host.config.relay
            if playing or relay.follows == "hours"
        )

    def status(self) -> list[dict[str, Any]]:
        relays = self._stores.relays.read()
        return [
            {"pin": relay.pin, "follows": relay.follows, "on": relay.pin in relays.on_since_s}
            for relay in self._host.config.relay
        ]
