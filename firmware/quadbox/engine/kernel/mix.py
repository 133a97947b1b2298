"""Adding a voice to the buses, from its last control point to its next.

Each function covers frames `first` up to `last` of the step, and leaves the new control point in
the voice. With `first == last` it only does the latter. Loops run over whole lanes, which is safe
because a signal is silent outside its part.
"""

import math

from quadbox.engine.kernel.machine import float32
from quadbox.engine.kernel.paths import Point
from quadbox.engine.records import STEP
from quadbox.engine.state import FOCUS
from quadbox.engine.tables import HARMONICS
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDTH, Lanes, Row, counting_from, load, root, row_at, spread, store
from quadbox.spatial.kernel.harmonics import harmonics
from quadbox.spatial.kernel.pan import pan

CENTRE_RADIUS = 0.1


@inline
def shares(i: int, first: int, last: int) -> Lanes:
    """How far frames i to i + 7 are on the way from `first` to `last`."""
    return counting_from(i - first) * (1 / (last - first))


@inline
def add_square(
    e: Record, voice: Record, signal: Row, first: int, last: int, x1: float, y1: float, gain1: float
) -> None:
    x0, y0, gain0 = voice.square[0], voice.square[1], voice.aim_gain
    corners = e.room.corners
    front_left, front_right = row_at(e.bus, corners[0] * STEP), row_at(e.bus, corners[1] * STEP)
    rear_left, rear_right = row_at(e.bus, corners[2] * STEP), row_at(e.bus, corners[3] * STEP)
    for i in range(first & -WIDTH, last, WIDTH):
        t = shares(i, first, last)
        x, y = x0 + t * (x1 - x0), y0 + t * (y1 - y0)
        gain = gain0 / 2 + t * ((gain1 - gain0) / 2)
        sound = load(signal, i) * gain / root((1 + x * x) * (1 + y * y))
        left, right, front, rear = sound - sound * x, sound + sound * x, 1 + y, 1 - y
        store(front_left, i, load(front_left, i) + left * front)
        store(front_right, i, load(front_right, i) + right * front)
        store(rear_left, i, load(rear_left, i) + left * rear)
        store(rear_right, i, load(rear_right, i) + right * rear)


@inline
def mix_quad(
    e: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    aim: Point,
    gain: float,
    diffusion: float,
) -> None:
    """Bilinear weights (1 ± x)(1 ± y) / 4 over their norm, sqrt((1 + x²)(1 + y²)) / 2, on every
    sample. Diffusion draws the point to the centre, where all four are equal."""
    inward = (1 - diffusion) / max(1.0, abs(aim[0]), abs(aim[1]))
    x, y = aim[0] * inward, aim[1] * inward
    if last - first == STEP:  # constant bounds let the compiler unroll the usual case
        add_square(e, voice, signal, 0, STEP, x, y, gain)
    elif last > first:
        add_square(e, voice, signal, first, last, x, y, gain)
    voice.square[0], voice.square[1] = x, y


@inline
def scale(
    e: Record, signal: Row, first: int, last: int, gain0: float, gain1: float, likeness: float
) -> None:
    """Fill `e.scaled` and `e.share` for `add_ramp`.

    Between unit vectors of gains with the dot product `likeness`, a straight ramp has the power
    1 - 2t(1 - t)(1 - likeness). Dividing by its root keeps every sample at unit power.
    """
    for i in range(first & -WIDTH, last, WIDTH):
        t = shares(i, first, last)
        sound = load(signal, i) * (gain0 + t * (gain1 - gain0))
        if likeness < 1 - 1e-6:
            sound = sound / root(1 - t * (1 - t) * (2 - 2 * likeness))
        store(e.scaled, i, sound)
        store(e.share, i, t)


@inline
def add_ramp(e: Record, row: Row, first: int, last: int, start: float, end: float) -> None:
    base, change = spread(start), spread(end - start)
    for i in range(first & -WIDTH, last, WIDTH):
        store(row, i, load(row, i) + load(e.scaled, i) * (base + load(e.share, i) * change))


@inline
def add_speakers(
    e: Record, voice: Record, signal: Row, first: int, last: int, gain: float, before: int
) -> None:
    """Ramp from `e.fading_gains`, which is left all zeros, to the voice's gains."""
    gains, fading, outputs = voice.gains, e.fading_gains, e.room.speaker_outputs
    likeness = 0.0
    for k in range(gains.count):
        likeness += fading[gains.speaker[k]] * gains.gain[k]
    scale(e, signal, first, last, voice.aim_gain, gain, likeness)
    for k in range(gains.count):
        speaker = gains.speaker[k]
        add_ramp(
            e, row_at(e.bus, outputs[speaker] * STEP), first, last, fading[speaker], gains.gain[k]
        )
        fading[speaker] = 0
    for k in range(before):
        leaving = e.fading_speakers[k]
        if fading[leaving] != 0:
            add_ramp(e, row_at(e.bus, outputs[leaving] * STEP), first, last, fading[leaving], 0.0)
            fading[leaving] = 0


@kernel
def mix_table(
    e: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    aim: Point,
    gain: float,
    diffusion: float,
) -> None:
    """VBAP or DBAP, touching only the speakers in use at either end."""
    gains = voice.gains
    before = gains.count if last > first else 0
    for k in range(before):
        e.fading_speakers[k] = gains.speaker[k]
        e.fading_gains[gains.speaker[k]] = gains.gain[k]
    focus, mode = e.smoothers[FOCUS].now, e.elevation_mode
    moved = aim[0] != voice.aim[0] or aim[1] != voice.aim[1] or aim[2] != voice.aim[2]
    reshaped = (
        diffusion != voice.aim_diffusion or focus != voice.aim_focus or mode != voice.aim_mode
    )
    if moved or reshaped or last == first:
        x, y, z = float32(aim[0]), float32(aim[1]), float32(aim[2])
        voice.aim_flags = pan(
            e.room.panner, gains, x, y, z, float32(diffusion), float32(focus), mode
        )
        voice.aim_diffusion, voice.aim_focus, voice.aim_mode = diffusion, focus, mode
    if last - first == STEP:
        add_speakers(e, voice, signal, 0, STEP, gain, before)
    elif last > first:
        add_speakers(e, voice, signal, first, last, gain, before)


@kernel
def mix_direct(
    e: Record, voice: Record, signal: Row, first: int, last: int, row: Row, gain: float
) -> None:
    if last > first:
        scale(e, signal, first, last, voice.aim_gain, gain, 1.0)
        add_ramp(e, row, first, last, 1.0, 1.0)


@inline
def add_field(e: Record, voice: Record, signal: Row, first: int, last: int, gain: float) -> None:
    scale(e, signal, first, last, voice.aim_gain, gain, 1.0)
    for k in range(HARMONICS):
        add_ramp(e, row_at(e.field, k * STEP), first, last, voice.harmonics[k], e.next_harmonics[k])


@kernel
def mix_field(
    e: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    place: Point,
    gain: float,
    diffusion: float,
) -> None:
    """Into the ambisonic bus, in the head's axes. Diffusion, and nearing the centre, fade all
    but the omnidirectional part."""
    x, y, z = place
    radius = math.sqrt(x * x + y * y + z * z)
    x, y, z = (x / radius, y / radius, z / radius) if radius > 1e-9 else (0.0, 1.0, 0.0)
    if e.pose.active:
        m = e.pose.to_head
        x, y, z = (
            m[0, 0] * x + m[0, 1] * y + m[0, 2] * z,
            m[1, 0] * x + m[1, 1] * y + m[1, 2] * z,
            m[2, 0] * x + m[2, 1] * y + m[2, 2] * z,
        )
    harmonics(float32(x), float32(y), float32(z), e.next_harmonics)
    directness = (1 - diffusion) * min(radius / CENTRE_RADIUS, 1.0)
    if directness < 1:
        for k in range(1, HARMONICS):
            e.next_harmonics[k] *= directness
    if last - first == STEP:
        add_field(e, voice, signal, 0, STEP, gain)
    elif last > first:
        add_field(e, voice, signal, first, last, gain)
    for k in range(HARMONICS):
        voice.harmonics[k] = e.next_harmonics[k]
