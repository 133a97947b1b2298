"""From a tracker's axes to the box's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from quadbox.config.tracking import Pose
from quadbox.tracking import rotations
from quadbox.tracking.rotations import IDENTITY, Quaternion, Vector, inverse, product, scaled

_ROOT_HALF = math.sqrt(0.5)
_NUDGE_RAD = 1e-5
_MAX_RATE = 1e6  # radians a second; keeps a rate within float32 however it is turned


@dataclass(frozen=True)
class Axes:
    """head = mount⁻¹ · ahead⁻¹ · sent · mount, and then each Euler angle times its sign."""

    mount: Quaternion = IDENTITY
    ahead: Quaternion = IDENTITY
    signs: Vector = (1, 1, 1)

    def head(self, sent: Quaternion) -> Quaternion:
        head = product(inverse(product(self.ahead, self.mount)), product(sent, self.mount))
        if self.signs == (1, 1, 1):
            return head
        angles = zip(rotations.to_angles(head), self.signs, strict=True)
        return rotations.from_angles(*(angle * sign for angle, sign in angles))

    def rate(self, sent: Quaternion, rate: Vector) -> Vector:
        """Negating an Euler angle is no change of basis, so follow a small turn through."""
        speed = math.hypot(*rate)
        if speed < 1e-9:
            return 0.0, 0.0, 0.0
        nudged = product(sent, rotations.about(scaled(rate, _NUDGE_RAD / speed)))
        turn = rotations.turn_between(self.head(sent), self.head(nudged))
        return scaled(turn, min(speed, _MAX_RATE) / _NUDGE_RAD)

    def numbers(self) -> tuple[float, ...]:
        """As `pose.calibration` holds them."""
        return tuple(round(number, 6) + 0.0 for number in (*self.ahead, *self.mount, self.signs[2]))

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> "Axes":
        ahead, mount = rotations.unit(*numbers[:4]), rotations.unit(*numbers[4:8])
        return cls(mount, ahead, (1, 1, math.copysign(1, numbers[8])))


FRAMES = {
    "coremotion": Axes(),
    "y-up": Axes(mount=(-_ROOT_HALF, 0, 0, _ROOT_HALF)),
    "companion": Axes(mount=(0, _ROOT_HALF, -_ROOT_HALF, 0), signs=(1, 1, -1)),
}


def usual_axes(format: str, frame: str = "auto") -> Axes:
    """Only LocusQ leaves its axes open; the other formats name their angles."""
    if format.startswith("locusq") and frame in FRAMES:
        return FRAMES[frame]
    return FRAMES["companion" if format == "locusq-companion" else "coremotion"]


@lru_cache(maxsize=16)
def chosen_axes(settings: Pose, format: str) -> Axes:
    axes = usual_axes(format, settings.frame)
    calibrated = settings.frame == "calibrated" and settings.calibrated_for in ("", format)
    if calibrated and settings.calibration:
        axes = Axes.from_numbers(settings.calibration)
    inverted = settings.invert_yaw, settings.invert_pitch, settings.invert_roll
    yaw, pitch, roll = (-s if flip else s for s, flip in zip(axes.signs, inverted, strict=True))
    return replace(axes, signs=(yaw, pitch, roll))
