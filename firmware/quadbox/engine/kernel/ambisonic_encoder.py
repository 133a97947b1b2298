"""Encoding a voice onto the third-order ambisonic bus, in the axes of the listener's head."""

import math

from quadbox.engine.kernel.intrinsics import float32
from quadbox.engine.kernel.maths import progress_wide
from quadbox.engine.kernel.mix import add_ramp, prepare_ramp, read_ahead
from quadbox.engine.kernel.trajectory import Point
from quadbox.engine.shared.mixer import AMBISONIC_BATCH_SIZE
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.room import AMBISONIC_ROWS
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDE, Lanes, Row, load_wide, row_at, store
from quadbox.spatial.kernel.harmonics import harmonics

CENTRE_RADIUS = 0.1
DIFFUSE = AMBISONIC_ROWS - 1


@inline
def ramped(batch: Record, voice: int, k: int, t: Lanes) -> Lanes:
    at = voice * DIFFUSE + k
    return row_at(batch.start, at)[0] + t * row_at(batch.change, at)[0]


@kernel
def mix_ambisonic_batch(mixer: Record) -> None:
    """Four harmonics at a time, with their sums held in registers."""
    batch = mixer.ambisonic_batch
    for i in range(0, STEP, WIDE):
        t = progress_wide(i, 0, STEP)
        for k in range(0, DIFFUSE, 4):
            bus = row_at(mixer.buses.ambisonic, k * STEP + i)
            a, b = load_wide(bus, 0), load_wide(bus, STEP)
            c, d = load_wide(bus, 2 * STEP), load_wide(bus, 3 * STEP)
            for voice in range(batch.count):
                sound = load_wide(batch.scaled, voice * STEP + i)
                a = a + sound * ramped(batch, voice, k, t)
                b = b + sound * ramped(batch, voice, k + 1, t)
                c = c + sound * ramped(batch, voice, k + 2, t)
                d = d + sound * ramped(batch, voice, k + 3, t)
            for row, sums in enumerate((a, b, c, d)):
                store(bus, row * STEP, sums)
    batch.count = 0


@inline
def add_to_batch(mixer: Record, voice: Record, signal: Row, gain: float) -> None:
    batch = mixer.ambisonic_batch
    scaled, gain0 = row_at(batch.scaled, batch.count * STEP), voice.pan_gain
    for i in range(0, STEP, WIDE):
        gains = gain0 + progress_wide(i, 0, STEP) * (gain - gain0)
        store(scaled, i, read_ahead(signal, i) * gains)
    start = load_wide(voice.harmonics, 0)
    store(batch.start, batch.count * DIFFUSE, start)
    store(batch.change, batch.count * DIFFUSE, load_wide(mixer.end_harmonics, 0) - start)
    batch.count += 1
    if batch.count == AMBISONIC_BATCH_SIZE:
        mix_ambisonic_batch(mixer)


@inline
def encode_for_head(mixer: Record, pose: Record, x: float, y: float, z: float) -> None:
    """Fill `mixer.end_harmonics` for a unit vector in the room."""
    if pose.active:
        m = pose.to_head
        x, y, z = (
            m[0, 0] * x + m[0, 1] * y + m[0, 2] * z,
            m[1, 0] * x + m[1, 1] * y + m[1, 2] * z,
            m[2, 0] * x + m[2, 1] * y + m[2, 2] * z,
        )
    harmonics(float32(x), float32(y), float32(z), mixer.end_harmonics)


@inline
def mix_harmonics(
    mixer: Record, voice: Record, signal: Row, first: int, last: int, gain: float
) -> None:
    """Ramp from the voice's harmonics to `mixer.end_harmonics`."""
    whole = last - first == STEP
    diffuse = voice.harmonics[DIFFUSE] != 0 or mixer.end_harmonics[DIFFUSE] != 0
    if whole:
        add_to_batch(mixer, voice, signal, gain)
    if last > first and (diffuse or not whole):
        prepare_ramp(mixer, signal, first, last, voice.pan_gain, gain, 1.0)
        for k in range(DIFFUSE if whole else 0, AMBISONIC_ROWS if diffuse else DIFFUSE):
            row = row_at(mixer.buses.ambisonic, k * STEP)
            add_ramp(mixer, row, first, last, voice.harmonics[k], mixer.end_harmonics[k])
    store(voice.harmonics, 0, load_wide(mixer.end_harmonics, 0))
    voice.harmonics[DIFFUSE] = mixer.end_harmonics[DIFFUSE]


@kernel
def encode_ambisonic(
    mixer: Record,
    pose: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    place: Point,
    gain: float,
    diffusion: float,
) -> None:
    """Diffusion, and nearing the centre, fade out all but the omnidirectional harmonic. On its own
    that one sounds dull on headphones, so the DIFFUSE row brings the treble back."""
    x, y, z = place
    radius = math.sqrt(x * x + y * y + z * z)
    shrink = 1 / radius
    x, y, z = (x * shrink, y * shrink, z * shrink) if radius > 1e-9 else (0.0, 1.0, 0.0)
    encode_for_head(mixer, pose, x, y, z)
    directness = (1 - diffusion) * min(radius * (1 / CENTRE_RADIUS), 1.0)
    mixer.end_harmonics[DIFFUSE] = 1 - directness * directness
    if directness < 1:
        for k in range(1, DIFFUSE):
            mixer.end_harmonics[k] *= directness
    mix_harmonics(mixer, voice, signal, first, last, gain)
