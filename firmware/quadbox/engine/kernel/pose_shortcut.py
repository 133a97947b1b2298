"""The shortcut of the tracker that holds the head, for packets that are good and come in order.

The formats are those of tracking/locusq.py, opentrack.py and osc_poses.py.
"""

import math

import numpy as np

from quadbox.engine.kernel.intrinsics import copy_record, float64, int64
from quadbox.engine.kernel.message_shortcuts import event_at, fits, read_floats
from quadbox.engine.kernel.pose import Quaternion
from quadbox.engine.kernel.tracker_axes import from_angles, head_from, inverse, rate_from
from quadbox.engine.shared import inbox as forms
from quadbox.engine.shared.inbox import LOGGED_POSES, OTHER_STARTS, SENDER_WORDS
from quadbox.engine.shared.pose_state import HAS_RATE, HAS_TIME, SENSOR, STALE_S
from quadbox.jit import Record, inline, kernel

RADIANS = math.pi / 180
NO_POSE = (0.0, 0.0, 0.0, 0.0)
FULL_SCALE_CM = 50.0
SLASH, COMMA = b"/,"
# The long way decides what anything near its own limits means.
MOST_STEPS, MOST_MS, MOST_ELAPSED_US, LEAST_LENGTH = 500, 1 << 50, 1 << 49, 1e-3


@inline
def word_in(datagram: Record, at: int) -> int:
    return int64(datagram.words[SENDER_WORDS + at])


@inline
def long_in(datagram: Record, at: int) -> int:
    return word_in(datagram, at) | word_in(datagram, at + 1) << 32


@inline
def float_in(datagram: Record, at: int) -> float:
    return float64(np.uint32(word_in(datagram, at)).view(np.float32))


@kernel
def unit(x: float, y: float, z: float, w: float) -> Quaternion:
    length = math.sqrt(x * x + y * y + z * z + w * w)
    if not LEAST_LENGTH < length < math.inf:
        return NO_POSE
    return x / length, y / length, z / length, w / length


@kernel
def may_be_osc(datagram: Record, length: int) -> bool:
    if word_in(datagram, 0) & 0xFF != SLASH:
        return False
    before, printable = 1, True
    for at in range(1, length):
        byte = word_in(datagram, at // 4) >> at % 4 * 8 & 0xFF
        printable &= 32 <= byte < 127
        if (before == 0 and byte == COMMA) or (at == 7 and printable):
            return True
        before = byte
    return word_in(datagram, length // 4 - 1) >> 24 == 0


@kernel
def read_opentrack(inbox: Record, datagram: Record, length: int) -> bool:
    """Into `inbox.values`. The format has no mark, so it must not look like any other."""
    for n in range(OTHER_STARTS):
        if word_in(datagram, 0) & 0xFFFFFF == inbox.tracker.other_starts[n]:
            return False
    for n in range(6):
        bits = long_in(datagram, 2 * n)
        inbox.values[n] = np.int64(bits).view(np.float64)
        if bits << 1 and not 1e-45 < abs(inbox.values[n]) < 1e4:
            return False
    return not may_be_osc(datagram, length)


@kernel
def read_pose(inbox: Record, datagram: Record, length: int) -> Quaternion:
    """As it was sent, or NO_POSE."""
    shortcut, v = inbox.tracker.shortcut, inbox.values
    if shortcut.form <= forms.LOCUSQ_V2:
        x, y = float_in(datagram, 2), float_in(datagram, 3)
        return unit(x, y, float_in(datagram, 4), float_in(datagram, 5))
    if shortcut.form == forms.OPENTRACK:
        if not read_opentrack(inbox, datagram, length):
            return NO_POSE
        return from_angles(-v[3] * RADIANS, v[4] * RADIANS, v[5] * RADIANS)
    if not read_floats(inbox, shortcut, datagram, SENDER_WORDS + length // 4):
        return NO_POSE
    if shortcut.form == forms.SCENE_ANGLES:
        return inverse(from_angles(v[0] * RADIANS, -v[1] * RADIANS, v[2] * RADIANS))
    return inverse(unit(-v[2], v[1], v[3], v[0]))


@kernel
def fill_locusq(event: Record, tracker: Record, datagram: Record, sent: Quaternion) -> bool:
    """Its order, its time and its rate. False if one of them needs the long way."""
    time_ms, sequence = long_in(datagram, 6), word_in(datagram, 8)
    step = sequence - tracker.newest.sequence & 0xFFFFFFFF
    elapsed_us = 1000 * time_ms - tracker.origin_us
    if not (0 < step <= MOST_STEPS and 0 <= time_ms < MOST_MS):
        return False
    if abs(elapsed_us) > MOST_ELAPSED_US:
        return False
    flags = word_in(datagram, 12) if tracker.shortcut.form == forms.LOCUSQ_V2 else 0
    if flags & HAS_RATE:
        x, y, z = float_in(datagram, 9), float_in(datagram, 10), float_in(datagram, 11)
        if not math.isfinite(x + y + z):
            return False
        event.values[4], event.values[5], event.values[6] = rate_from(tracker.axes, sent, x, y, z)
    event.index, event.field = step, flags & (SENSOR | HAS_RATE) | HAS_TIME
    event.time_s = elapsed_us / 1e6
    tracker.newest.sequence, tracker.newest.time_us = sequence, 1000 * time_ms
    return True


@kernel
def fill_position(event: Record, tracker: Record, values: Record, gap_s: float) -> None:
    smoothing_ms = tracker.smoothing_ms
    keep = math.exp(-1000 * max(gap_s, 0.001) / smoothing_ms) if smoothing_ms else 0.0
    copy_record(event, tracker.position_event)
    centimetres = -values[0], -values[2], values[1]
    for n in range(3):
        new = min(max(centimetres[n] / FULL_SCALE_CM, -1.0), 1.0)
        event.values[n] = tracker.position[n] = new + keep * (tracker.position[n] - new)


@kernel
def take_pose(
    ring: Record, first: int, inbox: Record, datagram: Record, length: int, now_s: float
) -> int:
    """Write a packet's events from `first` on, and return how many."""
    tracker, event = inbox.tracker, event_at(ring, first)
    form, gap_s = tracker.shortcut.form, now_s - tracker.newest.seen_s
    if not fits(tracker.shortcut, datagram, SENDER_WORDS, length):
        return 0
    sent = read_pose(inbox, datagram, length)
    if sent == NO_POSE or not 0 <= gap_s < STALE_S or tracker.logged == LOGGED_POSES:
        return 0
    copy_record(event, tracker.shortcut.event)
    if form <= forms.LOCUSQ_V2 and not fill_locusq(event, tracker, datagram, sent):
        return 0
    head = head_from(tracker.axes, sent)
    for n in range(4):
        event.values[n] = head[n]
    tracker.newest.seen_s = now_s
    copy_record(tracker.log[tracker.logged], tracker.newest)
    tracker.logged += 1
    for at in range(length // 4):
        tracker.packet[at] = datagram.words[SENDER_WORDS + at]
    if form != forms.OPENTRACK:
        return 1
    fill_position(event_at(ring, first + 1), tracker, inbox.values, gap_s)
    return 2
