"""Vector base amplitude panning over a closed mesh of real and imaginary speakers."""

from quadbox.jit import Record, kernel
from quadbox.spatial.tables import GRID, RETARGETED, ZERO

INAUDIBLE = 1e-5
ROUNDING = 1e-9
LONGEST_WALK = 64


@kernel
def _add(gains: Record, speaker: int, gain: float) -> None:
    # `place` is never cleared: an entry counts only if the list points back at it.
    place = gains.place[speaker]
    if place < gains.count and gains.speaker[place] == speaker:
        gains.gain[place] += gain
    else:
        gains.place[speaker] = gains.count
        gains.speaker[gains.count] = speaker
        gains.gain[gains.count] = gain
        gains.count += 1


@kernel
def _feed(panner: Record, gains: Record, vertex: int, weight: float, spread: float) -> None:
    if panner.open_pole[vertex]:
        weight *= spread
    if weight > INAUDIBLE:
        for share in range(panner.first_share[vertex], panner.first_share[vertex + 1]):
            _add(gains, panner.share_speaker[share], weight * panner.share_gain[share])


@kernel
def feed_direction(
    panner: Record, gains: Record, x: float, y: float, z: float, spread: float
) -> None:
    """Walk from the grid's guess to the triangle that holds the direction, and feed its corners.

    Adds to `gains`, in proportion to the vector's length. An open pole gets `spread` of its share.
    """
    scale = (GRID / 2 - 1e-3) / (abs(x) + abs(y) + abs(z))
    index = int(panner.start[int(z < 0), int(GRID / 2 + x * scale), int(GRID / 2 + y * scale)])
    for step in range(LONGEST_WALK + panner.triangles):
        triangle = panner.triangle[index]
        inverse = triangle.inverse
        a = inverse[0, 0] * x + inverse[0, 1] * y + inverse[0, 2] * z
        b = inverse[1, 0] * x + inverse[1, 1] * y + inverse[1, 2] * z
        c = inverse[2, 0] * x + inverse[2, 1] * y + inverse[2, 2] * z
        least = min(a, b, c)
        if least >= -ROUNDING:
            _feed(panner, gains, triangle.vertex[0], a, spread)
            _feed(panner, gains, triangle.vertex[1], b, spread)
            _feed(panner, gains, triangle.vertex[2], c, spread)
            return
        if step < LONGEST_WALK:
            index = int(triangle.across[0 if least == a else 1 if least == b else 2])
        else:
            index = step - LONGEST_WALK


@kernel
def _nearest_speaker(panner: Record, x: float, y: float, z: float) -> int:
    direction = panner.direction
    nearest, best = 0, -2.0
    for speaker in range(panner.speakers):
        cosine = direction[0, speaker] * x + direction[1, speaker] * y + direction[2, speaker] * z
        if cosine > best:
            nearest, best = speaker, cosine
    return nearest


@kernel
def vbap(panner: Record, gains: Record, x: float, y: float, z: float, spread: float) -> int:
    """List the speakers for a unit vector, with gains still to be scaled. Returns flags."""
    gains.count = 0
    feed_direction(panner, gains, x, y, z, spread)
    if gains.count > 0:
        return 0
    nearest = _nearest_speaker(panner, x, y, z)
    x = 0.1 * x + 0.9 * panner.direction[0, nearest]
    y = 0.1 * y + 0.9 * panner.direction[1, nearest]
    z = 0.1 * z + 0.9 * panner.direction[2, nearest]
    feed_direction(panner, gains, x, y, z, spread)
    if gains.count == 0:
        _add(gains, nearest, 1.0)
    return ZERO | RETARGETED
