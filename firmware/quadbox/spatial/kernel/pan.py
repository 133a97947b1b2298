"""From a position to speaker gains: elevation mapping, VBAP or DBAP, diffusion, unit power."""

import math

import numpy as np

from quadbox.jit import Record, kernel
from quadbox.spatial.kernel.vbap import feed_direction, vbap
from quadbox.spatial.tables import CLAMP, DBAP, UPPER

CENTRE_RADIUS = 0.1
"""Inside this a source widens to an even spread, so that it can cross the centre."""

SPREAD_FROM = math.sin(math.radians(45))
"""The height from which an open pole takes a share. Below it, a source keeps to the rim."""

POLE_CAP_RAD = math.radians(30)
"""A pole has no azimuth, so near one a mapped source gives way to the pole's own gains."""

QUARTER_TURN = math.pi / 2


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
def _scale_to(gains: Record, norm: float) -> None:
    power = 0.0
    for place in range(gains.count):
        power += np.float64(gains.gain[place]) * gains.gain[place]
    scale = np.float32(norm / math.sqrt(power))
    for place in range(gains.count):
        gains.gain[place] *= scale


@kernel
def _pan_mapped(
    panner: Record, gains: Record, x: float, y: float, z: float, focus: float, mode: int
) -> int:
    """Pan a unit vector with its elevation mapped onto the layout's range."""
    level = max(math.sqrt(x * x + y * y), 1e-30)
    elevation = math.atan2(z, level)
    share = max(0.0, elevation / QUARTER_TURN) if mode == UPPER else elevation / math.pi + 0.5
    mapped = panner.lowest_rad + share * (panner.highest_rad - panner.lowest_rad)
    pull = max(0.0, 1 - (QUARTER_TURN - abs(elevation)) / POLE_CAP_RAD)
    pole = math.copysign(1.0, z)
    if panner.kind == DBAP:
        mapped += pull * (pole * QUARTER_TURN - mapped)
    x, y, z = x / level * math.cos(mapped), y / level * math.cos(mapped), math.sin(mapped)
    if panner.kind == DBAP:
        _dbap(panner, gains, x, y, z, focus)
        return 0
    if pull > 1 - 1e-6:
        return vbap(panner, gains, 0.0, 0.0, pole, 1.0)
    flags = vbap(panner, gains, x, y, z, 0.0)
    if pull > 0:
        _scale_to(gains, 1 - pull)
        feed_direction(panner, gains, 0.0, 0.0, pole * pull, 1.0)
    return flags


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
    _scale_to(gains, 1.0)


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
    right, front, up = x * shrink, y * shrink, z * shrink
    flags = 0
    if elevation_mode != CLAMP and not panner.flat:
        flags = _pan_mapped(panner, gains, right, front, up, focus, elevation_mode)
    elif panner.kind == DBAP:
        _dbap(panner, gains, right, front, up, focus)
    else:
        spread = max(0.0, (abs(up) - SPREAD_FROM) * (1 / (1 - SPREAD_FROM)))
        flags = vbap(panner, gains, right, front, up, spread)
    _scale_to(gains, 1.0)
    if diffusion > 0 or radius < CENTRE_RADIUS:
        direct = min(1.0, radius / CENTRE_RADIUS) * min(1.0, max(0.0, 1.0 - diffusion))
        _diffuse(panner, gains, direct)
    return flags
