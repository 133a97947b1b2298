"""The room from above, as the OLED and the web page draw it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

CORNERS = ((-1, 1), (1, 1), (-1, -1), (1, -1))
_ON_THE_AXIS = 1e-3


class Spot(NamedTuple):
    channel: int
    x: float
    y: float


class Heading(NamedTuple):
    yaw_deg: float
    scene_deg: float  # how far that turns the scene on the speakers


def speaker_spots(speakers: Sequence[dict[str, Any]]) -> list[Spot]:
    """Scaled so that the outermost touch the square from -1 to 1, as sources do."""
    spots = []
    for speaker in speakers:
        azimuth = math.radians(speaker["azimuth"])
        reach = speaker["distance"] * math.cos(math.radians(speaker["elevation"]))
        spots.append(
            Spot(speaker["channel"], -reach * math.sin(azimuth), reach * math.cos(azimuth))
        )
    extent = max([_ON_THE_AXIS, *(max(abs(spot.x), abs(spot.y)) for spot in spots)])
    return [Spot(channel, x / extent, y / extent) for channel, x, y in spots]


def corner_outputs(spots: Sequence[Spot]) -> list[list[int]]:
    """The outputs, from 0, that each of the four meters watches: those in its quarter."""
    if not spots:
        return [[output] for output in range(len(CORNERS))]
    return [
        [s.channel - 1 for s in spots if min(s.x * right, s.y * front) > -_ON_THE_AXIS]
        for right, front in CORNERS
    ]
