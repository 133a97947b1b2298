"""Mixing the listed moves, in their order.

The quad panner and VBAP work out their usual case for eight voices at once. Any other voice goes
through `mix_to`, which would give the same result for all of them.
"""

from quadbox.engine.kernel.intrinsics import uint64
from quadbox.engine.kernel.moves import (
    aim_moves,
    copy_control_point,
    load_points,
    point_of,
    put_point,
    store_points,
)
from quadbox.engine.kernel.panning import mix_if_fast, mix_to, note_move
from quadbox.engine.kernel.quad_panner import haste, mix_quad_batch
from quadbox.engine.kernel.speaker_panner import ramp_from_gains, ramp_to_gains
from quadbox.engine.shared.master import FOCUS
from quadbox.engine.shared.mixer import MOST_MOVES, QUAD_BATCH_SIZE
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.room import QUAD_PANNER, VBAP_OR_DBAP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import (
    WIDTH,
    Lanes,
    Row,
    larger,
    largest,
    load_reals,
    magnitude,
    narrowed,
    root,
    row_at,
    smaller,
    store,
)
from quadbox.spatial.kernel.pan import CENTRE_RADIUS, SPREAD_FROM
from quadbox.spatial.kernel.vbap import (
    INAUDIBLE,
    ROUNDING,
    corner_weights,
    four_feeds,
    last_triangle,
    list_four,
)
from quadbox.spatial.tables import CLAMP, VBAP


@inline
def signal_of(mixer: Record, k: int) -> Row:
    return row_at(mixer.buses.outputs, mixer.moves.signal[k])


@kernel
def mix_singly(renderer: Record, deck: Record, start: int, end: int) -> None:
    moves = renderer.mixer.moves
    for k in range(uint64(start), uint64(end)):
        voice, signal = deck.voices[moves.voice[k]], signal_of(renderer.mixer, k)
        if not (moves.swerve[k] > 0 and mix_if_fast(renderer, deck, voice, signal, 0, STEP)):
            place, pan_place = point_of(moves.place, k), point_of(moves.pan_place, k)
            mix_to(renderer, deck, voice, signal, 0, STEP, 1.0, place, pan_place)
        note_move(renderer, voice, signal, STEP, point_of(moves.place, k))
        if voice.steady_in:
            copy_control_point(moves, k, voice)


@inline
def batch_eight(renderer: Record, deck: Record, first: int) -> bool:
    """Add eight moves to the quad panner's batch, if all are slow and there is room."""
    mixer, moves, batch = renderer.mixer, renderer.mixer.moves, renderer.mixer.quad_batch
    place, gain = load_points(moves.pan_place, first), load_reals(moves.gain, first)
    reach = larger(larger(magnitude(place[0]), magnitude(place[1])), 1.0)
    inward = (1 - load_reals(moves.diffusion, first)) / reach
    x, y = place[0] * inward, place[1] * inward
    x0, y0 = load_reals(moves.last_quad_x, first), load_reals(moves.last_quad_y, first)
    gain0 = load_reals(moves.last_gain, first)
    odd = larger(load_reals(moves.swerve, first), load_reals(moves.unusual, first))
    odd = larger(odd, haste(x - x0, y - y0, gain, gain - gain0))
    if batch.count + WIDTH > QUAD_BATCH_SIZE or largest(odd) > 0:
        return False

    at = batch.count
    store(batch.x, at, narrowed(x0))
    store(batch.y, at, narrowed(y0))
    store(batch.dx, at, narrowed(x - x0))
    store(batch.dy, at, narrowed(y - y0))
    store(batch.gain, at, narrowed(2 * gain0))
    store(batch.slope, at, narrowed(2 * (gain - gain0)))
    store_points(moves.last_place, first, place)
    store(moves.last_quad_x, first, x)
    store(moves.last_quad_y, first, y)
    store(moves.last_gain, first, gain)
    for lane in range(WIDTH):
        k = uint64(first + lane)
        voice, batch.signal[uint64(at + lane)] = deck.voices[moves.voice[k]], moves.signal[k]
        voice.pan_place[0], voice.pan_place[1], voice.pan_place[2] = point_of(moves.pan_place, k)
        voice.quad_xy[0], voice.quad_xy[1] = moves.last_quad_x[k], moves.last_quad_y[k]
        voice.pan_gain = moves.gain[k]
    for k in range(first, first + WIDTH if renderer.clock.snapshot_due else first):
        voice, signal = deck.voices[moves.voice[k]], signal_of(mixer, k)
        note_move(renderer, voice, signal, STEP, point_of(moves.place, k))
    batch.count = at + WIDTH
    if batch.count == QUAD_BATCH_SIZE:
        mix_quad_batch(mixer, renderer.room)
    return True


@inline
def feed(moves: Record, row: int, k: int) -> Lanes:
    return load_reals(moves.feeds, row * MOST_MOVES + k)


@inline
def try_last_triangles(moves: Record, panner: Record, deck: Record, start: int, end: int) -> None:
    """Fill `feeds` and `fits`. A move fits if `pan` would do no more than find it in its last
    triangle, and bring that triangle's feeds to unit power."""
    for k in range(uint64(start), uint64(end)):
        triangle = panner.triangle[last_triangle(panner, deck.voices[moves.voice[k]].gains)]
        x, y, z = point_of(moves.pan_place, k)
        put_point(moves.corners, k, corner_weights(triangle, x, y, z))
        for row, gain in enumerate(four_feeds(triangle, x, y, z)):
            moves.feeds[row, k] = gain
    for k in range(start, end, WIDTH):
        x, y, z = load_points(moves.pan_place, k)
        u, v, w = load_points(moves.corners, k)
        a, b, c, d = feed(moves, 0, k), feed(moves, 1, k), feed(moves, 2, k), feed(moves, 3, k)
        square, power = x * x + y * y + z * z, (a * a + b * b) + (c * c + d * d)
        inside = smaller(smaller(u, v), w) + ROUNDING * (u + v + w)
        audible = power - INAUDIBLE * INAUDIBLE * square
        # Sources near the centre or a pole are spread.
        narrow = smaller(square - CENTRE_RADIUS**2, SPREAD_FROM**2 * square - z * z)
        store(moves.fits, k, smaller(inside, smaller(audible, narrow)))
        scale = 1 / root(power)
        for row, gains in enumerate((a, b, c, d)):
            store(moves.feeds, row * MOST_MOVES + k, gains * scale)


@inline
def mix_in_triangle(renderer: Record, deck: Record, k: int) -> None:
    """Mix a move that fits, and leave its voice as `mix_to` would."""
    mixer, room, moves = renderer.mixer, renderer.room, renderer.mixer.moves
    voice, signal = deck.voices[moves.voice[k]], signal_of(mixer, k)
    gains, feeds = voice.gains, moves.feeds
    ramp = ramp_from_gains(mixer, gains)
    gains.dense, gains.triangle = 0, last_triangle(room.panner, gains)
    four = feeds[0, k], feeds[1, k], feeds[2, k], feeds[3, k]
    list_four(room.panner.triangle[gains.triangle], gains, four)
    ramp_to_gains(mixer, room, voice, signal, 0, STEP, moves.gain[k], ramp)
    voice.pan_gain, voice.pan_flags, voice.pan_diffusion = moves.gain[k], 0, 0.0
    voice.pan_focus, voice.pan_mode = renderer.master.smoothers[FOCUS].now, mixer.elevation_mode
    voice.pan_place[0], voice.pan_place[1], voice.pan_place[2] = point_of(moves.pan_place, k)
    copy_control_point(moves, k, voice)
    note_move(renderer, voice, signal, STEP, point_of(moves.place, k))


@kernel
def mix_moves(renderer: Record, deck: Record, start: int, end: int) -> None:
    room, moves = renderer.room, renderer.mixer.moves
    aim_moves(renderer, deck, start, end)
    unmapped = renderer.mixer.elevation_mode == CLAMP or room.panner.flat
    if room.panning == QUAD_PANNER and not room.taps:
        for k in range(start, end, WIDTH):
            if k + WIDTH > end or not batch_eight(renderer, deck, k):
                mix_singly(renderer, deck, k, min(k + WIDTH, end))
    elif room.panning == VBAP_OR_DBAP and room.panner.kind == VBAP and unmapped and not room.taps:
        try_last_triangles(moves, room.panner, deck, start, end)
        for k in range(start, end):
            move = uint64(k)
            odd = moves.swerve[move] + moves.unusual[move] + moves.diffusion[move]
            if moves.fits[move] > 0 and odd == 0:
                mix_in_triangle(renderer, deck, move)
            else:
                mix_singly(renderer, deck, k, k + 1)
    else:
        mix_singly(renderer, deck, start, end)
