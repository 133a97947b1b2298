"""Writes a head and a face in each format that the box reads, for `simulate` and `qa`."""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from pythonosc.osc_message_builder import build_msg

from quadbox.config.network import Osc
from quadbox.config.tracking import Pose
from quadbox.signals import BLENDSHAPES
from quadbox.tracking import locusq, nerv, opentrack, weirdconnect
from quadbox.tracking.axes import FRAMES
from quadbox.tracking.order import WRAP
from quadbox.tracking.rotations import Quaternion, Vector, from_angles, inverse, product, to_angles

ADM_PORT = 4001


@dataclass(frozen=True, kw_only=True)
class Moment:
    """What a tracker measures at one time, in the box's conventions."""

    head: Quaternion
    rate: Vector = (0.0, 0.0, 0.0)
    expression: float = 0.0  # given to every blendshape
    sensor: int = 0
    sequence: int = 0
    clock_s: float = 0.0

    def ticks(self, each_second: int) -> int:
        return round(self.clock_s * each_second) % (1 << 64)


def _locusq(version: int, moment: Moment, head: Quaternion | None = None) -> bytes:
    sequence = moment.sequence % WRAP
    return locusq.V1.pack(locusq.MAGIC, version, *head or moment.head, moment.ticks(1000), sequence)


def _locusq_v2(moment: Moment) -> bytes:
    return _locusq(2, moment) + locusq.V2_TAIL.pack(*moment.rate, locusq.HAS_RATE | moment.sensor)


def _companion(moment: Moment) -> bytes:
    yaw, pitch, roll = to_angles(moment.head)
    mount = FRAMES["companion"].mount
    sent = product(mount, product(from_angles(yaw, pitch, -roll), inverse(mount)))
    return _locusq(1, moment, sent).ljust(locusq.COMPANION_BYTES, b"\0")


def _weirdconnect_v3(length: int, moment: Moment) -> bytes:
    yaw, pitch, roll = to_angles(moment.head)
    shapes = [moment.expression] * (len(BLENDSHAPES) - (max(weirdconnect.V3) - length) // 4)
    header = weirdconnect.MAGIC + b"\3", moment.sequence % WRAP, moment.clock_s
    body = weirdconnect.V3[length].pack(*header, *shapes, pitch, -yaw, roll, *[0.0] * 7, 0)[:-4]
    return body + struct.pack("<I", weirdconnect.crc_bzip2(body))


def _weirdconnect_v2(moment: Moment) -> bytes:
    header = weirdconnect.MAGIC + b"\2", moment.sequence % WRAP, moment.clock_s
    return weirdconnect.V2.pack(*header, *[moment.expression] * 8)


def _nerv(version: int, moment: Moment) -> bytes:
    place = 0.0, 0.0, to_angles(moment.head)[2] / nerv.ROLL_UNIT, 0.5
    face = [1.0, 1.0, 0.0, 0.0] + [moment.expression] * (9 if version == 1 else 13)
    return nerv.LAYOUTS[version].pack(nerv.MAGIC, version, 1, *place, *face, moment.ticks(10**6))


def _degrees(q: Quaternion) -> list[float]:
    # Rounding drops the specks that arithmetic leaves where an angle is zero.
    return [round(math.degrees(angle), 9) for angle in to_angles(q)]


def _opentrack(moment: Moment) -> bytes:
    yaw, pitch, roll = _degrees(moment.head)
    return opentrack.LAYOUT.pack(0, 0, 0, -yaw, pitch, roll)


def _scene_angles(moment: Moment) -> bytes:
    yaw, pitch, roll = _degrees(inverse(moment.head))
    return build_msg("/SceneRotator/ypr", [yaw, -pitch, roll]).dgram


def _scene_quaternion(moment: Moment) -> bytes:
    right, front, up, w = map(float, inverse(moment.head))
    return build_msg("/SceneRotator/quaternions", [w, front, -right, up]).dgram


def _adm(moment: Moment) -> bytes:
    return build_msg("/adm/lis/ypr", [*_degrees(moment.head)]).dgram


class Format(NamedTuple):
    encode: Callable[[Moment], bytes]
    port: int


FORMATS = {
    "locusq-v1": Format(partial(_locusq, 1), Pose().port),
    "locusq-companion": Format(_companion, Pose().port),
    "locusq-v2": Format(_locusq_v2, Pose().port),
    "weirdconnect": Format(partial(_weirdconnect_v3, 260), Pose().face_port),
    "weirdconnect-268": Format(partial(_weirdconnect_v3, 268), Pose().face_port),
    "weirdconnect-v2": Format(_weirdconnect_v2, Pose().face_port),
    "nerv-v1": Format(partial(_nerv, 1), Pose().face_port),
    "nerv-v2": Format(partial(_nerv, 2), Pose().face_port),
    "opentrack": Format(_opentrack, Pose().opentrack_port),
    "scenerotator": Format(_scene_angles, Osc().port),
    "scenerotator-quaternions": Format(_scene_quaternion, Osc().port),
    "adm": Format(_adm, ADM_PORT),
}
