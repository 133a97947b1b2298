"""From a tracker's axes to the box's, as tracking/axes.py and tracking/rotations.py have it."""

import math

from quadbox.engine.kernel.pose import IDENTITY, Quaternion, product, quaternion_in
from quadbox.jit import Record, kernel

Vector = tuple[float, float, float]

SMALL_ANGLE_RAD = 1e-5
MAX_RATE = 1e6


@kernel
def inverse(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


@kernel
def turn_by(x: float, y: float, z: float) -> Quaternion:
    """About this vector, by its length in radians."""
    angle = math.sqrt(x * x + y * y + z * z)
    if angle == 0:
        return IDENTITY
    scale = math.sin(angle / 2) / angle
    return x * scale, y * scale, z * scale, math.cos(angle / 2)


@kernel
def from_angles(yaw: float, pitch: float, roll: float) -> Quaternion:
    turned = product(turn_by(0.0, 0.0, yaw), turn_by(pitch, 0.0, 0.0))
    return product(turned, turn_by(0.0, roll, 0.0))


@kernel
def head_from(axes: Record, sent: Quaternion) -> Quaternion:
    if axes.negates_x:
        x, y, z, w = sent
        sine, cosine = 2 * (w * x + y * z), 1 - 2 * (x * x + y * y)
        if math.sqrt(sine * sine + cosine * cosine) >= SMALL_ANGLE_RAD:
            sent = product(sent, turn_by(-2 * math.atan2(sine, cosine), 0.0, 0.0))
    x, y, z, w = product(quaternion_in(axes.before), product(sent, quaternion_in(axes.mount)))
    if axes.signs[0] + axes.signs[1] + axes.signs[2] == 3:
        return x, y, z, w
    rise = 2 * (y * z + w * x)
    if abs(rise) > 1 - 1e-12:
        yaw, pitch, roll = 2 * math.atan2(z, w), math.copysign(math.pi / 2, rise), 0.0
    else:
        yaw, pitch = math.atan2(2 * (w * z - x * y), 1 - 2 * (x * x + z * z)), math.asin(rise)
        roll = math.atan2(2 * (w * y - x * z), 1 - 2 * (x * x + y * y))
    return from_angles(yaw * axes.signs[0], pitch * axes.signs[1], roll * axes.signs[2])


@kernel
def rate_from(axes: Record, sent: Quaternion, x: float, y: float, z: float) -> Vector:
    speed = math.sqrt(x * x + y * y + z * z)
    if speed < 1e-9:
        return 0.0, 0.0, 0.0
    small = SMALL_ANGLE_RAD / speed
    moved = head_from(axes, product(sent, turn_by(x * small, y * small, z * small)))
    x, y, z, w = product(inverse(head_from(axes, sent)), moved)
    sine = math.sqrt(x * x + y * y + z * z)
    if sine == 0:
        return 0.0, 0.0, 0.0
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w)
    scale *= min(speed, MAX_RATE) / SMALL_ANGLE_RAD
    return x * scale, y * scale, z * scale
