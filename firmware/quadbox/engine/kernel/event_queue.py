"""Events wait here between the rings and their frame. Order: frame, then arrival."""

from quadbox.engine.events import Kind
from quadbox.engine.kernel.intrinsics import copy_record, load_acquire, store_release
from quadbox.engine.shared.event_queue import (
    FROM_CONTROL,
    LOG_EVENTS,
    PENDING_EVENTS,
    RECEIPT_ENTRIES,
    RING_EVENTS,
)
from quadbox.jit import Record, inline, kernel
from quadbox.signals import Target

STARTING_KINDS = sum(
    1 << kind
    for kind in (
        Kind.PAUSE,
        Kind.CURTAIN,
        Kind.SEEK,
        Kind.SHOW,
        Kind.START,
        Kind.PLAY,
        Kind.FORWARD,
    )
)


@inline
def earlier(a: Record, b: Record) -> bool:
    return a.frame < b.frame or (a.frame == b.frame and a.arrival < b.arrival)


@inline
def moment_matters(event: Record) -> bool:
    """Whether it starts something or sets a speed. Any other event ends the same if it is late."""
    if event.kind == Kind.SET or event.kind == Kind.MODULATE:
        return event.field == Target.SPIN or event.field == Target.PITCH
    return STARTING_KINDS >> event.kind & 1 != 0


@inline
def put_off(group: Record, ring: Record, event: Record, now: int) -> None:
    """Give a leader's event the time to reach its followers, and log it for them."""
    group.earliest = ring.held_until = max(group.earliest, now + group.lead)
    event.frame = max(event.frame, group.earliest)
    copy_record(group.log[group.logged[0] & (LOG_EVENTS - 1)], event)
    store_release(group.logged, 0, group.logged[0] + 1)


@kernel
def drain(events: Record, which: int, now: int) -> None:
    """Take all that the queue has room for out of a ring. What is late is due `now`."""
    queue, ring, group = events.queue, events.rings[which], events.group
    read = ring.read[0]
    end = min(load_acquire(ring.written, 0), read + PENDING_EVENTS - queue.count)
    if end == read:
        return
    event = queue.taken
    ignored = group.following and which == FROM_CONTROL
    for number in range(end if ignored else read, end):
        copy_record(event, ring.events[number & (RING_EVENTS - 1)])
        if group.lead:
            put_off(group, ring, event, now)
        elif group.following and 0 <= event.frame < now:
            group.late += 1
            group.astray += moment_matters(event)
        event.frame = max(event.frame, now)
        event.arrival = queue.arrivals
        queue.arrivals += 1
        place = queue.count
        while place > 0 and earlier(event, queue.events[(place - 1) >> 1]):
            copy_record(queue.events[place], queue.events[(place - 1) >> 1])
            place = (place - 1) >> 1
        copy_record(queue.events[place], event)
        queue.count += 1
    store_release(ring.read, 0, end)


@kernel
def take(queue: Record) -> None:
    """Move the first event to `queue.taken`."""
    copy_record(queue.taken, queue.events[0])
    queue.count -= 1
    last = queue.events[queue.count]
    place, child = 0, 1
    while child < queue.count:
        if child + 1 < queue.count and earlier(queue.events[child + 1], queue.events[child]):
            child += 1
        if not earlier(queue.events[child], last):
            break
        copy_record(queue.events[place], queue.events[child])
        place, child = child, 2 * child + 1
    copy_record(queue.events[place], last)


@kernel
def count_due(queue: Record, start: int, end: int) -> int:
    """How many waiting events belong to frames from `start` up to `end`."""
    due = 0
    for place in range(queue.count):
        due += start <= queue.events[place].frame < end
    return due


@inline
def write_receipt(receipts: Record, ticket: int, frame: int) -> None:
    number = receipts.written[0]
    receipts.entries[number & (RECEIPT_ENTRIES - 1), 0] = ticket
    receipts.entries[number & (RECEIPT_ENTRIES - 1), 1] = frame
    store_release(receipts.written, 0, number + 1)
