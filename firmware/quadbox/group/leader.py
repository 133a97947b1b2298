"""The leader of a group: it sends its engine's events to the followers, and says where it is."""

import asyncio
import socket
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from quadbox.control import ports
from quadbox.control.box import Box
from quadbox.control.call import PANEL, Call
from quadbox.control.pace import next_multiple
from quadbox.errors import InputError
from quadbox.group import messages
from quadbox.group.catalogue import Catalogue
from quadbox.group.engine_view import EngineView, until
from quadbox.group.event_stream import EventLog
from quadbox.group.members import Member, Members
from quadbox.group.messages import BEAT_S, Beat
from quadbox.group.sealing import Sealer
from quadbox.group.stores import GroupStores
from quadbox.group.takeover import Takeover
from quadbox.group.timebase import Timebase
from quadbox.group.timeline import Place
from quadbox.group.transfers import TransferServer

SEND_S = 0.01
CALL_S = 3.0
"""A leader that has just started waits this long for its followers to call."""
GATHER_S = 10.0
"""And this much longer for those that have called to be ready, so that all begin together."""
YOUNG_S = 120.0
"""Its network may come up well after its sound, so it can take a run over for this long."""
LOST_PLACE_S = 1.0


class Leader:
    def __init__(
        self, box: Box, stores: GroupStores, sealer: Sealer, timebase: Timebase, build: str
    ) -> None:
        self._box, self._host, self._engine = box, box.host, box.host.engine
        self._stores, self._sealer, self._timebase, self._build = stores, sealer, timebase, build
        self._view = EngineView(self._engine.arena, stores)
        self._run = stores.run.read().id
        self._log = EventLog(self._engine.arena, self._run)
        self.catalogue = Catalogue(box.host, stores)
        self.members = Members(
            sealer, self._run, box.allow_list.allows, lambda t: box.cues.trigger(Call(PANEL), t)
        )
        self._takeover = Takeover(box, stores, self.catalogue, timebase)
        self._may_take_over = not stores.run.read().begun
        self._taking_over = False
        self._beats = 0
        self.port_fault = ""

    @property
    def starting(self) -> bool:
        return self._taking_over or not self._stores.run.read().begun

    async def run(self) -> None:
        self._set_lead()
        await until(lambda: self._stores.timeline.sounding, CALL_S)
        self._timebase.lead()
        async with asyncio.TaskGroup() as group:
            for loop in (self._listen, self._begin, self._send_events, self._beat):
                group.create_task(loop())
            group.create_task(self.catalogue.run())

    async def _listen(self) -> None:
        host, port = self._host.config.network.listen, self._stores.config.port
        server = TransferServer(self._sealer, self._box.allow_list.allows, self._respond)
        while True:
            try:
                with ExitStack() as opened:
                    udp = opened.enter_context(ports.bind(host, port))
                    tcp = opened.enter_context(ports.bind(host, port, socket.SOCK_STREAM))
                    transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                        lambda: self.members, sock=udp
                    )
                    opened.callback(transport.abort)
                    opened.enter_context(
                        closing(await asyncio.start_server(server.handle, sock=tcp))
                    )
                    self.port_fault = ""
                    await asyncio.Future()
            except OSError as error:
                self.port_fault = ports.bind_error(error, host, f"port {port}", "group.port")
                await asyncio.sleep(2)

    async def _respond(self, request: messages.Request) -> messages.Response | Path:
        match request:
            case messages.GetManifest():
                return self.catalogue.manifest(request.digest)
            case messages.GetFile():
                return self.catalogue.file(request.digest)
            case messages.GetSetup() if self.catalogue.setup:
                return self.catalogue.setup
            case messages.GetSnapshot() if not self._taking_over:
                serials, state = self.catalogue.serials, await self._view.snapshot()
                if serials == self.catalogue.serials:
                    return messages.Snapshot(self._run, serials, state)
            case messages.Snapshot():
                self._takeover.hand(request)
                return messages.Answer()
        raise InputError("the leader is not ready")

    async def _begin(self) -> None:
        """The supervisor has paused the show at its first frame."""
        stores, started_s = self._stores, time.monotonic()
        while self._may_take_over:
            age_s, present = time.monotonic() - started_s, self.members.present
            begun = stores.run.read().begun
            if age_s > YOUNG_S or (begun and any(member.plays for member in present)):
                break
            if claimant := next(filter(self._has_other_run, present), None):
                self._taking_over = True
                await self._takeover.run(claimant)
                self._may_take_over = self._taking_over = False
                await asyncio.sleep(0 if stores.run.read().begun else CALL_S)
            elif not begun and age_s > CALL_S and (self._all_ready() or age_s > CALL_S + GATHER_S):
                self._start_show()
            await asyncio.sleep(BEAT_S)
        self._may_take_over = False
        if not stores.run.read().begun:
            await until(self._all_ready, GATHER_S)
            self._start_show()
        stores.timeline.audible = True

    def _has_other_run(self, member: Member) -> bool:
        return bool(member.report.claim and member.report.claim.run != self._run)

    def _all_ready(self) -> bool:
        ready = all(member.plays for member in self.members.present)
        return ready and self._stores.timeline.in_step

    def _start_show(self) -> None:
        self._stores.timeline.audible = True
        self._box.dispatcher.command("/quadbox/pause", 0)
        self._stores.run.write(replace(self._stores.run.read(), begun=True))

    async def _send_events(self) -> None:
        while True:
            self._log.collect(self.catalogue.serials)
            now_s, present = time.monotonic(), self.members.present
            for member in present:
                for batch in member.outbox.due(self._log, now_s) if member.outbox else ():
                    self.members.send(member, batch)
            self._clear_next_show(present)
            await next_multiple(SEND_S if present else BEAT_S)

    def _clear_next_show(self, present: list[Member]) -> None:
        """The loader holds a show back for a moment, until all that play have loaded it too."""
        newest, cleared = max(self.catalogue.serials), self._stores.cleared
        if newest != cleared.read() and all(
            newest in member.report.answered for member in present if member.plays
        ):
            cleared.write(newest)

    async def _beat(self) -> None:
        timeline, placed_s = self._stores.timeline, time.monotonic()
        while True:
            if timeline.place is not Place.LOST or self._taking_over:
                placed_s = time.monotonic()
            elif time.monotonic() - placed_s > LOST_PLACE_S:  # the followers then join again
                self._timebase.lead(timeline.sounding)
                placed_s = time.monotonic()
            self._set_lead()
            if present := self.members.present:
                beat = self._next_beat()
                for member in present:
                    self.members.send(member, self._for_member(beat, member))
            await next_multiple(BEAT_S)

    def _set_lead(self) -> None:
        """A follower with a longer buffer renders each frame that much sooner."""
        engine, arena = self._engine, self._engine.arena
        longest = max((member.report.latency_frames for member in self.members.present), default=0)
        sooner = min(max(longest - int(arena.port["latency_frames"]), 0), engine.rate)
        lead = round(self._host.config.group.lead_ms * engine.rate / 1000) + sooner
        arena.events["group"]["lead"] = lead

    def _next_beat(self) -> Beat:
        self._beats += 1
        return Beat(
            self._beats, self._run, self._build, self._engine.arena.bank_mb,
            self.catalogue.setup_digest, self._timebase.anchor(), (self._log.oldest, self._log.end),
            self._view.mark if self._stores.timeline.in_step else None,
            (self.catalogue.plan(0), self.catalogue.plan(1)),
            self._view.queued_crossfade, self._stores.run.read().continues,
            self._host.config.web.port,
        )  # fmt: skip

    def _for_member(self, beat: Beat, member: Member) -> Beat:
        undecided = self._taking_over or (self._may_take_over and self._has_other_run(member))
        return structs.replace(
            beat,
            triggers=member.triggers,
            undecided=undecided and not beat.continues,
            hand_over=self._takeover.asking is member,
        )
