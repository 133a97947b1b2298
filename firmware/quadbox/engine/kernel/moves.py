"""The places of the voices that play a whole step.

Finding a place is a long chain of dependent arithmetic. So these voices are listed in the mixer's
`moves`, and their places are worked out side by side, one in each lane.

A voice is steady while nothing about it changes but the time. What was listed for it then serves
for its next step too.
"""

from quadbox.engine.kernel.intrinsics import distance_to, uint64
from quadbox.engine.kernel.maths import sin_cos, turned
from quadbox.engine.kernel.panning import may_hide_speed, point, swerve
from quadbox.engine.kernel.playback import in_memory
from quadbox.engine.kernel.trajectory import Point, frames_played, on_path, orbit_turns
from quadbox.engine.shared.bank import KEYFRAMES, ON_CUE, ORBIT, PANNED, RESIDENT
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.voice import OFF
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDTH, Row, larger, largest, load_reals, magnitude, row_at, store


@inline
def point_of(points: Record, k: int) -> Point:
    return points.x[uint64(k)], points.y[uint64(k)], points.z[uint64(k)]


@inline
def put_point(points: Record, k: int, place: Point) -> None:
    points.x[uint64(k)], points.y[uint64(k)], points.z[uint64(k)] = place


@inline
def load_points(points: Record, k: int) -> Point:
    return load_reals(points.x, k), load_reals(points.y, k), load_reals(points.z, k)


@inline
def store_points(points: Record, k: int, places: Point) -> None:
    store(points.x, k, places[0])
    store(points.y, k, places[1])
    store(points.z, k, places[2])


@inline
def copy_control_point(moves: Record, k: int, voice: Record) -> None:
    put_point(moves.last_place, k, point(voice.pan_place))
    moves.last_gain[k] = voice.pan_gain
    moves.last_quad_x[k], moves.last_quad_y[k] = voice.quad_xy[0], voice.quad_xy[1]


@inline
def add_move(renderer: Record, deck: Record, k: int, index: int, signal: Row) -> None:
    """List a voice whose parameters have been brought to the end of the step."""
    moves, voice = renderer.mixer.moves, deck.voices[uint64(index)]
    spec, now, key, frame = voice.spec, voice.now, voice.key, renderer.clock.frame + STEP
    moves.voice[k], moves.bank[k] = index, deck.bank
    moves.signal[k] = distance_to(signal, row_at(renderer.mixer.buses.outputs, 0))
    x, y, z, following, radius = now.x, now.y, now.z, now.following, 0.0
    if following > 0 and spec.path == ORBIT:
        radius, z = following * spec.orbit_radius, z + following * spec.base[2]
        phase, pace = spec.orbit_phase_turns, spec.orbit_turns_per_frame
        if spec.timed == ON_CUE:  # it does not go by the deck's time
            phase, pace = orbit_turns(deck, voice, frame), 0.0
        moves.orbit_phase_turns[k], moves.orbit_turns_per_frame[k] = phase, pace
    elif following > 0:
        path_x, path_y, path_z = on_path(renderer.media, deck, voice, frame)
        x, y, z = x + following * path_x, y + following * path_y, z + following * path_z
    put_point(moves.centre, k, (x, y, z))
    moves.orbit_radius[k], moves.turns[k] = radius, now.turns
    moves.gain[k], moves.diffusion[k] = now.gain, now.diffusion
    moves.hides_speed[k] = may_hide_speed(voice, key)
    moves.unusual[k] = (spec.output != PANNED) | (spec.in_cube != 0)
    copy_control_point(moves, k, voice)


@inline
def is_steady(media: Record, deck: Record, voice: Record) -> bool:
    """A dry source in memory, still or in orbit, whose next step will change no parameter."""
    spec = voice.spec
    if voice.moving or voice.routes or voice.source < 0 or spec.media != RESIDENT:
        return False
    on_keyframes = spec.path == KEYFRAMES and voice.now.following > 0
    if on_keyframes or media.banks[uint64(deck.bank)].reverb.present:
        return False
    return not (spec.timed or spec.has_envelopes or spec.part.kind or voice.spin_turns_per_frame)


@kernel
def keep_moves(renderer: Record, deck: Record, k: int, start: int, end: int) -> int:
    """Take the voices from `start` on through one more step, for as long as they are still steady
    and are the moves from `k` on. Returns how many they are."""
    moves, media, frame = renderer.mixer.moves, renderer.media, renderer.clock.frame
    if deck.halted:
        return 0
    bank, origin = deck.bank, row_at(renderer.mixer.buses.outputs, 0)
    played = frames_played(deck, frame)
    elapsed, position = deck.elapsed + played, deck.position + played
    for index in range(start, end):
        voice, move = deck.voices[uint64(index)], uint64(k + index - start)
        listed = voice.steady_in == k + index - start + 1 and moves.voice[move] == uint64(index)
        touched = (
            voice.moving | voice.routes | voice.stale or voice.at != frame or voice.stage == OFF
        )
        ended = not voice.spec.loop and position >= voice.spec.frames
        if not listed or moves.bank[move] != bank or touched or ended:
            return index - start
        voice.at = frame + STEP
        moves.signal[move] = distance_to(in_memory(media, voice, elapsed, position), origin)
    return end - start


@inline
def aim_moves(renderer: Record, deck: Record, start: int, end: int) -> None:
    """As `places_at` does for one voice, at the end of the step."""
    moves, head_turns = renderer.mixer.moves, renderer.head.turns
    elapsed = deck.elapsed + frames_played(deck, renderer.clock.frame + STEP)
    for k in range(start, end, WIDTH):
        x, y, z = load_points(moves.centre, k)
        radius, turns = load_reals(moves.orbit_radius, k), load_reals(moves.turns, k)
        if largest(magnitude(radius)) > 0:
            pace = load_reals(moves.orbit_turns_per_frame, k)
            sine, cosine = sin_cos(load_reals(moves.orbit_phase_turns, k) + elapsed * pace)
            x, y = x - radius * sine, y + radius * cosine
        if largest(magnitude(turns)) > 0:
            x, y = turned(x, y, turns)
        store_points(moves.place, k, (x, y, z))
        if head_turns != 0:
            x, y = turned(x, y, head_turns)
        store_points(moves.pan_place, k, (x, y, z))
        seen = swerve(load_points(moves.last_place, k), (x, y, z))
        store(moves.swerve, k, larger(seen, load_reals(moves.hides_speed, k)))
