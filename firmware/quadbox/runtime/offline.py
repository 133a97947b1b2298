"""The engine with no sound card, run as fast as it can go, for `render`, `qa` and `bench`."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadbox.config.group import Group
from quadbox.config.schema import Config
from quadbox.control.host import Done
from quadbox.engine.arena import Arena
from quadbox.engine.link import EngineLink
from quadbox.engine.setup.clock import set_rate, set_seed
from quadbox.engine.setup.patch import highest_output, outputs_needed, patch_to_file
from quadbox.engine.setup.settings import master_events, shape_of
from quadbox.engine.shared.bank import CHUNK, FAR
from quadbox.engine.shared.records import STEP
from quadbox.errors import InputError
from quadbox.runtime.show_changer import Prepare, ShowChanger
from quadbox.runtime.show_mailbox import ShowMailbox, ShowRequest
from quadbox.runtime.show_requests import ShowRequests
from quadbox.runtime.staging import host_status, room_for
from quadbox.show.model import Show, ShowInfo
from quadbox.show.streaming.bank import BankWriter
from quadbox.show.streaming.feeder import Feeder
from quadbox.spatial.layout import Layout

Samples = NDArray[np.float32]
TimedCall = tuple[int, Callable[[], None]]
"""A frame, and what to do just before the step that holds it."""

FEED_FRAMES = CHUNK
"""The streams are topped up at least this often, which is well within the least read-ahead."""


class OfflineHost:
    """Its output is aligned to the timeline. The engine itself, and so `engine.frame`, runs at
    least one step ahead of what `render` has returned."""

    live = files_changed = False
    group_role = "off"
    leaders_keys: tuple[str, ...] = ()

    def __init__(
        self,
        config: Config,
        show: Show,
        loop: bool = False,
        block: int = 0,
        later_outputs: int = 0,
        seed: int = 0,
        private: bool = False,
    ) -> None:
        """`later_outputs` is the highest output that a show after this one plays straight to.
        A `private` engine is faster, and cannot be shared with a forked process."""
        self.config = config
        self.unsaved: dict[str, Any] = {}
        self._block = block or config.audio.period
        self._room = room_for(config)
        self.arena = Arena(config.audio.memory_mb, private=private)
        set_rate(self.arena, config.audio.rate)
        set_seed(self.arena, seed)
        self.engine = EngineLink(self.arena)
        mailbox = ShowMailbox()
        self.shows = ShowRequests(
            self.arena, mailbox, lambda: self.config.show.crossfade_s, self._show_requested
        )
        self._changer = ShowChanger(
            self.arena, mailbox, self._run_at_once, engine_waits=True, may_loop=loop
        )
        self._feeders: list[Feeder] = []
        self._widest = later_outputs
        self._made = self._fed = 0  # frames out of the engine, its latency included
        # `loop` also repeats a first show that does not ask for it.
        first, at_start = replace(show, loop=loop), ShowRequest(frame=0)
        self._changer.start(0, lambda writer: self._changer.put_on(writer, first, at_start))
        self.outputs = outputs_needed(self._room.table, self._widest)
        self._notices = patch_to_file(self.arena, self._room.table, self.outputs)
        self.engine.send(master_events(config), 0)
        self._calls: Iterator[TimedCall] = iter(())
        self._next_call: TimedCall | None = None
        self._in_calls = False

    @property
    def show(self) -> ShowInfo:
        return self.shows.playing.info

    @property
    def layout(self) -> Layout:
        return self._room.layout

    def follow(self, calls: Iterable[TimedCall]) -> None:
        """Have `render` carry these out. They must be in order of frame."""
        self._calls = iter(calls)
        self._next_call = next(self._calls, None)

    def render(self, frames: int, out: Samples | None = None) -> Samples:
        """The next (frames, outputs) samples."""
        if self._made == 0:
            self._run(np.empty((STEP, self.outputs), np.float32))
        out = np.empty((frames, self.outputs), np.float32) if out is None else out[:frames]
        self._run(out)
        return out

    def _run(self, out: Samples) -> None:
        run_block, engine, block = self.arena.native.run_block, self.arena.address, self._block
        width = 4 * self.outputs
        start, end = out.ctypes.data - self._made * width, self._made + len(out)
        while self._made < end:
            self._make_due_calls()
            if self._made >= self._fed or self._changer.waiting:
                self._feed()
            self.engine.flush()
            until = min(
                end, self._fed, self._next_call[0] // STEP * STEP if self._next_call else end
            )
            if not self.engine.settled or self._changer.waiting:
                until = min(until, self._made // STEP * STEP + STEP)
            for at in range(self._made, until, block):
                run_block(engine, start + at * width, min(block, until - at))
            self._made = until
        self.shows.poll()

    def _make_due_calls(self) -> None:
        self._in_calls = True
        while self._next_call and self._next_call[0] // STEP * STEP <= self._made:
            self.shows.poll()
            self._next_call[1]()
            self._next_call = next(self._calls, None)
        self._in_calls = False

    def _run_at_once(self, writer: BankWriter, prepare: Prepare) -> None:
        if feeder := prepare(writer):
            self._feeders.append(feeder)
            self._fed = min(self._fed, self._made + FEED_FRAMES)
            self._widest = max(self._widest, highest_output(self._room.table, writer.bank))

    def _active_feeders(self) -> list[Feeder]:
        for feeder in [feeder for feeder in self._feeders if feeder.writer.revoked]:
            self._feeders.remove(feeder)
            feeder.close()
        return self._feeders

    def _feed(self) -> None:
        self._changer.poll()
        for feeder in self._active_feeders():
            while feeder.pump():
                pass
            if feeder.fault:
                raise InputError(feeder.fault)
        # With no stream to read and no bed to fit, there is nothing to do until the next show.
        needed = any(f.rest_s < math.inf or f.writer.bank["needs_fit"] for f in self._feeders)
        self._fed = self._made + (FEED_FRAMES if needed else FAR)

    def seek(self, seconds: float, frame: int, ticket: int = 0) -> None:
        self.shows.seek(seconds, frame, ticket)
        for feeder in self._active_feeders():
            self._changer.follow_seek(feeder)

    def _show_requested(self) -> None:
        """Of the requests in one step, only those that are not replaced get loaded."""
        if not self._in_calls:
            self._changer.poll()
            self.shows.poll()

    def reconfigure(self, config: Config, done: Done, reopen: bool = False) -> None:
        if reopen or (
            shape_of(config)[1:] != shape_of(self.config)[1:]
            or config.audio.rate != self.engine.rate
        ):
            done(
                InputError(
                    "a render cannot change its rate, layout or outputs on the way; use --set"
                )
            )
            return
        self.engine.send(master_events(config, self.config))
        self.config = config
        done(None)

    def must_restart_for(self, group: Group) -> bool:
        return False

    def save_for_next_start(self, values: dict[str, Any]) -> None:
        raise InputError("a render saves nothing")

    def restart(self) -> None:
        raise InputError("a render cannot start again")

    def status(self) -> dict[str, Any]:
        status = host_status(self.engine, self.shows.playing, self._room)
        # The engine has run ahead of the last sample returned.
        ahead = self.engine.frame - max(self._made - STEP, 0)
        status["position_s"] = self.engine.position_before(ahead) / self.engine.rate
        device = {"name": "file", "state": "playing", "channels": self.outputs, "format": "FLOAT"}
        if (needed := outputs_needed(self._room.table, self._widest)) > self.outputs:
            status["notices"].append(
                f"A later show plays to output {needed}, but the file has only {self.outputs} "
                "channels; name that show in the events with /quadbox/show or /quadbox/queue."
            )
        return status | {
            **self.shows.status(),
            "device": device | {"period": self._block, "periods": 1},
            "notices": status["notices"] + self._notices,
            "processes": {},
            "restarts": {},
        }

    def close(self) -> None:
        for feeder in self._feeders:
            feeder.close()
