"""Carries the leader's events to a follower over datagrams, whole and in order.

Events are numbered. A follower says which it needs next, and the leader sends again from there if
that stands still. TCP would wait 200 ms before it did so, which is longer than the lead.
"""

import zlib
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from quadbox.engine.arena import Arena
from quadbox.engine.shared.event_queue import EVENT, LOG_EVENTS
from quadbox.group.messages import Batch, Serials

BATCH_EVENTS = 96
BATCH_BYTES = 1200
"""With its envelope, that fits one Ethernet frame."""
KEPT_BATCHES = 2048
RESEND_S = 0.015
MAX_BURST = 32


class Kept(NamedTuple):
    batch: Batch
    end: int


class EventLog:
    """The leader's side: cuts what the engine has logged into batches, once for all followers."""

    def __init__(self, arena: Arena, run: int) -> None:
        self._rows = arena.events["group"]["log"].view(np.uint8).reshape(LOG_EVENTS, -1)
        self._logged, self._run = arena.word("events", "group", "logged").get, run
        self.end = max(self._logged() - LOG_EVENTS // 2, 0)  # the last process may have left some
        self._kept: deque[Kept] = deque(maxlen=KEPT_BATCHES)

    @property
    def oldest(self) -> int:
        return self._kept[0].batch.first if self._kept else self.end

    def collect(self, serials: Serials) -> None:
        start, self.end = self.end, self._logged()
        if start == self.end:
            return
        rows = self._rows.take(range(max(start, self.end - LOG_EVENTS), self.end), 0, mode="wrap")
        if self._logged() - start >= LOG_EVENTS:  # overwritten; the followers take a snapshot
            self._kept.clear()
            return
        events = rows.view(EVENT)
        events["ticket"] = events["arrival"] = 0
        for at in range(0, len(rows), BATCH_EVENTS):
            self._keep(start + at, rows[at : at + BATCH_EVENTS], serials)

    def _keep(self, first: int, rows: Any, serials: Serials) -> None:
        packed = zlib.compress(rows.tobytes(), 1)
        if len(packed) > BATCH_BYTES:
            half = len(rows) // 2
            self._keep(first, rows[:half], serials)
            self._keep(first + half, rows[half:], serials)
        else:
            self._kept.append(Kept(Batch(self._run, first, serials, packed), first + len(rows)))

    def since(self, number: int) -> list[Kept]:
        """The first few batches that hold this event and those after it."""
        found = []
        for kept in reversed(self._kept):
            if kept.end <= number:
                break
            found.append(kept)
        return list(islice(reversed(found), MAX_BURST))


class Outbox:
    """How far one follower has got."""

    def __init__(self, next_event: int) -> None:
        self._acked = self._sent = next_event
        self._resend_at_s = 0.0

    def acknowledge(self, next_event: int, now_s: float) -> None:
        if next_event > self._acked:
            self._acked, self._sent = next_event, max(self._sent, next_event)
            self._resend_at_s = now_s + RESEND_S

    def due(self, log: EventLog, now_s: float) -> list[Batch]:
        if self._acked == self._sent or now_s >= self._resend_at_s:
            self._sent, self._resend_at_s = self._acked, now_s + RESEND_S
        if batches := log.since(self._sent):
            self._sent = batches[-1].end
        return [kept.batch for kept in batches]


class Inbox:
    """The follower's side. It keeps the last events too, to go on with after a snapshot."""

    def __init__(self, next_event: int, deliver: Callable[[Any, Serials], None]) -> None:
        self.next_event, self._deliver = next_event, deliver
        self._early: dict[int, Batch] = {}
        self._recent: deque[tuple[int, Any, Serials]] = deque(maxlen=KEPT_BATCHES)

    def receive(self, batch: Batch) -> None:
        if batch.first > self.next_event:
            if len(self._early) < KEPT_BATCHES:
                self._early[batch.first] = batch
            return
        self._take(batch)
        while self._early and (first := min(self._early)) <= self.next_event:
            self._take(self._early.pop(first))

    def _take(self, batch: Batch) -> None:
        events = np.frombuffer(zlib.decompress(batch.events), EVENT)
        if len(new := events[self.next_event - batch.first :]):
            self._recent.append((self.next_event, new, batch.serials))
            self.next_event += len(new)
            self._deliver(new, batch.serials)

    def reaches(self, number: int) -> bool:
        """Whether it has had all before this event, and still has all from there on."""
        return (
            (self._recent[0][0] if self._recent else self.next_event) <= number <= self.next_event
        )

    def since(self, number: int) -> Iterator[tuple[Any, Serials]]:
        for first, events, serials in self._recent:
            if len(rest := events[max(number - first, 0) :]):
                yield rest, serials
