"""SpatGRIS's /spat/serv, in all the forms that it and ControlGRIS send."""

import math
from collections.abc import Sequence
from typing import Any

from quadbox.config.keys import quoted
from quadbox.control.call import Call
from quadbox.control.host import EngineHost
from quadbox.control.osc.arguments import Arg
from quadbox.engine.events import Axes, Event, Kind
from quadbox.engine.shared import inbox
from quadbox.errors import InputError
from quadbox.signals import Target

_NUMBER = Arg("a value", low=-1e6, high=1e6)
_TEXT = Arg("a value", "s")
_POLAR = Axes.ALL | Axes.POLAR
_RADIUS = Arg("radius", low=0, high=1000)
_NAMED_FORMS = {"car": inbox.SPAT_CAR, "deg": inbox.SPAT_DEG, "pol": inbox.SPAT_POL}


class SpatGris:
    def __init__(self, host: EngineHost) -> None:
        self._host = host
        self._modes: dict[int, str] = {}  # by source, as `alg` has set them
        self.mode_changes = 0

    def serve(self, call: Call, _: int, form: Any = "", *values: Any) -> None:
        if form in ("colour", "color"):
            return
        if form in ("clr", "reset") and values:
            source = self._source(values[0], first=0 if form == "reset" else 1)
            call.events.append(Event(Kind.FOLLOW, source))
        elif form == "alg" and values:
            source = self._source(values[0], first=1)
            if len(values) > 1 and (mode := _TEXT.check(values[1]).lower()) in ("dome", "cube"):
                self.mode_changes += mode != self._mode(source)
                self._modes[source] = mode
                call.events.append(Event(Kind.MARK))
        elif form in ("pol", "deg", "car") and len(values) == 6:
            source = self._source(values[0], first=1)
            a, b, c, *spans = map(_NUMBER.check, values[1:])
            if form == "pol":
                a, b = math.degrees(a), math.degrees(b)
            cartesian = Event(Kind.MOVE, source, Axes.ALL, (a, b, c))
            move = cartesian if form == "car" else _polar(source, a, b, c)
            call.events += move, _diffusion(source, *spans)
        elif _TEXT.check(form)[:1].isdigit() and len(values) in (5, 6):
            source = self._source(form, first=0)
            azimuth, colatitude, across, up, distance, *_gain = map(_NUMBER.check, values)
            move = self._unnamed_move(source, azimuth, colatitude, distance)
            call.events += move, _diffusion(source, across / 2, up * 2)
        else:
            raise InputError(
                f"{quoted(form)} with {len(values)} values is none of SpatGRIS's forms"
            )

    def shortcut(self, args: Sequence[Any]) -> tuple[int, list[Arg]] | None:
        """For a move: which compiled form does as `serve` does, and the floats that it takes."""
        if len(args) == 7 and args[0] in _NAMED_FORMS:
            third = _NUMBER if args[0] == "car" else _RADIUS
            return _NAMED_FORMS[args[0]], [_NUMBER, _NUMBER, third, _NUMBER, _NUMBER]
        if len(args) not in (6, 7) or type(args[0]) not in (int, float):
            return None
        floats = [_NUMBER] * (len(args) - 1)
        try:
            if self._mode(self._source(args[0], first=0)) == "dome":
                return inbox.SPAT_DOME, floats
        except InputError:
            return None
        floats[4] = _RADIUS
        return inbox.SPAT_CUBE, floats

    def _mode(self, source: int) -> str:
        return self._modes.get(source, self._host.config.osc.spatgris_mode)

    def _unnamed_move(self, source: int, azimuth: float, colatitude: float, floor: float) -> Event:
        """A Dome ignores the distance. A Cube has it along the floor, and the angle as a height."""
        if self._mode(source) == "dome":
            return _polar(source, math.degrees(azimuth), 90 - math.degrees(colatitude), 1.0)
        floor, height = _RADIUS.check(floor), 1 - colatitude / (math.pi / 2)
        place = (floor * math.sin(azimuth), floor * math.cos(azimuth), height)
        return Event(Kind.MOVE, source, Axes.ALL, place)

    def _source(self, number: Any, first: int) -> int:
        count = len(self._host.show.sources)
        index = round(_NUMBER.check(number)) - first
        if not 0 <= index < count:
            raise InputError(f"there is no source {index + 1}; the last is {count}")
        return index


def _polar(source: int, rightward_deg: float, elevation_deg: float, radius: float) -> Event:
    place = (math.remainder(-rightward_deg, 360), elevation_deg, _RADIUS.check(radius))
    return Event(Kind.MOVE, source, _POLAR, place)


def _diffusion(source: int, *spans: float) -> Event:
    return Event(Kind.SET, source, Target.DIFFUSION, (min(max(*spans, 0.0), 1.0),))
