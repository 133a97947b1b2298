"""Poses sent as OSC: the IEM SceneRotator's addresses, and the listener of ADM-OSC."""

import math
from collections.abc import Sequence

from quadbox.tracking.reading import BadPacket, Reading, checked_quaternion
from quadbox.tracking.rotations import from_angles, inverse

FORMATS = {
    "/scenerotator/ypr": "scenerotator",
    "/scenerotator/quaternions": "scenerotator",
    "/adm/lis/ypr": "adm",
}
"""By address, in lower case."""


def decode(address: str, args: Sequence[object]) -> Reading:
    name = FORMATS[address.lower()]
    angles = address.lower().endswith("ypr")
    numbers = [arg for arg in args if isinstance(arg, int | float) and abs(arg) < 1e300]
    if len(numbers) != len(args) or len(numbers) != (3 if angles else 4):
        wanted = "yaw, pitch and roll in degrees" if angles else "w, x, y and z"
        raise BadPacket(f"it takes {wanted}, as finite numbers")

    # SceneRotator turns the scene, right-handed about x front, y left and z up.
    if not angles:
        w, front, left, up = numbers
        return Reading(format=name, head=inverse(checked_quaternion(-left, front, up, w)))
    yaw, pitch, roll = map(math.radians, numbers)
    if name == "scenerotator":
        return Reading(format=name, head=inverse(from_angles(yaw, -pitch, roll)))
    return Reading(format=name, head=from_angles(yaw, pitch, roll))
