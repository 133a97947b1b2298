"""Run the compiled panner over many positions, and make layouts to run it on."""

import numba
import numpy as np

from quadbox.spatial.design import design_panner
from quadbox.spatial.kernel.pan import pan
from quadbox.spatial.layout import Layout, Speaker
from quadbox.spatial.tables import CLAMP, GAINS


@numba.njit
def _sweep(panner, gains, points, diffusion, focus, mode, out, counts, flags):
    for row in range(len(points)):
        x, y, z = points[row, 0], points[row, 1], points[row, 2]
        flags[row] = pan(panner[0], gains[0], x, y, z, diffusion, focus, mode)
        counts[row] = gains[0].count
        for place in range(gains[0].count):
            # Not added: a speaker listed twice then shows as lost power.
            out[row, gains[0].speaker[place]] = gains[0].gain[place]


def sweep(panner, points, diffusion=0.0, focus=1.5, mode=CLAMP):
    """Gains (..., speakers), the number of speakers listed, and flags, for points (..., 3)."""
    points = np.asarray(points, np.float32)
    shape, rows = points.shape[:-1], np.ascontiguousarray(points.reshape(-1, 3))
    out = np.zeros((len(rows), int(panner["speakers"])), np.float32)
    counts, flags = np.zeros((2, len(rows)), np.int64)
    settings = np.float32(diffusion), np.float32(focus), mode
    _sweep(panner.reshape(1), np.zeros(1, GAINS), rows, *settings, out, counts, flags)
    return out.reshape(*shape, -1), counts.reshape(shape), flags.reshape(shape)


def gains(layout, points, kind="vbap", **settings):
    return sweep(design_panner(layout, kind), points, **settings)[0]


def layout_of(*places):
    """A layout from (azimuth, elevation) or (azimuth, elevation, distance), on channels from 1."""
    names = ("azimuth_deg", "elevation_deg", "distance")
    speakers = (
        Speaker(channel=channel, **dict(zip(names, place, strict=False)))
        for channel, place in enumerate(places, start=1)
    )
    return Layout("test", tuple(speakers))
