"""From a position to speaker gains: elevation mapping, VBAP or DBAP, diffusion, unit power."""

import math

import numpy as np

from quadbox.jit import Record, kernel
from quadbox.spatial.kernel.vbap import vbap
from quadbox.spatial.tables import CLAMP, DBAP, UPPER

CENTRE_RADIUS = 0.1
"""Inside this a source widens to an even spread, so that it can cross the centre."""

QUARTER_TURN = math.pi / 2
POLE_CAP_RAD = math.radians(30)


@kernel
def _map_elevation(
    panner: Record, x: float, y: float, z: float, mode: int
) -> tuple[float, float, float]:
    level = math.sqrt(x * x + y * y)
    if level < 1e-9:
        return x, y, z
    elevation = math.atan2(z, level)
    share = max(0.0, elevation / QUARTER_TURN) if mode == UPPER else elevation / math.pi + 0.5
    mapped = panner.lowest_rad + share * (panner.highest_rad - panner.lowest_rad)
    # A pole has no azimuth, so it has to map to itself or a source would snap on crossing it.
    pull = max(0.0, 1 - (QUARTER_TURN - abs(elevation)) / POLE_CAP_RAD)
    mapped += pull * (math.copysign(QUARTER_TURN, z) - mapped)
    scale = math.cos(mapped) / level
    return x * scale, y * scale, math.sin(mapped)


@kernel
def _dbap(panner: Record, gains: Record, x: float, y: float, z: float, focus: float) -> None:
    radius, position = panner.radius, panner.position
    at_x, at_y, at_z = np.float32(x * radius), np.float32(y * radius), np.float32(z * radius)
    for speaker in range(panner.speakers):
        dx, dy = position[0, speaker] - at_x, position[1, speaker] - at_y
        dz = position[2, speaker] - at_z
        distance = np.sqrt(dx * dx + dy * dy + dz * dz)
        gains.speaker[speaker] = speaker
        gains.gain[speaker] = (np.float32(1) + distance) ** np.float32(-focus)
    gains.count = panner.speakers


@kernel
def _scale_to_unit_power(gains: Record) -> None:
    power = 0.0
    for place in range(gains.count):
        power += np.float64(gains.gain[place]) * gains.gain[place]
    scale = np.float32(1 / math.sqrt(power))
    for place in range(gains.count):
        gains.gain[place] *= scale


@kernel
def _diffuse(panner: Record, gains: Record, direct: float) -> None:
    """Keep `direct` of the listed gains, and give every speaker an even part of the rest."""
    even = np.float32((1 - direct) / math.sqrt(panner.speakers))
    listed = gains.count
    for place in range(listed):
        gains.gain[place] = np.float32(direct) * gains.gain[place] + even
    if listed < panner.speakers:
        for speaker in range(panner.speakers):
            place = gains.place[speaker]
            if place >= listed or gains.speaker[place] != speaker:
                gains.speaker[gains.count] = speaker
                gains.gain[gains.count] = even
                gains.count += 1
    _scale_to_unit_power(gains)


@kernel
def pan(
    panner: Record,
    gains: Record,
    x: float,
    y: float,
    z: float,
    diffusion: float,
    focus: float,
    elevation_mode: int,
) -> int:
    """Fill `gains` for a source at (x, y, z). Returns the flags ZERO and RETARGETED.

    The gains are positive, have unit power and vary continuously with every real argument.
    What `gains` held before makes no difference.
    """
    radius = math.sqrt(np.float64(x) * x + np.float64(y) * y + np.float64(z) * z)
    if not 1e-12 < radius < math.inf:
        gains.count = 0
        _diffuse(panner, gains, 0.0)
        return 0
    shrink = 1 / radius
    right, front, height = x * shrink, y * shrink, z * shrink
    up = height
    if elevation_mode != CLAMP and not panner.flat:
        right, front, up = _map_elevation(panner, right, front, height, elevation_mode)
    flags = 0
    if panner.kind == DBAP:
        _dbap(panner, gains, right, front, up, focus)
    else:
        flags = vbap(panner, gains, right, front, up, height)
    _scale_to_unit_power(gains)
    if diffusion > 0 or radius < CENTRE_RADIUS:
        direct = min(1.0, radius / CENTRE_RADIUS) * min(1.0, max(0.0, 1.0 - diffusion))
        _diffuse(panner, gains, direct)
    return flags
