"""The quad panner: bilinear weights (1 ± x)(1 ± y) / 4 over their norm, on every sample.

The norm is sqrt((1 + x²)(1 + y²)) / 2, and its root and division are most of the cost. Over one
step of a slow voice, gain over norm is a parabola to within float32's rounding. Such voices are
gathered into a batch, and mixed together with the sums held in registers.
"""

from quadbox.engine.kernel.intrinsics import distance_to, uint64
from quadbox.engine.kernel.maths import progress_wide
from quadbox.engine.kernel.mix import read_ahead
from quadbox.engine.kernel.trajectory import Point
from quadbox.engine.shared.mixer import QUAD_BATCH_SIZE
from quadbox.engine.shared.records import STEP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import (
    WIDE,
    WIDTH,
    Lanes,
    Row,
    load,
    load_wide,
    magnitude,
    root,
    row_at,
    spread_wide,
    store,
)

SLOW = 0.02
"""The most that x, y and the relative gain may change in one step of a batched voice, added up.
The parabola's error grows with the cube of this, and here is 2e-7."""

Corners = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def over_norm(gain: Lanes, x: Lanes, y: Lanes) -> Lanes:
    return gain / root((1 + x * x) * (1 + y * y))


@inline
def weighted(sound: Lanes, x: Lanes, y: Lanes) -> Corners:
    left, right, front, rear = sound * (1 - x), sound * (1 + x), 1 + y, 1 - y
    return left * front, right * front, left * rear, right * rear


@inline
def corner_gains(gain: float, x: float, y: float) -> tuple[float, float, float, float]:
    """The law at one point, for FL, FR, RL and RR."""
    return weighted(over_norm(gain / 2, x, y), x, y)


@inline
def add_to_corners(mixer: Record, room: Record, i: int, sums: Corners) -> None:
    for corner, sound in enumerate(sums):
        row = row_at(mixer.buses.outputs, room.corners[corner] * STEP)
        store(row, i, load_wide(row, i) + sound)


@kernel
def mix_quad_exact(
    mixer: Record,
    room: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    x1: float,
    y1: float,
    gain1: float,
) -> None:
    x0, y0, gain0 = voice.quad_xy[0], voice.quad_xy[1], voice.pan_gain
    for i in range(first & -WIDE, last, WIDE):
        t = progress_wide(i, first, last)
        x, y = x0 + t * (x1 - x0), y0 + t * (y1 - y0)
        sound = read_ahead(signal, i) * over_norm(gain0 / 2 + t * ((gain1 - gain0) / 2), x, y)
        add_to_corners(mixer, room, i, weighted(sound, x, y))


@inline
def fit_parabolas(batch: Record) -> None:
    """Through gain over norm at the start, the middle and the end of the step."""
    for k in range(0, batch.count, WIDTH):
        x, dx = load(batch.x, k), load(batch.dx, k)
        y, dy = load(batch.y, k), load(batch.dy, k)
        gain, change = load(batch.gain, k), load(batch.slope, k)
        start = over_norm(gain, x, y)
        middle = over_norm(gain + 0.5 * change, x + 0.5 * dx, y + 0.5 * dy) - start
        end = over_norm(gain + change, x + dx, y + dy) - start
        store(batch.gain, k, start)
        store(batch.slope, k, 4 * middle - end)
        store(batch.bend, k, 2 * end - 4 * middle)
        store(batch.x, k, 0.5 + 0.5 * x)  # from here on, the shares of the right and the front
        store(batch.y, k, 0.5 + 0.5 * y)
        store(batch.dx, k, 0.5 * dx)
        store(batch.dy, k, 0.5 * dy)


@inline
def add_voice(sums: Corners, batch: Record, k: int, sound: Lanes, t: Lanes) -> Corners:
    sound = sound * (batch.gain[k] + t * (batch.slope[k] + t * batch.bend[k]))
    right = sound * (batch.x[k] + t * batch.dx[k])
    front = batch.y[k] + t * batch.dy[k]
    left, rear = sound - right, 1 - front
    return (
        sums[0] + left * front,
        sums[1] + right * front,
        sums[2] + left * rear,
        sums[3] + right * rear,
    )


@kernel
def mix_quad_batch(mixer: Record, room: Record) -> None:
    batch = mixer.quad_batch
    fit_parabolas(batch)
    for i in range(0, STEP, WIDE):
        silence, t = spread_wide(0.0), progress_wide(i, 0, STEP)
        sums = (silence, silence, silence, silence)
        for k in range(batch.count):
            signal = row_at(mixer.buses.outputs, batch.signal[k] + i)
            sums = add_voice(sums, batch, k, read_ahead(signal, 0), t)
        add_to_corners(mixer, room, i, sums)
    batch.count = 0


@inline
def haste(dx: Lanes, dy: Lanes, gain: Lanes, change: Lanes) -> Lanes:
    """Below 0 if a step is slow enough for the batch."""
    return (magnitude(dx) + magnitude(dy)) * gain + magnitude(change) - SLOW * gain


@inline
def mix_quad(
    mixer: Record,
    room: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    place: Point,
    gain: float,
    diffusion: float,
) -> None:
    """Diffusion draws the point to the centre, where all four weights are equal."""
    reach = max(abs(place[0]), abs(place[1]))
    inward = (1 - diffusion) / reach if reach > 1 else 1 - diffusion
    x, y = place[0] * inward, place[1] * inward
    dx, dy, change = x - voice.quad_xy[0], y - voice.quad_xy[1], gain - voice.pan_gain
    if last - first == STEP and haste(dx, dy, gain, change) < 0:
        batch = mixer.quad_batch
        k = uint64(batch.count)
        batch.signal[k] = distance_to(signal, row_at(mixer.buses.outputs, 0))
        batch.x[k], batch.dx[k] = voice.quad_xy[0], dx
        batch.y[k], batch.dy[k] = voice.quad_xy[1], dy
        batch.gain[k], batch.slope[k] = 2 * voice.pan_gain, 2 * change
        batch.count += 1
        if batch.count == QUAD_BATCH_SIZE:
            mix_quad_batch(mixer, room)
    elif last > first:
        mix_quad_exact(mixer, room, voice, signal, first, last, x, y, gain)
    voice.quad_xy[0], voice.quad_xy[1] = x, y
