"""The layouts that have names."""

import math

from quadbox.spatial.layout import Layout, Outlet, Speaker

_CORNER_DEG = math.degrees(math.atan(math.sqrt(0.5)))
_SUB = None

_Place = tuple[float, float] | None


def _level(*azimuths_deg: float, elevation_deg: float = 0.0) -> list[_Place]:
    return [(float(azimuth), elevation_deg) for azimuth in azimuths_deg]


_SQUARE = (45, -45, 135, -135)

# Azimuth and elevation of each channel in turn.
_PLACES: dict[str, list[_Place]] = {
    "stereo": _level(30, -30),
    "quad": _level(*_SQUARE),
    "5.1": [*_level(30, -30, 0), _SUB, *_level(110, -110)],
    "7.1.4": [
        *_level(30, -30, 0),
        _SUB,
        *_level(90, -90, 135, -135),
        *_level(*_SQUARE, elevation_deg=45.0),
    ],
    "ring6": _level(0, -60, -120, 180, 120, 60),
    "ring8": _level(0, -45, -90, -135, 180, 135, 90, 45),
    "cube": [
        *_level(*_SQUARE, elevation_deg=-_CORNER_DEG),
        *_level(*_SQUARE, elevation_deg=_CORNER_DEG),
    ],
}

NAMES = tuple(_PLACES)


def builtin_layout(name: str) -> Layout | None:
    """The layout of that name, in any letter case and with or without a dash in `ring-8`."""
    name = name.strip().lower().replace("ring-", "ring")
    if name not in _PLACES:
        return None
    channels = list(enumerate(_PLACES[name], start=1))
    speakers = tuple(
        Speaker(channel=channel, azimuth_deg=place[0], elevation_deg=place[1])
        for channel, place in channels
        if place
    )
    subwoofers = tuple(Outlet(channel=channel) for channel, place in channels if not place)
    return Layout(name, speakers, subwoofers)
