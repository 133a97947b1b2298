"""A follower: it takes its leader's clock, room, shows and events, and reports how it is doing."""

import asyncio
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from quadbox.config.cues import Trigger
from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.control.pace import next_multiple
from quadbox.errors import InputError
from quadbox.group import messages
from quadbox.group.banks import Banks
from quadbox.group.connection import Connection
from quadbox.group.engine_view import EngineView
from quadbox.group.event_stream import Inbox
from quadbox.group.messages import BEAT_S, LOST_S, Ack, Batch, Beat, Claim, Report
from quadbox.group.mirror import Mirror
from quadbox.group.sealing import Sealer
from quadbox.group.setup import digest_of_setup, values_of, with_setup
from quadbox.group.stores import GroupStores, Run
from quadbox.group.timebase import Timebase

ACK_S = 0.001
"""Batches that were sent together are acknowledged together."""
TRIGGER_S = 1.0
"""A trigger that has not reached the leader by then is dropped, since its visitor has gone."""
TRIGGER_AGAIN_S = 0.02
MAX_TRIGGERS = 8
REJOIN_S = 2.0
"""Each join is a short dip in the sound, so they are at least this far apart."""


class Follower:
    def __init__(
        self, box: Box, stores: GroupStores, sealer: Sealer, timebase: Timebase, build: str
    ) -> None:
        self._box, self._host, self._arena = box, box.host, box.host.engine.arena
        self._stores, self._timebase, self._build = stores, timebase, build
        self.connection = Connection(stores.config, sealer, self._hear)
        self.mirror: Mirror = Mirror(self._arena, stores, lambda *each: self.banks.holds(*each))
        self.banks = Banks(box.host, stores, self.connection, self.mirror.in_use)
        self._inbox = Inbox(stores.run.read().next_event, self.mirror.deliver)
        self._beat: Beat | None = None
        self._beat_s = 0.0
        self._triggers: deque[tuple[int, Trigger, float]] = deque(maxlen=MAX_TRIGGERS)
        self._numbers, self._ack_due = 0, False
        self._failure, self._joined_s = "", -REJOIN_S
        self.faults: Callable[[], list[str]] = list

    async def run(self) -> None:
        self._box.cues.forward = self._forward
        self._stores.timeline.audible = self.mirror.joined
        try:
            await asyncio.gather(self.connection.run(), self._keep_reporting(), self._keep_up())
        finally:
            self.banks.close()

    @property
    def beat(self) -> Beat | None:
        """The leader's last, unless it has gone."""
        return self._beat if time.monotonic() - self._beat_s < LOST_S else None

    def state(self) -> tuple[str, str]:
        """A word, and why the box is not simply playing."""
        beat, leader = self.beat, self._stores.config.leader
        if not beat or beat.undecided:
            why = "it is starting" if beat else self.connection.fault or "it does not answer"
            if self.mirror.joined:
                return "alone", f"It plays on without its leader, {leader}: {why}."
            return "searching", f"It is waiting for its leader, {leader}: {why}."
        if unfit := self._unfit(beat):
            return "failed", unfit
        if self.mirror.joined and self._stores.timeline.heard:
            return "playing", ""
        if self._failure:
            return "failed", self._failure
        if not self._has_setup(beat):
            return "loading", "It is taking the leader's layout."
        if beat.mark and not self._has_show(beat):
            return self.banks.progress(beat.mark[0])
        if not self._timebase.locked:
            return "locking", self._timebase.fault or "It is locking to the leader's clock."
        return "joining", "It is finding its place in the show."

    def _unfit(self, beat: Beat) -> str:
        if beat.build != self._build:
            return "Its leader runs another version of Quadbox. Update both to the same one."
        if beat.memory_mb != self._arena.bank_mb:
            return f"Set audio.memory_mb to the leader's {beat.memory_mb}, and start it again."
        return ""

    def _has_setup(self, beat: Beat) -> bool:
        return self._stores.run.read().setup == (beat.setup, values_of(self._host.config))

    def _has_show(self, beat: Beat) -> bool:
        plan = beat.mark and beat.plans[beat.mark[0]]
        return bool(beat.mark and plan and self.banks.holds(beat.mark[0], plan.serial))

    def _hear(self, message: Beat | Batch) -> None:
        if isinstance(message, Beat):
            self._hear_beat(message)
        elif message.run == self._stores.run.read().id:
            self._inbox.receive(message)
            self._note(next_event=self._inbox.next_event)
            if not self._ack_due:
                self._ack_due = True
                asyncio.get_running_loop().call_later(ACK_S, self._acknowledge)

    def _acknowledge(self) -> None:
        self._ack_due = False
        self.connection.send(Ack(self._stores.run.read().id, self._inbox.next_event))

    def _hear_beat(self, beat: Beat) -> None:
        self._beat, self._beat_s = beat, time.monotonic()
        self._timebase.set_leader(self.connection.address)
        while self._triggers and self._triggers[0][0] <= beat.triggers:
            self._triggers.popleft()
        if beat.undecided or self._unfit(beat):
            return
        run = self._stores.run.read()
        if beat.run != run.id and beat.continues and beat.continues[0] == run.id and run.begun:
            self._count_from(beat.run, beat.continues[1])
        elif beat.run != run.id or self._inbox.next_event < beat.events[0]:
            if beat.run != run.id:  # its frames mean nothing here
                self.mirror.leave()
            self.mirror.astray = True
            self._count_from(beat.run, beat.events[1])
        if beat.anchor:
            self._timebase.follow(*beat.anchor)
        if self._has_setup(beat):
            self.banks.follow(beat.run, beat.plans)
            self.mirror.compare(beat)

    def _count_from(self, run: int, next_event: int) -> None:
        self._inbox = Inbox(next_event, self.mirror.deliver)
        self._note(id=run, next_event=next_event)

    def _note(self, **changes: object) -> None:
        run: Run = replace(self._stores.run.read(), **changes)  # type: ignore[arg-type]
        self._stores.run.write(run)

    def _forward(self, trigger: Trigger) -> None:
        if trigger.kind != "clock":  # the leader has its own
            self._numbers += 1
            self._triggers.append((self._numbers, trigger, time.monotonic()))
            self._report()
            asyncio.get_running_loop().call_later(TRIGGER_AGAIN_S, self._report)

    async def _keep_reporting(self) -> None:
        while True:
            self._report()
            await next_multiple(BEAT_S)

    def _report(self) -> None:
        while self._triggers and time.monotonic() - self._triggers[0][2] > TRIGGER_S:
            self._triggers.popleft()
        if not self.connection.open:
            self._triggers.clear()  # the leader would not know which of them it has fired
            return
        self._numbers += 1
        report = Report(
            self._numbers, Ack(self._stores.run.read().id, self._inbox.next_event),
            socket.gethostname(), self._host.config.group.outputs, self.state()[0],
            self._timebase.offset_us, tuple(self.faults()), int(self._arena.port["latency_frames"]),
            self.banks.answered, self._claim(),
            tuple((number, *trigger) for number, trigger, _ in self._triggers),
            self._host.config.web.port,
        )  # fmt: skip
        self.connection.send(report)

    def _claim(self) -> Claim | None:
        run, bank = self._stores.run.read(), int(self._arena.deck["bank"])
        order, beat = self.banks.order(bank), self.beat
        if not self.mirror.joined or (beat and beat.run == run.id) or order.show.once:
            return None
        return Claim(run.id, run.setup[0], bank, order.key, order.origin)

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(BEAT_S / 2)
            beat, mirror = self.beat, self.mirror
            if not mirror.joined:
                await mirror.drop_shows()
            try:
                if beat and beat.hand_over:
                    await self._hand_over()
                elif not beat or beat.undecided or not beat.setup:
                    continue
                elif self._unfit(beat):
                    mirror.leave()
                elif not self._has_setup(beat):
                    await self._take_setup()
                elif mirror.astray and beat.mark and not self._has_show(beat):
                    mirror.leave()
                elif mirror.astray and beat.mark and self._timebase.locked:
                    await self._join()
                self._failure = ""
            except (InputError, OSError) as error:
                self._failure = f"It cannot follow its leader: {error}"
                await asyncio.sleep(REJOIN_S)

    async def _join(self) -> None:
        if self.mirror.joined and time.monotonic() - self._joined_s < REJOIN_S:
            return
        snapshot = await off_loop(self.connection.transfers.ask, messages.GetSnapshot())
        same_run = snapshot.run == self._stores.run.read().id
        if same_run and await self.mirror.join(snapshot, lambda: self._inbox):
            self._joined_s = time.monotonic()
        else:
            self._stores.timeline.audible = self.mirror.joined
            await asyncio.sleep(BEAT_S)

    async def _take_setup(self) -> None:
        self.mirror.leave()
        self.banks.close()
        await self.mirror.drop_shows()
        setup = await off_loop(self.connection.transfers.ask, messages.GetSetup())
        config = await off_loop(with_setup, self._host.config, setup)
        ended: asyncio.Queue[InputError | None] = asyncio.Queue()
        self._host.reconfigure(config, ended.put_nowait)
        self._box.pace.stir()
        if error := await ended.get():
            raise error
        self._note(setup=(digest_of_setup(setup), values_of(config)))

    async def _hand_over(self) -> None:
        state = await EngineView(self._arena, self._stores).snapshot()
        if anchor := self._timebase.anchor():
            snapshot = messages.Snapshot(self._stores.run.read().id, (0, 0), state, anchor)
            with suppress(InputError, OSError):  # it asks for as long as it wants one
                await off_loop(self.connection.transfers.ask, snapshot)
        await asyncio.sleep(3 * BEAT_S)
