"""Control's entries, which turn datagrams that it has seen the like of into events."""

from quadbox.engine.kernel.intrinsics import load_acquire, monotonic_ns, store_release
from quadbox.engine.kernel.message_shortcuts import MOST_EVENTS, event_at, take_messages
from quadbox.engine.kernel.pose_shortcut import take_pose
from quadbox.engine.kernel.system_calls import epoll_wait, inbox_at, recvmmsg, usleep
from quadbox.engine.shared.event_queue import FROM_CONTROL, RESERVE, RING_EVENTS
from quadbox.engine.shared.inbox import BATCH, HEAD_BYTES, NO_PORT
from quadbox.jit import Record, inline, kernel

DENSE_HZ, DENSE_OVER_NS = 1000, 100_000_000
GATHER_US = 800
"""Waking costs as much as dozens of shortcuts, so a dense stream is left to gather this long."""


@kernel
def take_shortcuts(engine: Record, inbox: Record, first: int) -> int:
    """Send the events of the datagrams from `first` on, up to one that needs the long way.

    Returns the number of that datagram, or the batch's count.
    """
    ring, clock = engine.events.rings[FROM_CONTROL], engine.renderer.clock
    written, limit = ring.written[0], load_acquire(ring.read, 0) + RING_EVENTS - RESERVE
    number, inbox.unknown_length = first, 0
    while number < inbox.count and written + MOST_EVENTS <= limit:
        datagram, length = inbox.datagrams[number], int(inbox.headers[number].length)
        if length > HEAD_BYTES:
            break
        made = 0
        if inbox.tracker.shortcut.form:
            now_s = load_acquire(clock.rendered, 0) / clock.rate
            made = take_pose(ring, written, inbox, datagram, length, now_s)
        if made == 0:
            made = take_messages(ring, written, limit, inbox, datagram, length)
        if made == 0:
            break
        event_at(ring, written).ticket = inbox.ticket
        inbox.ticket += inbox.ticket != 0
        number, written = number + 1, written + made
    store_release(ring.written, 0, written)
    inbox.taken += number - first
    inbox.streamed += number - first
    inbox.next = number
    return number


@inline
def is_dense(inbox: Record) -> bool:
    now_ns = monotonic_ns()
    if now_ns - inbox.counted_ns > DENSE_OVER_NS:
        inbox.dense = inbox.streamed > DENSE_HZ * 1e-9 * (now_ns - inbox.counted_ns)
        inbox.streamed, inbox.counted_ns = 0, now_ns
    return bool(inbox.dense)


@inline
def ready_port(watch: Record) -> int:
    for port in range(watch.count):
        if inbox_at(watch.inboxes[port]).socket == watch.ready[watch.descriptor_at]:
            return port
    return NO_PORT


@kernel
def watch_ports(engine: Record, watch: Record, timeout_ns: int) -> int:
    """Wait in the event loop's place, and take shortcuts until Python is needed.

    Returns the port whose batch needs it, if that is why. The loop's descriptors are
    level-triggered, so whatever else was ready still is.
    """
    until_ns = monotonic_ns() + timeout_ns
    while True:
        left_ms = (until_ns - monotonic_ns() + 999_999) // 1_000_000
        if left_ms <= 0 or epoll_wait(watch.epoll, watch.ready, 1, left_ms) != 1:
            return NO_PORT
        port = ready_port(watch)
        if port == NO_PORT:
            return NO_PORT
        inbox = inbox_at(watch.inboxes[port])
        if is_dense(inbox) and inbox.count < BATCH:
            usleep(GATHER_US)
        inbox.count, inbox.next = max(recvmmsg(inbox.socket, inbox.headers, BATCH, 0, 0), 0), 0
        if engine.deck.bank != watch.bank:
            return port
        if take_shortcuts(engine, inbox, 0) < inbox.count or inbox.ticket:
            return port
