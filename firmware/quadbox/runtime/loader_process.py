"""The loader's process: it reads shows and streams their stems.

Each show has a thread of its own, so a disk that hangs holds up neither the next show nor the
heartbeat that the supervisor watches. The main thread sleeps for as long as all of them can, and
wakes the others when it wakes.
"""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from quadbox.engine.loader_link import LoaderLink
from quadbox.errors import FilesChanged, InputError
from quadbox.runtime.disk_watchdog import DiskWatchdog
from quadbox.runtime.shared import Shared
from quadbox.runtime.show_changer import Prepare, ShowChanger
from quadbox.runtime.show_mailbox import Change, ShowRequest
from quadbox.runtime.staging import as_staged
from quadbox.show.load import load_show
from quadbox.show.model import Show
from quadbox.show.streaming.bank import BankWriter, Revoked
from quadbox.show.streaming.feeder import Feeder, streamed

log = logging.getLogger(__name__)

POLL_S, REST_S = 0.01, 0.5
RETRY_S = 1.0
STALLED = "The show's disk is not answering; check the stick or the card"


@dataclass
class _Health:
    """How the thread of one bank is doing."""

    watchdog: DiskWatchdog
    fault: str = ""
    files_changed: bool = False
    rest_s: float = 0.0  # how long it may sleep; 0 while it loads


class Loader:
    def __init__(self, shared: Shared, first_show: Show | None) -> None:
        """`first_show` spares reading again what the supervisor has put in bank 0."""
        self._shared, self._first_show = shared, first_show
        self._engine = LoaderLink(shared.arena)
        self._changer = ShowChanger(shared.arena, shared.shows, self._run_on_thread)
        self._health: dict[BankWriter, _Health] = {}
        self._preparing: set[BankWriter] = set()
        self._awake = threading.Condition()

    def run(self) -> None:
        self._resume()
        slept_s = 0.0
        while True:
            self._shared.beat("loader")
            self._poll()
            self._report_faults(slept_s)
            with self._awake:
                self._awake.notify_all()
            slept_s = self._sleep()

    def _resume(self) -> None:
        engine, changer = self._engine, self._changer
        incoming = engine.show_queued or engine.spare_bank_sounds or not changer.settled
        for bank in (0, 1) if incoming and not self._first_show else (engine.bank,):
            changer.start(bank, self._take_over)

    def _poll(self) -> None:
        self._changer.poll()
        if not self._changer.waiting and self._stopped_by_rate():
            self._changer.start(self._engine.spare_bank, self._reload_at_new_rate)

    def _follow_seek(self, feeder: Feeder) -> None:
        self._changer.follow_seek(feeder)

    def _sleep(self) -> float:
        banks = [health for writer, health in self._health.copy().items() if not writer.revoked]
        troubled = any(each.fault or each.watchdog.silent_s > 2 * REST_S for each in banks)
        rest_s = min([REST_S, *(each.rest_s for each in banks)])
        changing = bool(self._preparing) or self._changer.waiting or not self._changer.settled
        busy = troubled or changing or rest_s < POLL_S
        return self._shared.bells["loader"].wait(busy, POLL_S, rest_s)

    def _report_faults(self, slept_s: float) -> None:
        """A stalled disk comes first, and then the fault of the show that is playing."""
        playing = self._engine.bank
        working = [item for item in self._health.copy().items() if not item[0].revoked]
        banks = [health for _, health in sorted(working, key=lambda w: w[0].number != playing)]
        stalled = [writer for writer, health in working if health.watchdog.stalled(slept_s)]
        for writer in stalled:
            self._changer.disk_hangs(writer)
        stalled = [writer for writer in stalled if not writer.revoked]
        faulty = next((health for health in banks if health.fault), None)
        if stalled or faulty is None:
            self._changer.report(fault=STALLED if stalled else "", files_changed=False)
        else:
            self._changer.report(fault=faulty.fault, files_changed=faulty.files_changed)

    def _run_on_thread(self, writer: BankWriter, prepare: Prepare) -> None:
        def work() -> None:
            self._health[writer] = _Health(DiskWatchdog())
            try:
                feeder = prepare(writer)
                self._preparing.discard(writer)
                if feeder:
                    with contextlib.closing(feeder):
                        self._stream(feeder)
            except Revoked:
                pass
            except Exception:
                log.exception("the loader failed")
                os._exit(1)  # the supervisor starts a fresh one
            writer.revoke()
            self._preparing.discard(writer)
            del self._health[writer]

        self._preparing.add(writer)
        threading.Thread(target=work, name=f"bank {writer.number}", daemon=True).start()

    def _stream(self, feeder: Feeder) -> None:
        health = self._health[feeder.writer]
        health.rest_s = feeder.rest_s
        while not feeder.writer.revoked:
            health.watchdog.feed()
            self._follow_seek(feeder)
            busy = feeder.pump()
            if (fault := feeder.fault) != health.fault:
                self._shared.ring("loader")
            health.files_changed, health.fault = feeder.files_changed, fault
            if not busy:
                with self._awake:
                    self._awake.wait()

    def _take_over(self, writer: BankWriter) -> Feeder:
        """Go on feeding a bank that another process has filled."""
        if self._first_show or not streamed(writer):
            return Feeder(writer, self._first_show or Show("", None))
        staged = self._shared.shows.staged[writer.number].read()
        return self._read_again(
            writer, writer.number, lambda show: Feeder(writer, as_staged(show, staged))
        )

    def _stopped_by_rate(self) -> bool:
        spare = self._engine.spare_bank
        if any(w.number == spare and not w.revoked for w in self._preparing.copy()):
            return False
        return self._changer.settled and self._engine.show_dropped

    def _reload_at_new_rate(self, writer: BankWriter) -> Feeder:
        """Load the show again, and go on from where it was."""
        old = self._engine.bank
        staged = self._shared.shows.staged[old].read()
        change = Change.ONCE if staged.interrupted else Change.SHOW
        request = ShowRequest(staged.request, change, interrupted=staged.interrupted)
        elapsed = round(self._engine.elapsed_s * self._engine.rate)
        feeder = self._read_again(
            writer, old, lambda show: self._changer.put_on(writer, show, request, elapsed)
        )
        self._changer.ask_again_after(request.number)
        return feeder

    def _read_again(self, writer: BankWriter, bank: int, use: Callable[[Show], Feeder]) -> Feeder:
        """Read the show that `bank` holds from its files, trying until that works."""
        info, health = self._shared.shows.staged[bank].read().info, self._health[writer]
        while not writer.revoked:
            try:
                return use(load_show(Path(info.path) if info.path else None, info.by_number))
            except (InputError, OSError) as error:
                health.files_changed, health.fault = isinstance(error, FilesChanged), str(error)
                health.watchdog.feed()
                time.sleep(RETRY_S)
        raise Revoked
