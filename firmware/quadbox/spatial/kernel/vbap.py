"""Vector base amplitude panning over a closed mesh of real and imaginary speakers."""

import math

from quadbox.jit import Record, inline, kernel
from quadbox.spatial.kernel.gains import add_gain, scale_to
from quadbox.spatial.tables import RETARGETED, ZERO

INAUDIBLE = 1e-5
ROUNDING = 1e-9
LONGEST_WALK = 64
NOWHERE = -1

Four = tuple[float, float, float, float]


@inline
def _dot(rows: Record, row: int, x: float, y: float, z: float) -> float:
    return rows[row, 0] * x + rows[row, 1] * y + rows[row, 2] * z


@inline
def corner_weights(triangle: Record, x: float, y: float, z: float) -> tuple[float, float, float]:
    inverse = triangle.inverse
    return _dot(inverse, 0, x, y, z), _dot(inverse, 1, x, y, z), _dot(inverse, 2, x, y, z)


@inline
def four_feeds(triangle: Record, x: float, y: float, z: float) -> Four:
    rows = triangle.matrix
    a, b = _dot(rows, 0, x, y, z), _dot(rows, 1, x, y, z)
    return a, b, _dot(rows, 2, x, y, z), _dot(rows, 3, x, y, z)


@inline
def last_triangle(panner: Record, gains: Record) -> int:
    """Where the source was last found, unless the layout is new and has no such triangle."""
    return int(gains.triangle if gains.triangle < panner.triangles else 0)


@inline
def _find(panner: Record, index: int, x: float, y: float, z: float) -> int:
    """Walk from a triangle to the one that holds the direction. Usually that is the same one."""
    for step in range(LONGEST_WALK + panner.triangles + 1):
        triangle = panner.triangle[index]
        a, b, c = corner_weights(triangle, x, y, z)
        slack = -ROUNDING * (a + b + c)
        if (a >= slack) & (b >= slack) & (c >= slack):
            return index
        if step < LONGEST_WALK:
            index = int(triangle.across[0 if a <= b and a <= c else 1 if b <= c else 2])
        else:  # a walk can go round in circles, so try each in turn
            index = min(step - LONGEST_WALK, panner.triangles - 1)
    return NOWHERE


@inline
def _append(gains: Record, count: int, speaker: int, gain: float) -> int:
    if not gain > INAUDIBLE:
        return count
    gains.speaker[count], gains.gain[count] = speaker, gain
    return count + 1


@inline
def list_four(triangle: Record, gains: Record, feeds: Four) -> None:
    count = 0
    for row, feed in enumerate(feeds):
        count = _append(gains, count, triangle.speaker[row], feed)
    gains.count = count


@inline
def _pan_four(triangle: Record, gains: Record, x: float, y: float, z: float) -> bool:
    """The usual case, in which a matrix leads straight from the direction to the gains."""
    a, b, c, d = four_feeds(triangle, x, y, z)
    power = (a * a + b * b) + (c * c + d * d)
    if not power > INAUDIBLE * INAUDIBLE * (x * x + y * y + z * z):
        return False
    scale = 1 / math.sqrt(power)
    list_four(triangle, gains, (a * scale, b * scale, c * scale, d * scale))
    return True


@kernel
def feed_direction(
    panner: Record, gains: Record, x: float, y: float, z: float, spread: float
) -> None:
    """Add to `gains` what the corners round a direction feed, in proportion to its length.

    An open pole gets `spread` of its share.
    """
    index = _find(panner, int(gains.triangle), x, y, z)
    if index == NOWHERE:
        return
    triangle = panner.triangle[index]
    for corner in range(3):
        vertex = triangle.vertex[corner]
        weight = _dot(triangle.inverse, corner, x, y, z)
        if panner.open_pole[vertex]:
            weight *= spread
        if weight > INAUDIBLE:
            for share in range(panner.first_share[vertex], panner.first_share[vertex + 1]):
                add_gain(gains, int(panner.share_speaker[share]), weight * panner.share_gain[share])


@kernel
def _pan_any(panner: Record, gains: Record, x: float, y: float, z: float, spread: float) -> int:
    shrink = 1 / math.sqrt(x * x + y * y + z * z)
    x, y, z = x * shrink, y * shrink, z * shrink
    gains.count, flags = 0, 0
    feed_direction(panner, gains, x, y, z, spread)
    if gains.count == 0:
        nearest, best, flags = 0, -2.0, ZERO | RETARGETED
        for speaker in range(panner.speakers):
            cosine = _dot(panner.direction, speaker, x, y, z)
            if cosine > best:
                nearest, best = speaker, cosine
        x = 0.1 * x + 0.9 * panner.direction[nearest, 0]
        y = 0.1 * y + 0.9 * panner.direction[nearest, 1]
        z = 0.1 * z + 0.9 * panner.direction[nearest, 2]
        feed_direction(panner, gains, x, y, z, spread)
        if gains.count == 0:
            add_gain(gains, nearest, 1.0)
    scale_to(gains, 1.0)
    return flags


@inline
def vbap(panner: Record, gains: Record, x: float, y: float, z: float, spread: float) -> int:
    """List the speakers for a direction of any length, at unit power. Returns flags."""
    gains.dense = 0
    index = _find(panner, last_triangle(panner, gains), x, y, z)
    gains.triangle = max(index, 0)
    if index != NOWHERE:
        triangle = panner.triangle[index]
        if not (spread > 0 and triangle.open) and _pan_four(triangle, gains, x, y, z):
            return 0
    return _pan_any(panner, gains, x, y, z, spread)
