"""The pose filter: from packets that come late, unevenly or not at all to a pose for each step.

The estimate is free to jump when a packet arrives. Each jump is kept as a rotation that fades
out, so the rendered pose is continuous. Quaternions are tuples (x, y, z, w); times are float64.
"""

import math

from quadbox.engine.shared import pose_state as state
from quadbox.engine.shared.records import STEP
from quadbox.jit import Record, kernel

Quaternion = tuple[float, float, float, float]

IDENTITY = (0.0, 0.0, 0.0, 1.0)
WINDOW_S = 2.0
LATE_S = 0.1
LATE_FOR_S = 0.25
GAP_S = 0.15
"""Poses further apart than this are separate steps, not samples of one movement."""
STEEP = math.sin(math.radians(70))


@kernel
def quaternion_in(row: Record) -> Quaternion:
    return row[0], row[1], row[2], row[3]


@kernel
def _store(row: Record, q: Quaternion) -> None:
    row[0], row[1], row[2], row[3] = q


@kernel
def product(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
        a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


@kernel
def _slerp(a: Quaternion, b: Quaternion, share: float) -> Quaternion:
    dot = a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
    u, v = 1.0 - share, share
    if abs(dot) <= 0.9995:
        angle = math.acos(abs(dot))
        u, v = math.sin(u * angle), math.sin(v * angle)
    if dot < 0.0:
        v = -v
    x, y, z, w = u * a[0] + v * b[0], u * a[1] + v * b[1], u * a[2] + v * b[2], u * a[3] + v * b[3]
    scale = 1.0 / math.sqrt(x * x + y * y + z * z + w * w)
    return x * scale, y * scale, z * scale, w * scale


@kernel
def _yaw(q: Quaternion) -> float:
    """Where the nose points. Straight up or down it points nowhere, so the crown takes over."""
    x, y, z, w = q
    left, ahead, rise = 2.0 * (w * z - x * y), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + w * x)
    crown = math.copysign(max(abs(rise) - STEEP, 0.0) / (1.0 - STEEP), rise)
    return math.atan2(left + crown * 2.0 * (x * z + w * y), ahead - crown * 2.0 * (y * z - w * x))


@kernel
def _seconds(pose: Record, frame: int, rate: float) -> float:
    """The filter's clock, which runs on without a step when the sample rate changes."""
    if rate != pose.rate:
        if pose.rate > 0.0:
            pose.origin_s += pose.frame / pose.rate - pose.frame / rate
        pose.rate = rate
    return pose.origin_s + frame / rate


@kernel
def _estimate(pose: Record, now_s: float) -> Quaternion:
    """The best guess at the head, from the forward reference."""
    if pose.count == 0:
        return IDENTITY
    q = quaternion_in(pose.poses[0])
    if pose.flags & state.NO_INTERPOLATION:
        pass
    elif pose.flags & state.HAS_RATE:
        ahead_s = max(now_s + pose.lead_s - pose.times_s[0], 0.0)
        angle = pose.turn_rad_s * ahead_s
        if not pose.flags & state.NO_BOUND:
            angle = min(pose.turn_rad_s * min(ahead_s, state.PREDICTION_S), state.PREDICTION_RAD)
        sine, axis = math.sin(0.5 * angle), pose.turn_axis
        q = product(q, (sine * axis[0], sine * axis[1], sine * axis[2], math.cos(0.5 * angle)))
    else:
        # Run one packet interval plus a jitter margin behind, so as to have two poses to blend.
        then_s = now_s - pose.interval_s - 1.5 * pose.lateness_s
        older = 0
        while older < pose.count - 1 and pose.times_s[older] > then_s:
            older += 1
        q = quaternion_in(pose.poses[older])
        since_s = then_s - pose.times_s[older]
        if older > 0 and since_s > 0.0:
            span_s = pose.times_s[older - 1] - pose.times_s[older]
            q = _slerp(q, quaternion_in(pose.poses[older - 1]), since_s / span_s)
    half = -0.5 * pose.reference_rad
    return product((0.0, 0.0, math.sin(half), math.cos(half)), q)


@kernel
def _with_jump(pose: Record, kind: int, q: Quaternion, now_s: float) -> Quaternion:
    if now_s >= pose.jump_ends_s[kind]:
        return q
    left = (pose.jump_ends_s[kind] - now_s) / pose.jump_lengths_s[kind]
    return product(_slerp(IDENTITY, quaternion_in(pose.jumps[kind]), min(left, 1.0)), q)


@kernel
def _keep_jump(
    pose: Record, kind: int, old: Quaternion, new: Quaternion, now_s: float, length_s: float
) -> None:
    """Fade from `old` to `new`. `old` includes the lesser kinds of jump, which therefore end."""
    _store(pose.jumps[kind], product(old, (-new[0], -new[1], -new[2], new[3])))
    pose.jump_ends_s[kind], pose.jump_lengths_s[kind] = now_s + length_s, length_s
    for lesser in range(kind):
        pose.jump_ends_s[lesser] = 0.0


@kernel
def _align(pose: Record, sent_s: float, arrived_s: float, restart: bool) -> float:
    """How late a packet is, taking the quickest of the last few seconds to be on time."""
    offset_s = arrived_s - sent_s
    late_s = offset_s - min(pose.offset_s[0], pose.offset_s[1])
    stepped = late_s > LATE_S and arrived_s - pose.punctual_s > LATE_FOR_S
    if restart or stepped or sent_s <= pose.sent_s or abs(late_s) > state.CLOCK_JUMP_S:
        pose.offset_s[0] = pose.offset_s[1] = offset_s
        pose.window_end_s = arrived_s + WINDOW_S
    elif arrived_s >= pose.window_end_s:
        pose.offset_s[1] = pose.offset_s[0]
        pose.offset_s[0] = offset_s
        pose.window_end_s = arrived_s + WINDOW_S
    pose.offset_s[0] = min(pose.offset_s[0], offset_s)
    late_s = offset_s - min(pose.offset_s[0], pose.offset_s[1])
    if late_s <= LATE_S:
        pose.punctual_s = arrived_s
    return late_s


@kernel
def accept_pose(pose: Record, event: Record, frame: int, rate: float) -> None:
    """Take in a pose that arrived at `frame`. Poses must come in the order they were sent."""
    arrived_s, now_s = _seconds(pose, frame, rate), _seconds(pose, max(frame, pose.frame), rate)
    old = _with_jump(pose, int(state.CORRECTION), _estimate(pose, now_s), now_s)
    flags, silence_s = event.field, arrived_s - pose.arrived_s
    restart = pose.count == 0 or event.id != pose.stream or silence_s >= state.STALE_S
    if pose.count == 0:
        _store(pose.rendered, IDENTITY)
        _store(pose.smoothed, IDENTITY)
    if restart:
        pose.intervals, pose.interval_s, pose.lateness_s = 0, 0.0, 0.0
    if flags & state.NEW_AXES:
        pose.reference_set, pose.reference_rad = 0, 0.0
        pose.earlier_set, pose.earlier_rad = 0, 0.0

    sent_s = event.time_s if flags & state.HAS_TIME else arrived_s
    late_s = _align(pose, sent_s, arrived_s, restart)
    true_s = arrived_s - late_s
    switch = restart or silence_s > GAP_S or (flags ^ pose.flags) & state.SENSOR != 0
    if switch:
        pose.count = 0
    else:
        true_s = max(true_s, pose.times_s[0])
        step_s = sent_s - pose.sent_s
        if not 0.0 < step_s <= GAP_S:
            step_s = silence_s
        pose.intervals += 1
        weight = max(1.0 / pose.intervals, 0.02)
        pose.interval_s += weight * (step_s / max(event.index, 1) - pose.interval_s)
        pose.lateness_s += weight * (min(late_s, 0.03) - pose.lateness_s)

    pose.count = min(pose.count + 1, state.HISTORY)
    for older in range(pose.count - 1, 0, -1):
        pose.times_s[older] = pose.times_s[older - 1]
        _store(pose.poses[older], quaternion_in(pose.poses[older - 1]))
    pose.times_s[0] = true_s
    for part in range(4):
        pose.poses[0][part] = event.values[part]
    axis = pose.turn_axis
    axis[0], axis[1], axis[2] = event.values[4], event.values[5], event.values[6]
    pose.turn_rad_s = math.sqrt(axis[0] * axis[0] + axis[1] * axis[1] + axis[2] * axis[2])
    for part in range(3):
        axis[part] /= max(pose.turn_rad_s, 1e-60)
    pose.smoothing_s = 0.001 * event.values[7]
    pose.stream, pose.flags, pose.arrived_s, pose.sent_s = event.id, flags, arrived_s, sent_s
    pose.active = 1

    if not flags & state.NO_BLEND:
        kind = state.CORRECTION
        if switch:
            kind = state.SWITCH
            old = _with_jump(pose, kind, old, now_s)
        _keep_jump(pose, kind, old, _estimate(pose, now_s), now_s, state.FADE_S[kind])


@kernel
def set_forward(pose: Record, frame: int, rate: float, undo: bool) -> None:
    """Take the yaw that the head has now as zero, or go back to the reference before that."""
    if not pose.active:
        return
    start, end = max(frame, pose.frame), (frame + state.FORWARD_FRAMES) // STEP * STEP
    now_s = _seconds(pose, start, rate)
    # The rendered pose may still be on its way to the newest one, which is the one meant.
    pose.count = 1
    if undo:
        pose.reference_set, pose.reference_rad = pose.earlier_set, pose.earlier_rad
    else:
        pose.earlier_set, pose.earlier_rad = pose.reference_set, pose.reference_rad
        pose.reference_rad = 0.0
        pose.reference_rad = _yaw(_estimate(pose, now_s))
        pose.reference_set = 1
    new = _estimate(pose, now_s)
    _store(pose.smoothed, new)
    _keep_jump(
        pose, int(state.FORWARD), quaternion_in(pose.rendered), new, now_s, (end - start) / rate
    )


@kernel
def advance_pose(pose: Record, frame: int, rate: float, lead_frames: float) -> None:
    """Work out the pose for `frame`, which will be heard `lead_frames` after it is rendered."""
    step_s, now_s = (frame - pose.frame) / rate, _seconds(pose, frame, rate)
    pose.frame, pose.lead_s = frame, lead_frames / rate
    to_head = pose.to_head
    if not pose.active:
        to_head[0, 0] = to_head[1, 1] = to_head[2, 2] = 1.0
        return
    q = _estimate(pose, now_s)
    for kind in range(state.FORWARD):
        q = _with_jump(pose, kind, q, now_s)
    if pose.smoothing_s > 0.0:
        q = _slerp(q, quaternion_in(pose.smoothed), math.exp(-abs(step_s) / pose.smoothing_s))
    _store(pose.smoothed, q)
    q = _with_jump(pose, int(state.FORWARD), q, now_s)
    _store(pose.rendered, q)

    # The rows are the head's right, front and up, in the room's axes.
    x, y, z, w = q
    to_head[0, 0] = 1.0 - 2.0 * (y * y + z * z)
    to_head[0, 1] = 2.0 * (x * y + w * z)
    to_head[0, 2] = 2.0 * (x * z - w * y)
    to_head[1, 0] = 2.0 * (x * y - w * z)
    to_head[1, 1] = 1.0 - 2.0 * (x * x + z * z)
    to_head[1, 2] = 2.0 * (y * z + w * x)
    to_head[2, 0] = 2.0 * (x * z + w * y)
    to_head[2, 1] = 2.0 * (y * z - w * x)
    to_head[2, 2] = 1.0 - 2.0 * (x * x + y * y)
    pose.yaw_deg = math.degrees(_yaw(q))
    pose.pitch_deg = math.degrees(math.asin(min(max(2.0 * (y * z + w * x), -1.0), 1.0)))
    pose.roll_deg = math.degrees(math.atan2(2.0 * (w * y - x * z), 1.0 - 2.0 * (x * x + y * y)))
