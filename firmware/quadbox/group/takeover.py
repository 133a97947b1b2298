"""A leader that has just started goes on from where a follower still plays, so that none jumps."""

import asyncio
import logging
from dataclasses import replace
from pathlib import Path

from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.engine.events import EVERY, NOW, Event, Kind, Master
from quadbox.engine.loader_link import LoaderLink
from quadbox.engine.shared.records import MAX_SOURCES
from quadbox.errors import InputError
from quadbox.group.catalogue import Catalogue
from quadbox.group.engine_view import EngineView, changes_show, until
from quadbox.group.members import Member
from quadbox.group.messages import BEAT_S, Claim, Snapshot
from quadbox.group.stores import GroupStores
from quadbox.group.timebase import Timebase
from quadbox.routine.startup import own_shows

log = logging.getLogger(__name__)

LONGEST_S = 45.0
ROUTINE_S = 0.5
"""In this time the routine has noticed a show, and has asked for the one to follow it."""


class Takeover:
    def __init__(
        self, box: Box, stores: GroupStores, catalogue: Catalogue, timebase: Timebase
    ) -> None:
        self._box, self._host, self._stores = box, box.host, stores
        self._catalogue, self._timebase = catalogue, timebase
        self._arena = box.host.engine.arena
        self._view, self._loader = EngineView(self._arena, stores), LoaderLink(self._arena)
        self.asking: Member | None = None
        self._handed: asyncio.Queue[Snapshot] = asyncio.Queue(1)

    def hand(self, snapshot: Snapshot) -> None:
        claim = self.asking and self.asking.report.claim
        if claim and claim.run == snapshot.run and snapshot.anchor and self._handed.empty():
            self._timebase.adopt(*snapshot.anchor)
            self._handed.put_nowait(snapshot)

    async def run(self, member: Member) -> None:
        """If that cannot be done, the follower joins this box's own run instead."""
        try:
            async with asyncio.timeout(LONGEST_S):
                await self._take_over(member)
        except (InputError, TimeoutError) as error:
            log.warning("The group starts afresh: %s", str(error) or "its follower took too long")
        finally:
            self.asking = None

    async def _take_over(self, member: Member) -> None:
        box = self._box
        await until(lambda: "routine" in box.status.sections and self._catalogue.setup, LONGEST_S)
        await asyncio.sleep(ROUTINE_S)
        takes_turns = box.status.sections["routine"]()["entries"] > 1
        own = {self._host.show.path}
        if takes_turns:
            own |= {entry.show for entry in await off_loop(own_shows, self._host.config)}
        while True:
            claim = member.report.claim
            if not claim or member.lost:
                raise InputError("its follower has stopped playing")
            if claim.setup != self._catalogue.setup_digest or claim.origin not in own:
                raise InputError("the leader has another show or layout than before")
            if await self._holds(claim):
                break
            await self._load(claim, takes_turns)
        await self._view.fade_out()
        self.asking = member
        while not await self._restore(claim, await self._handed.get()):
            pass
        log.info("The group goes on from where %s was playing.", member.report.name)

    async def _holds(self, claim: Claim) -> bool:
        """A snapshot fits only if the show is in the same bank, so it may be loaded twice."""
        if (self._host.show.path, self._loader.bank) != (claim.origin, claim.bank):
            return False
        while not ((plan := self._catalogue.plan(claim.bank)) and plan.key):
            await asyncio.sleep(0.05)
        if plan.key != claim.key:
            raise InputError("the show's files have changed")
        await until(lambda: not self._loader.spare_bank_sounds, LONGEST_S)
        return True

    async def _load(self, claim: Claim, takes_turns: bool) -> None:
        await self._view.fade_out()
        ended: asyncio.Queue[InputError | None] = asyncio.Queue()
        path = Path(claim.origin) if claim.origin else None
        self._host.shows.change(path, NOW, ended.put_nowait)
        if error := await ended.get():
            raise error
        if takes_turns:
            self._box.shows.play_all()
        await asyncio.sleep(ROUTINE_S)

    async def _restore(self, claim: Claim, snapshot: Snapshot) -> bool:
        arena, stores = self._arena, self._stores
        engine = await self._view.stage(snapshot.state)
        transport, overlap = engine["transport"], engine["transport"]["overlap"]["deck"]
        if engine["deck"]["bank"] != claim.bank or self._loader.bank != claim.bank:
            raise InputError("the show has changed meanwhile")
        if changes_show(engine) or not self._loader.events.settled:
            return False
        masters, is_open = self._masters(), self._host.engine.curtain_open
        overlap["loaded"] = 0
        for name in ("queued", "queued_crossfade"):  # the followers take these from the beats
            transport[name] = arena.transport[name]
        arena.playing_bank["last_epoch"] = engine["deck"]["epoch"]
        self.asking = None
        stores.restorer.ask()
        await asyncio.shield(self._view.restored())
        continues = claim.run, stores.restorer.logged
        stores.run.write(replace(stores.run.read(), begun=True, continues=continues))
        stores.wake()
        await until(lambda: stores.timeline.in_step, 5.0)
        if events := self._own_settings(masters, is_open):
            await asyncio.sleep(5 * BEAT_S)  # until every follower counts this run's events
            self._host.engine.send(events)
        return True

    def _masters(self) -> dict[Master, float]:
        return {each: self._host.engine.master(each) for each in Master}

    def _own_settings(self, masters: dict[Master, float], is_open: bool) -> list[Event]:
        """As after any start, it plays at its own volume and hours, and no key is held."""
        engine, now = self._host.engine, self._masters()
        events = [Event(Kind.MASTER, 0, m, (was,)) for m, was in masters.items() if was != now[m]]
        if engine.curtain_open != is_open:
            events.append(Event(Kind.CURTAIN, values=(is_open, self._host.config.hours.fade_s)))
        if engine.paused:
            events.append(Event(Kind.PAUSE, values=(0,)))
        if self._arena.deck["notes_end"] > MAX_SOURCES:
            events.append(Event(Kind.RELEASE, EVERY))
        return events
