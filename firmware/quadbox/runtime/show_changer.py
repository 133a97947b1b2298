"""Carries out requests for a show or a seek, for a running box and for a render alike.

A new show is loaded into the bank that is not playing, and the engine is then told to turn to it.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from quadbox.engine.arena import Arena
from quadbox.engine.events import NOW, Event, Kind
from quadbox.engine.loader_link import LoaderLink
from quadbox.engine.shared.records import STEP
from quadbox.errors import InputError
from quadbox.runtime.show_mailbox import MAX_REQUESTS, Change, ShowMailbox, ShowRequest
from quadbox.runtime.staging import describe, one_pass, seek_event, stage
from quadbox.show.load import load_show
from quadbox.show.model import Show
from quadbox.show.streaming.bank import BankWriter, Revoked
from quadbox.show.streaming.feeder import Feeder

log = logging.getLogger(__name__)

MAX_TRIES = 2
HUNG = "{}: its disk is not answering; check the stick or the card"

Prepare = Callable[[BankWriter], Feeder | None]
"""Fills a bank and returns what streams into it, or None if the show was refused."""


class ShowChanger:
    def __init__(
        self,
        arena: Arena,
        mailbox: ShowMailbox,
        run: Callable[[BankWriter, Prepare], None],
        engine_waits: bool = False,
        may_loop: bool = True,
    ) -> None:
        """`run` prepares a bank, at once or on a thread, and then keeps its feeder going.

        `engine_waits` is for a render, whose engine stands still while a show is loaded.
        """
        self._arena, self._mailbox, self._run = arena, mailbox, run
        self._engine_waits, self._may_loop = engine_waits, may_loop
        self._engine = engine = LoaderLink(arena)
        self._lock = threading.Lock()  # the ring and the mailbox take one writer at a time
        self._writers: dict[int, BankWriter] = {}
        self._loading: dict[BankWriter, ShowRequest] = {}
        self._hung: dict[BankWriter, Path | None] = {}  # loads given up, whose threads still wait
        self._begun = self._unqueued = 0  # the last request for which each was done
        self._sought = mailbox.progress.read().seek
        self._cancelling = False
        self.before_start: Callable[[BankWriter, Show, bool], None] = lambda *_: None
        """Is given each show that is ready in its bank, and whether it plays once. It may wait."""
        self._due_until = 0  # just after the frame of the last event about the spare bank
        self._playing = engine.spare_bank if engine.overlapping else engine.bank

    @property
    def settled(self) -> bool:
        """Whether the engine has applied every event about a show that was sent."""
        taken = self._engine_waits or self._engine.events.settled
        return taken and self._engine.frame >= self._due_until

    @property
    def waiting(self) -> bool:
        """Whether there is a request for a show that has not been begun."""
        return self._next_request() is not None

    def poll(self) -> None:
        self._release_played_bank()
        while (request := self._next_request()) and self._free_spare_bank(request):
            self._begin(request)

    def start(self, bank: int, prepare: Prepare) -> None:
        """Take a bank away from whatever was writing to it, and fill it anew."""
        self._release_played_bank()
        self._revoke(bank)
        writer = self._writers[bank] = BankWriter(self._arena, bank)
        self._run(writer, prepare)

    def put_on(
        self, writer: BankWriter, show: Show, request: ShowRequest, elapsed: int = 0
    ) -> Feeder:
        """Fill the bank with the show, and have the engine start it `elapsed` frames in."""
        rate, once = self._engine.rate, request.change is Change.ONCE
        show = one_pass(show, rate) if once else show
        loop = show.loop and self._may_loop
        staged = describe(show, rate, loop, request.number, request.interrupted if once else None)
        feeder = stage(writer, show, rate, loop, elapsed)
        self.before_start(writer, show, once)
        if request.change is Change.RELOAD:  # only now, as the old one has played on meanwhile
            feeder.start_at(elapsed := self._engine.place_for(writer.number))
        with self._lock, writer.writing():
            if self._cancelling:
                raise Revoked
            self._mailbox.staged[writer.number].write(staged)
            at_end, crossfade = request.change.at_end, (request.crossfade_s,)
            event = Event(Kind.SHOW, writer.number, at_end, crossfade, elapsed)
            self._send(event, request.frame, request.ticket)
        self.report(answered=request.number)
        return feeder

    def follow_seek(self, feeder: Feeder) -> None:
        """If a seek is asked for and this is the show that plays, read ahead there and jump."""
        with self._lock:
            request = self._mailbox.seek_request.read()
            if request.number == self._sought or self._engine.bank != feeder.writer.number:
                return
            self._sought = request.number
        event = seek_event(feeder, request.seconds)
        with self._lock:
            self._engine.events.send([event], request.frame, request.ticket)
            progress = self._mailbox.progress
            progress.write(replace(progress.read(), seek=request.number))

    def report(self, refusal: str = "", **changes: Any) -> None:
        """Update the loader's status. A late answer never replaces that to a newer request."""
        with self._lock:
            before = self._mailbox.status.read()
            status = replace(before, **changes)
            if refusal:
                refusals = (*status.refusals, (status.answered, refusal))
                status = replace(status, refusals=refusals[-MAX_REQUESTS:])
            if status != before and status.answered >= before.answered:
                self._mailbox.status.write(status)

    def disk_hangs(self, writer: BankWriter) -> None:
        """Refuse the show that this writer is loading, unless it was asked to wait."""
        request = self._loading.get(writer)
        if request and not request.patient:
            writer.revoke()
            if self._mailbox.staged[writer.number].read().request != request.number:
                self._hung[writer] = request.path
                self.report(HUNG.format(request.path), answered=request.number)

    def ask_again_after(self, number: int) -> None:
        """The engine has dropped the shows of later requests, so carry those out once more."""
        with self._lock:
            status, progress = self._mailbox.status, self._mailbox.progress
            progress.write(replace(progress.read(), tries=0))
            self._begun = self._unqueued = 0
            status.write(replace(status.read(), answered=number))

    def _next_request(self) -> ShowRequest | None:
        """The first that has not been answered, unless it is being loaded."""
        with self._lock:
            status, requests = self._mailbox.status.read(), self._mailbox.show_requests.read()
        for request in requests:
            if request.number > status.answered and request.number not in dict(status.refusals):
                return None if request.number == self._begun else request
        return None

    def _free_spare_bank(self, request: ShowRequest) -> bool:
        """Cancel a queued show. True once the engine is sure to leave the spare bank alone."""
        engine = self._engine
        with self._lock:
            self._begun, self._cancelling = 0, True
            if not self.settled:
                return False
            in_the_way = engine.show_queued or (request.hurry and engine.crossfading)
            if in_the_way and self._unqueued != request.number:
                self._unqueued = request.number
                frame = request.frame if request.frame < engine.frame + STEP else NOW
                self._send(Event(Kind.SHOW, -1, request.hurry), frame, request.unqueue_ticket)
                # A render need not lose a step, unless the queued show may start before `frame`.
                if not self._engine_waits or engine.queued_may_start_by(frame):
                    return False
            return request.change is Change.UNQUEUE or not engine.spare_bank_sounds

    def _begin(self, request: ShowRequest) -> None:
        engine, mailbox = self._engine, self._mailbox
        if not engine.spare_bank_sounds:
            self._release_played_bank()
            self._revoke(engine.spare_bank)
        with self._lock:
            self._begun, self._cancelling = request.number, False
            before = mailbox.progress.read()
            tries = 1 + (before.tries if before.request == request.number else 0)
            mailbox.progress.write(replace(before, request=request.number, tries=tries))
            interrupted = mailbox.staged[engine.bank].read().interrupted
        if request.change is Change.UNQUEUE:
            self.report(answered=request.number)
        elif request.change is Change.RETURN and not interrupted:
            self.report("it was never left", answered=request.number)
        elif tries > MAX_TRIES:  # each further try would interrupt the show that is playing
            refusal = f"{request.path} crashes the loader; export its audio again"
            self.report(refusal, answered=request.number)
        elif not request.patient and request.path in self._hung.copy().values():
            # Each further try would leave one more thread waiting for that disk.
            self.report(HUNG.format(request.path), answered=request.number)
        else:
            self.start(engine.spare_bank, lambda writer: self._load(writer, request))

    def _load(self, writer: BankWriter, request: ShowRequest) -> Feeder | None:
        self._loading[writer] = request
        try:
            show = load_show(request.path, self._engine.numbers_everything)
            return self.put_on(writer, show, request)
        except Revoked:
            raise
        except Exception as error:
            if not isinstance(error, InputError | OSError):
                log.exception("a show could not be loaded")
            if self._begun == request.number and not writer.revoked:
                self.report(str(error) or type(error).__name__, answered=request.number)
            return None
        finally:
            del self._loading[writer]
            self._hung.pop(writer, None)

    def _release_played_bank(self) -> None:
        """So that the files of a show are closed once it has been followed, and has played out."""
        playing = self._engine.bank
        if playing != self._playing and not self._engine.overlapping:
            self._revoke(self._playing)
            self._playing = playing

    def _revoke(self, bank: int) -> None:
        if writer := self._writers.pop(bank, None):
            writer.revoke()

    def _send(self, event: Event, frame: int, ticket: int) -> None:
        if event.index != self._engine.bank:  # only the very first show is put in that bank
            self._due_until = max(self._due_until, max(frame, self._engine.frame) + 1)
        self._engine.events.send([event], frame, ticket)
