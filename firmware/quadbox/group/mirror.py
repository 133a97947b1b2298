"""Keeps a follower's engine in the same state as its leader's.

The engine must never turn to a bank that holds another show than the leader's does. Wherever it
would, it drops its shows instead, and joins again from a snapshot once it has the right one.
"""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from quadbox.engine.arena import Arena
from quadbox.engine.events import Event, Kind
from quadbox.engine.loader_link import LoaderLink
from quadbox.group.engine_view import EngineView, changes_show, until
from quadbox.group.event_stream import Inbox
from quadbox.group.messages import Beat, Serials, Snapshot
from quadbox.group.stores import GroupStores, Jump
from quadbox.group.timeline import Place

DISAGREE_S = 0.6
"""Two engines differ for a moment round each event, since they render at different times."""
OUT_OF_STEP_S = 3.0
READ_AHEAD_S = 0.25
LAST_CALL_S = 0.4
"""A follower that lacks the queued show by this long before it starts falls silent."""


class _Doubt:
    """Something that counts only if it has been so for a while."""

    def __init__(self, patience_s: float) -> None:
        self._patience_s, self._since_s = patience_s, time.monotonic()
        self._raised = False

    def lasts(self, so: bool) -> bool:
        if not (so and self._raised):
            self._raised, self._since_s = so, time.monotonic()
        elif time.monotonic() - self._since_s > self._patience_s:
            self._raised = False
            return True
        return False


class Mirror:
    def __init__(
        self, arena: Arena, stores: GroupStores, holds: Callable[[int, int], bool]
    ) -> None:
        """`holds` says whether a bank has the leader's show of that serial."""
        self._arena, self._stores, self._holds = arena, stores, holds
        self._engine, self._view = LoaderLink(arena), EngineView(arena, stores)
        self._group = arena.events["group"]
        self._astray_events = int(self._group["astray"])
        self._elsewhere, self._other_queue = _Doubt(DISAGREE_S), _Doubt(DISAGREE_S)
        self._off_the_line = _Doubt(OUT_OF_STEP_S)
        self.joined = stores.run.read().begun and bool(arena.deck["loaded"])
        """Whether the engine takes the leader's events."""
        self.astray = not self.joined
        """Whether it needs a snapshot."""
        self.joins = 0
        self._show_due = 0  # by this frame, the engine has applied each event about a show

    def in_use(self, bank: int) -> bool:
        engine = self._engine
        if self._stores.restorer.pending:
            return True
        if not self._arena.deck["loaded"]:
            return False
        turns = engine.show_queued or engine.spare_bank_sounds or engine.frame <= self._show_due
        return turns or bank == engine.bank

    def deliver(self, events: Any, serials: Serials) -> None:
        if not self.joined:
            return
        kinds = events["kind"]
        for at in np.flatnonzero((kinds == Kind.SHOW) | (kinds == Kind.SEEK)).tolist():
            event = events[at]
            index, field, place = int(event["index"]), int(event["field"]), int(event["id"])
            if event["kind"] == Kind.SEEK:
                self._read_ahead(field, index, place)
            elif index >= 0 and self._holds(index, serials[index]):
                self._read_ahead(index, None, place)
                self._expect_show(int(event["frame"]))
            elif index >= 0 and field and self._arena.playing_bank["length"]:
                events = events.copy()  # it is queued once it has been loaded
                events[at]["kind"] = Kind.MARK
            elif index >= 0:
                self.leave()
                return
        if not self._engine.events.send_records(events):
            self.leave()

    def compare(self, beat: Beat) -> None:
        if not self.joined or self._stores.restorer.pending:
            return
        timeline, astray_events = self._stores.timeline, int(self._group["astray"])
        self.astray |= astray_events != self._astray_events
        self._astray_events = astray_events
        self.astray |= self._off_the_line.lasts(timeline.place is Place.LOST)
        if not (beat.mark and timeline.in_step):
            return
        bank = self._engine.bank
        same = beat.mark == self._view.mark and self._holds_plan(beat, bank)
        self.astray |= self._elsewhere.lasts(not same)
        if same:
            self._follow_queue(beat, 1 - bank)

    def _holds_plan(self, beat: Beat, bank: int) -> bool:
        return bool((plan := beat.plans[bank]) and self._holds(bank, plan.serial))

    def _follow_queue(self, beat: Beat, spare: int) -> None:
        wanted = beat.queued_crossfade
        if wanted is not None and not self._holds_plan(beat, spare):
            if self._about_to_end(self._arena.deck, wanted):
                self.leave()
                return
            wanted = None
        if self._other_queue.lasts(wanted != self._view.queued_crossfade):
            crossfade = ((wanted or 0) / self._engine.rate,)
            queue = Event(Kind.SHOW, spare, 1, crossfade)
            self._expect_show(0)
            self._engine.events.send([Event(Kind.SHOW, -1) if wanted is None else queue])

    def _expect_show(self, frame: int) -> None:
        self._show_due = max(frame, self._engine.frame) + int(self._arena.port["latency_frames"])

    def _about_to_end(self, deck: Any, crossfade: int) -> bool:
        left = self._arena.media["banks"][deck["bank"]]["length"] - deck["position"]
        return bool(not deck["halted"] and left - crossfade < LAST_CALL_S * self._engine.rate)

    def leave(self) -> None:
        """Fall silent. `drop_shows` must follow."""
        self.joined, self.astray, self._stores.timeline.audible = False, True, False
        self._stores.run.write(replace(self._stores.run.read(), begun=False))

    async def drop_shows(self) -> None:
        if self._arena.deck["loaded"]:
            await self._view.fade_out()
            await self._view.restored()
            self._stores.restorer.ask(dropping=True)
            await self._view.restored()

    async def join(self, snapshot: Snapshot, inbox: Callable[[], Inbox]) -> bool:
        """False if the snapshot is of a moment that will not do."""
        stores, engine = self._stores, await self._view.stage(snapshot.state)
        deck, logged = engine["deck"], int(engine["events"]["group"]["logged"][0])
        if not await until(lambda: inbox().reaches(logged), 1.0, 0.005):
            return False
        if not self._fit(engine, snapshot.serials):
            return False
        self._read_ahead(int(deck["bank"]), int(deck["epoch"]), int(deck["elapsed"]))
        await self._view.fade_out()
        if not (inbox().reaches(logged) and self._fit(engine, snapshot.serials)):
            return False
        stores.restorer.ask()
        self._show_due, self._astray_events = 0, int(self._group["astray"])
        self.joined, self.astray, self.joins = True, False, self.joins + 1
        stores.run.write(replace(stores.run.read(), begun=True))
        for events, serials in inbox().since(logged):
            self.deliver(events, serials)
        await self._view.restored()
        if changes_show(engine):
            self._expect_show(int(engine["events"]["queue"]["events"]["frame"].max()))
        await self._fade_in()
        return True

    def _fit(self, engine: Any, serials: Serials) -> bool:
        """Take out of the snapshot what needs a show that is not here yet, if that can be done."""
        deck, transport = engine["deck"], engine["transport"]
        bank, spare = int(deck["bank"]), 1 - int(deck["bank"])
        if not (deck["loaded"] and self._holds(bank, serials[bank])):
            return False
        if self._holds(spare, serials[spare]):
            return True
        soon = transport["queued"] and self._about_to_end(deck, int(transport["queued_crossfade"]))
        if soon or changes_show(engine):
            return False
        transport["queued"] = transport["overlap"]["deck"]["loaded"] = 0
        return True

    async def _fade_in(self) -> None:
        self._stores.wake()
        if self._engine.streams:
            await asyncio.sleep(READ_AHEAD_S)
        self._stores.timeline.audible = self.joined

    def _read_ahead(self, bank: int, epoch: int | None, elapsed: int) -> None:
        jumps = self._stores.jumps[bank]
        jumps.write(Jump(jumps.read().number + 1, epoch, elapsed))
        self._stores.wake()
