"""Real spherical harmonics to order 3: one formula for the engine and for the filter design."""

from typing import Any

CHANNELS = 16

_ROOT_3 = 3**0.5
_ROOT_15 = 15**0.5
_ROOT_3_8 = (3 / 8) ** 0.5
_ROOT_5_8 = (5 / 8) ** 0.5


def harmonics(x: Any, y: Any, z: Any, out: Any) -> None:
    """Fill out[0:16] (ACN order, SN3D) for a unit vector with x right, y front and z up.

    Takes numbers, or arrays of n directions with `out` of shape (16, n).
    """
    front, left, up = y, -x, z
    cos2, sin2 = front * front - left * left, 2 * front * left
    out[0] = 1.0
    out[1] = left
    out[2] = up
    out[3] = front
    out[4] = _ROOT_3 / 2 * sin2
    out[5] = _ROOT_3 * left * up
    out[6] = 1.5 * up * up - 0.5
    out[7] = _ROOT_3 * front * up
    out[8] = _ROOT_3 / 2 * cos2
    out[9] = _ROOT_5_8 * (sin2 * front + cos2 * left)
    out[10] = _ROOT_15 / 2 * sin2 * up
    out[11] = _ROOT_3_8 * left * (5 * up * up - 1)
    out[12] = up * (2.5 * up * up - 1.5)
    out[13] = _ROOT_3_8 * front * (5 * up * up - 1)
    out[14] = _ROOT_15 / 2 * cos2 * up
    out[15] = _ROOT_5_8 * (cos2 * front - sin2 * left)
