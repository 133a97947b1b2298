"""The Python ends of the engine's rings. Each has one writer and one reader."""

import struct
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from quadbox.engine.arena import Arena, offset_of
from quadbox.engine.events import DROPPABLE, NOW, Event
from quadbox.engine.shared.event_queue import EVENT, RECEIPT_ENTRIES, RESERVE, RING_EVENTS
from quadbox.engine.shared.telemetry import SNAPSHOTS

MAX_BACKLOG = 1 << 16
"""Essential messages that may wait behind a full ring. So many wait only if the engine is dead."""
MAX_VALUE = 1e30

_RING_BYTES = RING_EVENTS * EVENT.itemsize
_PACKERS = [struct.Struct(f"<qqqd4i{count}f{4 * (8 - count)}x") for count in range(9)]


def pack_event(memory: Any, at: int, event: Event, frame: int, ticket: int) -> None:
    """Write an EVENT record, `at` bytes into the memory."""
    kind, index, field, values, note_id, time_s = event
    head = (frame, ticket, note_id, time_s, kind, index, field, len(values))
    try:
        _PACKERS[len(values)].pack_into(memory, at, *head, *values)
    except OverflowError:
        clamped = (min(max(value, -MAX_VALUE), MAX_VALUE) for value in values)
        _PACKERS[len(values)].pack_into(memory, at, *head, *clamped)


class EventWriter:
    def __init__(self, arena: Arena, ring: int) -> None:
        self._mapping = arena.mapping
        self._start = offset_of("events", "rings", ring, "events")
        self._written = arena.word("events", "rings", ring, "written")
        self._read = arena.word("events", "rings", ring, "read")
        self._known_read = 0
        self._done = arena.word("events", "rings", ring, "done")
        self._held_until = arena.word("events", "rings", ring, "held_until").get
        self._rendered = arena.word("clock", "rendered").get
        self._backlog: deque[tuple[Sequence[Event], int, int]] = deque()

    def send(self, events: Sequence[Event], frame: int = NOW, ticket: int = 0) -> int:
        """Publish the events together, and return how many were dropped for want of room."""
        if not self._backlog and self._push(events, frame, ticket, RESERVE):
            return 0
        kept = [event for event in events if event.kind not in DROPPABLE]
        if len(self._backlog) >= MAX_BACKLOG:
            kept = []
        for start in range(0, len(kept), RESERVE):
            self._backlog.append((kept[start : start + RESERVE], frame, 0 if start else ticket))
        self.flush()
        return len(events) - len(kept)

    def send_records(self, records: Any) -> bool:
        """Publish an array of EVENT records as they are. False if there is no room for them all."""
        number = self._written.get()
        if self._backlog or number + len(records) - self._read.get() > RING_EVENTS:
            return False
        data, at = records.tobytes(), number % RING_EVENTS * EVENT.itemsize
        head, rest = data[: _RING_BYTES - at], data[_RING_BYTES - at :]
        self._mapping[self._start + at : self._start + at + len(head)] = head
        self._mapping[self._start : self._start + len(rest)] = rest
        self._written.set(number + len(records))
        return True

    def flush(self) -> bool:
        """Send what has been waiting for room. False if some of it still waits."""
        while self._backlog and self._push(*self._backlog[0], 0):
            self._backlog.popleft()
        return not self._backlog

    @property
    def settled(self) -> bool:
        taken = not self._backlog and self._done.get() == self._written.get()
        held_until = self._held_until()
        return taken and (not held_until or held_until < self._rendered())

    def _push(self, events: Sequence[Event], frame: int, ticket: int, reserve: int) -> bool:
        number = self._written.get()
        least_read = number + len(events) + reserve - RING_EVENTS
        if self._known_read < least_read:
            self._known_read = self._read.get()
            if self._known_read < least_read:
                return False
        for event in events:
            at = self._start + number % RING_EVENTS * EVENT.itemsize
            pack_event(self._mapping, at, event, frame, ticket)
            number, ticket = number + 1, 0
        self._written.set(number)
        return True


class ReceiptReader:
    def __init__(self, arena: Arena) -> None:
        self._entries = arena.events["receipts"]["entries"]
        self._written = arena.word("events", "receipts", "written")
        self._next = self._written.get()

    def read(self) -> list[tuple[int, int]]:
        """(ticket, frame) of what has taken effect since the last call, less any overwritten."""
        end = self._written.get()
        start = max(self._next, end - RECEIPT_ENTRIES)
        if start == end:
            return []
        entries = self._entries.take(range(start, end), axis=0, mode="wrap").tolist()
        self._next = end
        overwritten = max(self._written.get() + 1 - RECEIPT_ENTRIES - start, 0)
        return [(ticket, frame) for ticket, frame in entries[overwritten:]]


class SnapshotReader:
    def __init__(self, arena: Arena) -> None:
        self._snapshots = arena.telemetry["snapshots"]
        self._written = arena.word("telemetry", "written")
        self._stamps = [arena.word("telemetry", "snapshots", n, "stamp") for n in range(SNAPSHOTS)]
        self._next = self._written.get()
        self.lapped = 0
        """How many snapshots were overwritten before they were read."""

    def read(self) -> Iterator[Any]:
        """A whole copy of each snapshot since the last call."""
        end = self._written.get()
        start = max(self._next, end - SNAPSHOTS)
        self.lapped += start - self._next
        for number in range(start, end):
            self._next = number + 1
            if (snapshot := self._copy(number)) is None:
                self.lapped += 1
            else:
                yield snapshot

    def newest(self) -> Any:
        """None before the first."""
        for _ in range(SNAPSHOTS):
            if (snapshot := self._copy(self._written.get() - 1)) is not None:
                return snapshot
        return None

    def _copy(self, number: int) -> Any:
        slot = number % SNAPSHOTS
        snapshot = self._snapshots[slot : slot + 1].copy()[0]
        return snapshot if number >= 0 and self._stamps[slot].get() == number + 1 else None
