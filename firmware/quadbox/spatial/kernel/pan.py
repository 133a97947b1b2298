"""From a position to speaker gains: elevation mapping, VBAP or DBAP, diffusion, unit power."""

import math
from typing import Any

import numpy as np

from quadbox.jit import Record, kernel
from quadbox.spatial.kernel.dbap import dbap
from quadbox.spatial.kernel.gains import diffuse, scale_to
from quadbox.spatial.kernel.vbap import feed_direction, vbap
from quadbox.spatial.tables import CLAMP, DBAP, UPPER

CENTRE_RADIUS = 0.1
"""Inside this a source widens to an even spread, so that it can cross the centre."""

SPREAD_FROM = math.sin(math.radians(45))
"""The height from which an open pole takes a share. Below it, a source keeps to the rim."""

POLE_CAP_RAD = math.radians(30)
"""A pole has no azimuth, so near one a mapped source gives way to the pole's own gains."""

QUARTER_TURN = math.pi / 2

float64: Any = np.float64


@kernel
def _pan_mapped(
    panner: Record, gains: Record, x: float, y: float, z: float, focus: float, mode: int
) -> int:
    """Pan a direction with its elevation mapped onto the layout's range."""
    level = max(math.sqrt(x * x + y * y), 1e-60)
    elevation = math.atan(z / level)
    share = max(0.0, elevation / QUARTER_TURN) if mode == UPPER else elevation / math.pi + 0.5
    mapped = panner.lowest_rad + share * (panner.highest_rad - panner.lowest_rad)
    pull = max(0.0, 1 - (QUARTER_TURN - abs(elevation)) / POLE_CAP_RAD)
    pole, spread = math.copysign(1.0, z), 0.0
    if panner.kind == DBAP:
        mapped += pull * (pole * QUARTER_TURN - mapped)
    z = math.sin(mapped)
    shrink = math.sqrt(1 - z * z) / level
    x, y = x * shrink, y * shrink
    if panner.kind == DBAP:
        dbap(panner, gains, x, y, z, focus)
        return 0
    if pull > 1 - 1e-6:
        x, y, z, spread, pull = 0.0, 0.0, pole, 1.0, 0.0
    flags = vbap(panner, gains, x, y, z, spread)
    if pull > 0:
        scale_to(gains, 1 - pull)
        feed_direction(panner, gains, 0.0, 0.0, pole * pull, 1.0)
        scale_to(gains, 1.0)
    return flags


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
    What `gains` held before only says where to start looking.
    """
    x, y, z, focus = float64(x), float64(y), float64(z), float64(focus)
    square, flags = x * x + y * y + z * z, 0
    if not 1e-24 < square < math.inf:
        gains.count = gains.dense = 0
        square = 0.0
    elif elevation_mode != CLAMP and not panner.flat:
        flags = _pan_mapped(panner, gains, x, y, z, focus, elevation_mode)
    elif panner.kind == DBAP:
        shrink = 1 / math.sqrt(square)
        dbap(panner, gains, x * shrink, y * shrink, z * shrink, focus)
    else:
        spread = 0.0
        if z * z > SPREAD_FROM * SPREAD_FROM * square:
            spread = (abs(z) / math.sqrt(square) - SPREAD_FROM) * (1 / (1 - SPREAD_FROM))
        flags = vbap(panner, gains, x, y, z, spread)
    if diffusion > 0 or square < CENTRE_RADIUS * CENTRE_RADIUS:
        near = min(1.0, math.sqrt(square) / CENTRE_RADIUS)
        diffuse(panner, gains, near * min(1.0, max(0.0, 1.0 - diffusion)))
    return flags
