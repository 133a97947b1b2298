"""The routine's loops. Each has its own, so that a disk which holds up one holds up no other."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Any

from quadbox.config.routine import Entry
from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.control.pace import next_multiple
from quadbox.engine.events import Master
from quadbox.errors import InputError
from quadbox.routine.clock import Clock
from quadbox.routine.hours import has_hours
from quadbox.routine.opening import OpeningHours
from quadbox.routine.player import Player
from quadbox.routine.resume import recall_show, remember
from quadbox.routine.show_watcher import ShowWatcher
from quadbox.routine.startup import own_shows
from quadbox.routine.state import StateStore
from quadbox.routine.sticks import Stick, Sticks, update_report
from quadbox.routine.write_throttle import WriteThrottle

log = logging.getLogger(__name__)

TICK_S = 0.1
SCAN_S = 0.5
RELIST_S = 10.0
DISK_TIMEOUT_S = 1.0


async def serve(box: Box, store: StateStore) -> None:
    left = None
    with suppress(TimeoutError):
        left = await asyncio.wait_for(off_loop(recall_show, box.host.config), DISK_TIMEOUT_S)
    await Routine(box, store, chosen=left == (box.host.show.path, True)).run()


class Routine:
    def __init__(self, box: Box, store: StateStore, chosen: bool) -> None:
        self._box, self._host = box, box.host
        self._hours = OpeningHours(box.host, box.dispatcher, box.status.notices, store)
        self._player = Player(box.host, box.events, box.status.faults, store, chosen)
        self._own: tuple[Entry, ...] = ()
        self._own_settings: object = None
        self._stick: Stick | None = None
        self._scanned = asyncio.Event()

    async def run(self) -> None:
        self._box.status.sections["routine"] = lambda: self._hours.status() | self._player.status()
        self._box.shows.next_in_playlist = self._player.next_show
        self._box.shows.play_all = self._player.play_all
        loops = (
            self._keep_hours,
            self._list_shows,
            self._watch_sticks,
            ShowWatcher(self._box, self._player.load_again).run,
            self._play,
            self._remember,
        )
        try:
            async with asyncio.TaskGroup() as group:
                for loop in loops:
                    group.create_task(loop())
        finally:
            self._player.close()

    async def _keep_hours(self) -> None:
        clock = Clock()
        while True:
            needed = has_hours(self._host.config.hours)
            self._hours.step(await off_loop(clock.is_set) if needed else True)
            await next_multiple(SCAN_S)

    def _settings(self) -> object:
        return self._host.config.show, self._host.config.playlist, self._box.show_folder.changes

    async def _list_shows(self) -> None:
        listed_s = 0.0
        while True:
            settings = self._settings()
            if settings != self._own_settings or time.monotonic() - listed_s > RELIST_S:
                own = tuple(await off_loop(own_shows, self._host.config))
                if (own, settings) != (self._own, self._own_settings):
                    self._box.pace.stir()
                self._own = own
                self._own_settings, listed_s = settings, time.monotonic()
            await next_multiple(SCAN_S)

    async def _watch_sticks(self) -> None:
        sticks, scans = Sticks(), 0
        while True:
            usb = self._host.config.usb
            found = await off_loop(sticks.scan, usb.folder if usb.enabled else "")
            newest = next((stick for stick in reversed(found) if stick.entries), None)
            if newest != self._stick:
                self._box.pace.stir()
            self._stick = newest
            # A stick's other partitions, such as a Mac's EFI one, are not worth a notice.
            notices = [stick.notice for stick in ([self._stick] if self._stick else found)]
            notices += [await off_loop(update_report, stick) for stick in found if stick.has_update]
            self._box.status.notices.pop("stick", None)
            if any(notices):
                self._box.status.notices["stick"] = notices[-1]
            if scans:
                self._scanned.set()
                await next_multiple(SCAN_S)
            scans += 1

    async def _play(self) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._scanned.wait(), DISK_TIMEOUT_S)
        while True:
            if self._own_settings == self._settings():
                self._player.step(self._own, self._stick, time.monotonic())
            await (next_multiple if self._player.keeps_time else self._box.pace.sleep)(TICK_S)

    def _to_resume(self) -> dict[str, Any]:
        return {
            "gain": _rounded(self._host.engine.master(Master.GAIN)),
            "show": {"path": self._player.own_show.path, "chosen": self._player.own_show.pinned},
        }

    async def _remember(self) -> None:
        started = self._to_resume() | {"gain": _rounded(self._host.config.audio.gain)}
        throttle = WriteThrottle(started, time.monotonic())
        try:
            while True:
                await self._box.pace.sleep(TICK_S)
                urgent = {"gain", "show"} if self._player.own_show.by_hand else {"gain"}
                await self._write(
                    throttle, throttle.due(self._to_resume(), urgent, time.monotonic())
                )
        finally:
            with suppress(TimeoutError):
                last = self._write(throttle, throttle.unwritten(self._to_resume()))
                await asyncio.wait_for(last, DISK_TIMEOUT_S)

    async def _write(self, throttle: WriteThrottle, changes: dict[str, Any]) -> None:
        if not changes or not self._host.config.show.resume:
            return
        try:
            await off_loop(remember, self._box.config_file, changes)
        except (OSError, InputError) as error:
            reason = getattr(error, "strerror", error)
            throttle.failed(time.monotonic())
            if "resume" not in self._box.status.notices:
                log.warning("Cannot keep the volume and show: %s", reason)
            self._box.status.notices["resume"] = f"Cannot keep the volume and show: {reason}."
        else:
            throttle.wrote(changes)
            self._box.status.notices.pop("resume", None)


def _rounded(gain: float) -> float:
    return float(f"{gain:.6g}")
