"""Where a voice is: its keyframes or orbit, its offsets and rotation, and the listener's head."""

from quadbox.engine.kernel.cube import from_cube
from quadbox.engine.kernel.intrinsics import float64, key_at
from quadbox.engine.kernel.maths import between, rotated, sin_cos
from quadbox.engine.kernel.parameters import jump_ramp
from quadbox.engine.shared.bank import IN_PASS, KEY_FLOATS, KEYFRAMES, ON_CUE, ORBIT
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.voice import BASE, FOLLOWING
from quadbox.jit import Record, inline, kernel

Point = tuple[float, float, float]


@kernel
def on_keyframes(media: Record, voice: Record, position: int) -> Point:
    """Between two keyframes the direction follows a great circle and the distance changes
    linearly. Before the first and after the last, the voice stays put."""
    first, last = voice.spec.keys_offset, voice.spec.keys - 1
    index = voice.key
    key = key_at(media.pool, first + index * KEY_FLOATS)
    after = key_at(media.pool, first + min(index + 1, last) * KEY_FLOATS)
    if (position < key.frame and index > 0) or (position >= after.frame and index < last):
        index, high = 0, last
        while index < high:
            middle = (index + high + 1) >> 1
            if key_at(media.pool, first + middle * KEY_FLOATS).frame <= position:
                index = middle
            else:
                high = middle - 1
        voice.key = index
        key = key_at(media.pool, first + index * KEY_FLOATS)
        after = key_at(media.pool, first + min(index + 1, last) * KEY_FLOATS)

    share = 0.0 if index == last else max(position - key.frame, 0.0) / (after.frame - key.frame)
    radius = between(float64(key.radius), float64(after.radius), share)
    sine, cosine = sin_cos(key.arc_turns * share)
    return (
        radius * (key.toward[0] * cosine + key.across[0] * sine),
        radius * (key.toward[1] * cosine + key.across[1] * sine),
        radius * (key.toward[2] * cosine + key.across[2] * sine),
    )


@inline
def frames_played(deck: Record, frame: int) -> int:
    """How far the show has played between `deck.at` and `frame`."""
    return 0 if deck.halted else frame - deck.at


@inline
def own_time(deck: Record, voice: Record, frame: int) -> int:
    """The show's position at `frame`, or for a source that waits, the frames since its cue."""
    if voice.spec.timed != ON_CUE:
        return deck.position + frames_played(deck, frame)
    return deck.played + frames_played(deck, frame) - voice.cue.started if voice.cue.playing else 0


@inline
def curve_time(deck: Record, voice: Record, frame: int) -> int:
    """Where its keyframes and envelopes are read at `frame`."""
    spec, time = voice.spec, own_time(deck, voice, frame)
    if not spec.curves_loop:
        return time
    if spec.timed not in (IN_PASS, ON_CUE):  # it runs on from one pass into the next
        time = deck.elapsed + frames_played(deck, frame)
    return spec.timing.start + max(time - spec.timing.start, 0) % spec.frames


@inline
def orbit_turns(deck: Record, voice: Record, frame: int) -> float:
    """By the elapsed time and not the position, so that it does not jump when the show loops."""
    elapsed = deck.elapsed + frames_played(deck, frame)
    if voice.spec.timed == ON_CUE:
        elapsed = own_time(deck, voice, frame)
    return voice.spec.orbit_phase_turns + elapsed * voice.spec.orbit_turns_per_frame


@inline
def on_path(media: Record, deck: Record, voice: Record, frame: int) -> Point:
    spec = voice.spec
    if spec.path == ORBIT:
        sine, cosine = sin_cos(orbit_turns(deck, voice, frame))
        return -spec.orbit_radius * sine, spec.orbit_radius * cosine, spec.base[2]
    if spec.path == KEYFRAMES:
        x, y, z = on_keyframes(media, voice, curve_time(deck, voice, frame))
        if spec.in_cube:
            return from_cube(media.banks[deck.bank].fit.cube, x, y, z)
        return x, y, z
    return spec.base[0], spec.base[1], spec.base[2]


@inline
def in_room(media: Record, deck: Record, voice: Record, frame: int, share: float) -> Point:
    """Its place at `frame`, which is `share` of the way from `was` to `now`."""
    was, now = voice.was, voice.now
    x, y, z = (
        between(was.x, now.x, share),
        between(was.y, now.y, share),
        between(was.z, now.z, share),
    )
    following = between(was.following, now.following, share)
    if following > 0:
        path_x, path_y, path_z = on_path(media, deck, voice, frame)
        x, y, z = x + following * path_x, y + following * path_y, z + following * path_z
    x, y = rotated(x, y, between(was.turns, now.turns, share))
    return x, y, z


@inline
def for_speakers(head: Record, place: Point, offset: int) -> Point:
    """A place once the listener's head has turned the scene, `offset` frames into the step."""
    x, y = rotated(place[0], place[1], between(head.was_turns, head.turns, offset / STEP))
    return x, y, place[2]


@kernel
def take_off_path(media: Record, deck: Record, voice: Record) -> None:
    """Hold a source where it is, as if it had been moved there."""
    following = voice.ramps[FOLLOWING].now
    if following > 0:
        place = on_path(media, deck, voice, voice.at)
        for axis in range(3):
            jump_ramp(
                voice, BASE + axis, between(voice.ramps[BASE + axis].now, place[axis], following)
            )
        voice.now.x += following * place[0]
        voice.now.y += following * place[1]
        voice.now.z += following * place[2]
        voice.now.following = 0
    jump_ramp(voice, FOLLOWING, 0.0)
