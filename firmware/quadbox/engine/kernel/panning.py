"""Handing a voice to the panners that its room and its route call for, in sub-steps if fast."""

import math

from quadbox.engine.kernel.ambisonic_encoder import encode_ambisonic, mix_ambisonic_batch
from quadbox.engine.kernel.beds import mix_bed_channel
from quadbox.engine.kernel.cube import spread_inside
from quadbox.engine.kernel.maths import between, peak
from quadbox.engine.kernel.mix import mix_direct
from quadbox.engine.kernel.quad_panner import mix_quad, mix_quad_batch
from quadbox.engine.kernel.speaker_panner import mix_speaker_batch, mix_speakers
from quadbox.engine.kernel.trajectory import Point, for_speakers, in_room
from quadbox.engine.shared.bank import DECODED, FITTED, LFE, PANNED
from quadbox.engine.shared.master import FOCUS
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.room import QUAD_PANNER, VBAP_OR_DBAP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import Row, magnitude, row_at
from quadbox.spatial.tables import RETARGETED, ZERO

SUBSTEP = 16
FAST_RAD = 0.25
FAST_COSINE_SQUARED = math.cos(FAST_RAD) ** 2


@inline
def point(axes: Record) -> Point:
    return axes[0], axes[1], axes[2]


@inline
def swerve(a: Point, b: Point) -> float:
    """Above 0 if two directions are more than FAST_RAD apart. The axes may be lanes."""
    dot = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    squares = (a[0] * a[0] + a[1] * a[1] + a[2] * a[2]) * (b[0] * b[0] + b[1] * b[1] + b[2] * b[2])
    return FAST_COSINE_SQUARED * squares - dot * magnitude(dot)


@inline
def mix_to(
    renderer: Record,
    deck: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    share: float,
    place: Point,
    pan_place: Point,
) -> None:
    gain = between(voice.was.gain, voice.now.gain, share)
    diffusion = between(voice.was.diffusion, voice.now.diffusion, share)
    mixer, room, output = renderer.mixer, renderer.room, voice.spec.output
    if voice.spec.in_cube and room.panning != QUAD_PANNER:
        diffusion = spread_inside(place, diffusion)
    if output <= FITTED:
        mix_bed_channel(renderer, deck, voice, signal, first, last, share, gain, diffusion)
    elif output != PANNED:
        buses = mixer.buses
        row = row_at(buses.lfe, 0) if output == LFE else row_at(buses.outputs, output * STEP)
        if output < room.output_count:
            mix_direct(mixer, voice, signal, first, last, row, gain)
    elif room.panning == QUAD_PANNER:
        mix_quad(mixer, room, voice, signal, first, last, pan_place, gain, diffusion)
    elif room.panning == VBAP_OR_DBAP:
        focus = renderer.master.smoothers[FOCUS].now
        mix_speakers(mixer, room, voice, signal, first, last, pan_place, gain, diffusion, focus)
    if room.taps and output != DECODED:
        encode_ambisonic(
            mixer, renderer.head.pose, voice, signal, first, last, place, gain, diffusion
        )
    voice.pan_gain = gain
    voice.pan_place[0], voice.pan_place[1], voice.pan_place[2] = pan_place


@kernel
def places_at(
    renderer: Record, deck: Record, voice: Record, offset: int, share: float
) -> tuple[Point, Point]:
    """Its place in the room, and the same as the speakers are to play it."""
    place = in_room(renderer.media, deck, voice, renderer.clock.frame + offset, share)
    return place, for_speakers(renderer.head, place, offset)


@kernel
def mix_part(
    renderer: Record, deck: Record, voice: Record, signal: Row, first: int, last: int, share: float
) -> None:
    place, pan_place = places_at(renderer, deck, voice, last, share)
    mix_to(renderer, deck, voice, signal, first, last, share, place, pan_place)


@kernel
def mix_if_fast(
    renderer: Record, deck: Record, voice: Record, signal: Row, first: int, last: int
) -> bool:
    """Mix in sub-steps if the direction turns more than FAST_RAD from 25% to 75% of the way."""
    length = last - first
    _, early = places_at(renderer, deck, voice, first + length // 4, 0.25)
    _, late = places_at(renderer, deck, voice, first + 3 * length // 4, 0.75)
    if not swerve(early, late) > 0:
        return False
    voice.substepped_steps += 1
    start = first
    while start < last:
        end = min(start // SUBSTEP * SUBSTEP + SUBSTEP, last)
        mix_part(renderer, deck, voice, signal, start, end, (end - first) / length)
        start = end
    return True


@inline
def may_hide_speed(voice: Record, earlier_key: int) -> bool:
    """Comparing the two ends of a move finds most fast movers. It would miss a sharp corner at a
    keyframe, or an orbit that goes most of the way round."""
    return (voice.key != earlier_key) | (abs(voice.spec.orbit_turns_per_frame) > 0.5 / STEP)


@inline
def note_move(renderer: Record, voice: Record, signal: Row, last: int, place: Point) -> None:
    """What the status and the snapshots say of a voice that has been mixed."""
    if voice.pan_flags and last == STEP:
        voice.zero_steps += voice.pan_flags & ZERO != 0
        voice.retargeted_steps += voice.pan_flags & RETARGETED != 0
    if renderer.clock.snapshot_due:
        voice.place[0], voice.place[1], voice.place[2] = place
        voice.level = peak(signal) * voice.now.gain


@inline
def mix_alone(
    renderer: Record, deck: Record, voice: Record, signal: Row, first: int, last: int
) -> None:
    """For a part of a step."""
    key = voice.key
    place, pan_place = places_at(renderer, deck, voice, last, 1.0)
    may_be_fast = may_hide_speed(voice, key) or swerve(point(voice.pan_place), pan_place) > 0
    if not (may_be_fast and mix_if_fast(renderer, deck, voice, signal, first, last)):
        mix_to(renderer, deck, voice, signal, first, last, 1.0, place, pan_place)
    note_move(renderer, voice, signal, last, place)


@inline
def mix_batches(mixer: Record, room: Record) -> None:
    """The buses hold every voice that has been rendered only after this."""
    if mixer.quad_batch.count:
        mix_quad_batch(mixer, room)
    if mixer.speaker_batch.count:
        mix_speaker_batch(mixer, room)
    if mixer.ambisonic_batch.count:
        mix_ambisonic_batch(mixer)
