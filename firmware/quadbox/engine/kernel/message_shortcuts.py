"""The shortcuts of OSC messages, alone or in a bundle. Places in a datagram count in words."""

import math

import numpy as np

from quadbox.engine.events import Kind
from quadbox.engine.kernel.intrinsics import copy_record, int64
from quadbox.engine.shared import inbox as forms
from quadbox.engine.shared.event_queue import RING_EVENTS
from quadbox.engine.shared.inbox import MAX_NUMBERS, MESSAGE_WORDS, SENDER_WORDS, SLOTS
from quadbox.jit import Record, inline, kernel
from quadbox.signals import Target

NOT_FOUND = -1
MOST_EVENTS = 2
"""That one message or pose makes."""
SMALLEST_NORMAL = 0x00800000
BUNDLE_MARK = int.from_bytes(b"#bun"), int.from_bytes(b"dle\0")
BUNDLE_HEAD_WORDS = 4
SET, DIFFUSION = int(Kind.SET), int(Target.DIFFUSION)
DEGREES = 180 / math.pi


@inline
def event_at(ring: Record, number: int) -> Record:
    return ring.events[number & (RING_EVENTS - 1)]


@inline
def big_endian(datagram: Record, at: int) -> int:
    word = int64(datagram.words[at])
    return (word & 0xFF) << 24 | (word & 0xFF00) << 8 | word >> 8 & 0xFF00 | word >> 24


@inline
def mixed(digest: int, word: int) -> int:
    return (digest ^ word) * 0x2545F491 >> 16 & 0xFFFFFFFF


@inline
def fits(shortcut: Record, datagram: Record, start: int, length: int) -> bool:
    if shortcut.length != length:
        return False
    differing = 0
    for at in range(SENDER_WORDS):
        differing |= shortcut.key[at] ^ datagram.words[at]
    for at in range(length // 4 - shortcut.numbers):
        differing |= shortcut.key[SENDER_WORDS + at] ^ datagram.words[start + at]
    return differing == 0


@kernel
def find(inbox: Record, datagram: Record, start: int, length: int) -> int:
    """The index of a message's shortcut. Each count of closing floats is tried in turn."""
    sender = 0
    for at in range(SENDER_WORDS):
        sender = mixed(sender, datagram.words[at])
    for _ in range(MAX_NUMBERS):
        numbers, digest = max(inbox.numbers, 1), sender
        for at in range(start, start + length // 4 - numbers):
            digest = mixed(digest, datagram.words[at])
        slot = digest & (SLOTS - 1)
        while inbox.slots[slot]:
            index = int64(inbox.slots[slot]) - 1
            if fits(inbox.shortcuts[index], datagram, start, length):
                return index
            slot = (slot + 1) & (SLOTS - 1)
        inbox.free[numbers], inbox.numbers = slot, numbers % MAX_NUMBERS + 1
    return NOT_FOUND


@kernel
def read_floats(inbox: Record, shortcut: Record, datagram: Record, end: int) -> bool:
    """Into `inbox.values`. False if one is out of its range, or is not a number."""
    for n in range(shortcut.numbers):
        bits = big_endian(datagram, end - shortcut.numbers + n)
        value = np.uint32(bits).view(np.float32)
        # Compiled code takes a denormal for 0, and so cannot tell which side of 0 it lies on.
        denormal = 0 < bits & 0x7FFFFFFF < SMALLEST_NORMAL
        if denormal or not shortcut.ranges[n, 0] <= value <= shortcut.ranges[n, 1]:
            return False
        inbox.values[n] = value
    return True


@kernel
def fill_spatgris(move: Record, diffusion: Record, form: int, values: Record) -> None:
    """As control/actions/spatgris.py does."""
    a, b, c, span = values[0], values[1], values[2], max(values[3], values[4])
    if form >= forms.SPAT_DOME:
        span = max(values[2] / 2, values[3] * 2)
    if form == forms.SPAT_POL:
        a, b = a * DEGREES, b * DEGREES
    elif form == forms.SPAT_DOME:
        a, b, c = a * DEGREES, 90 - b * DEGREES, 1.0
    if form == forms.SPAT_CUBE:
        a, b, c = values[4] * math.sin(a), values[4] * math.cos(a), 1 - b / (math.pi / 2)
    elif form != forms.SPAT_CAR:
        a = 360 * np.rint(a / 360) - a
    copy_record(diffusion, move)
    move.values[0], move.values[1], move.values[2] = a, b, c
    diffusion.kind, diffusion.field, diffusion.count = SET, DIFFUSION, 1
    diffusion.values[0] = min(max(span, 0.0), 1.0)
    diffusion.values[1] = diffusion.values[2] = 0


@kernel
def take_messages(
    ring: Record, first: int, limit: int, inbox: Record, datagram: Record, length: int
) -> int:
    """Write a datagram's events from `first` on, and return how many. It is all or none."""
    at, end, written = SENDER_WORDS, SENDER_WORDS + length // 4, first
    bundled = (
        length > 4 * BUNDLE_HEAD_WORDS
        and big_endian(datagram, at) == BUNDLE_MARK[0]
        and big_endian(datagram, at + 1) == BUNDLE_MARK[1]
    )
    if length % 4 or (bundled and (datagram.words[at + 2] or big_endian(datagram, at + 3) > 1)):
        return 0  # the latter has a timetag
    at += BUNDLE_HEAD_WORDS * bundled
    while at < end:
        size = big_endian(datagram, at) if bundled else length
        at += bundled
        if size % 4 or size > 4 * min(end - at, MESSAGE_WORDS) or written + MOST_EVENTS > limit:
            return 0
        index = find(inbox, datagram, at, size)
        if index == NOT_FOUND:
            inbox.unknown_at, inbox.unknown_length = 4 * (at - SENDER_WORDS), size
            inbox.unknown_event = written - first
            return 0
        shortcut, event = inbox.shortcuts[index], event_at(ring, written)
        at += size // 4
        if not read_floats(inbox, shortcut, datagram, at):
            return 0
        copy_record(event, shortcut.event)
        if shortcut.form == forms.COPIED:
            for n in range(shortcut.numbers):
                event.values[shortcut.first + n] = inbox.values[n]
            written += 1
        else:
            fill_spatgris(event, event_at(ring, written + 1), shortcut.form, inbox.values)
            written += 2
    return written - first
