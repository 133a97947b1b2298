"""Which frame sounds when: the record that control and the engine's process share."""

import mmap
import struct
import time
from enum import IntEnum
from typing import NamedTuple

from quadbox.audio.drift import crystal_s

_LINE = struct.Struct("<dddq")  # a Line and its hash
_AUDIBLE, _PLACE, _HEARD, _ERROR, _SOUNDING = range(8, 13)  # words, on the next cache line


class Line(NamedTuple):
    time_s: float  # on `crystal_s`
    frame: float  # the one that sounds then
    rate: float  # frames in a second of that clock

    def frame_at(self, time_s: float) -> float:
        return self.frame + (time_s - self.time_s) * self.rate


class Place(IntEnum):
    """Where the engine is on the timeline."""

    LOST = 0  # there is none, or it is too far off: the engine is silent, at its card's pace
    LOCATING = 1  # silent, while it catches up, waits, or measures its card
    IN_STEP = 2


class Timeline:
    """Make it before the fork. Each value has one writer, and nobody waits."""

    def __init__(self) -> None:
        self._mapping = mmap.mmap(-1, mmap.PAGESIZE)
        self._words = memoryview(self._mapping).cast("q")
        self._reals = memoryview(self._mapping).cast("d")
        self._line: Line | None = None

    # Written by control:

    @property
    def line(self) -> Line | None:
        """One that is caught half written fails its hash, and the last one stands in for it."""
        time_s, frame, rate, check = _LINE.unpack_from(self._mapping)
        if hash((time_s, frame, rate)) == check:
            self._line = Line(time_s, frame, rate) if rate else None
        return self._line

    @line.setter
    def line(self, line: Line | None) -> None:
        values = tuple(map(float, line or (0, 0, 0)))
        _LINE.pack_into(self._mapping, 0, *values, hash(values))

    def frame_at(self, monotonic_ns: int) -> float | None:
        """The frame that sounds then, or None while there is no timeline."""
        line = self.line
        ahead_s = (monotonic_ns - time.monotonic_ns()) / 1e9
        return line.frame_at(crystal_s() + ahead_s) if line else None

    @property
    def audible(self) -> bool:
        """The engine fades in and out with this, and keeps its place. It is False at first."""
        return bool(self._words[_AUDIBLE])

    @audible.setter
    def audible(self, audible: bool) -> None:
        self._words[_AUDIBLE] = audible

    # Written by the engine's process, once a period:

    def report(self, place: Place, heard: bool, error_s: float, sounding: int) -> None:
        words = self._words
        self._reals[_ERROR] = error_s
        words[_PLACE], words[_HEARD], words[_SOUNDING] = place, heard, sounding

    @property
    def place(self) -> Place:
        return Place(self._words[_PLACE])

    @property
    def in_step(self) -> bool:
        return self._words[_PLACE] == Place.IN_STEP

    @property
    def heard(self) -> bool:
        """False once the sound has faded out, so that a new state makes no click."""
        return bool(self._words[_HEARD])

    @property
    def error_s(self) -> float:
        """How late the engine is, by its own measure of the card. 0 without a timeline."""
        return self._reals[_ERROR]

    @property
    def sounding(self) -> int:
        """About the frame that leaves the card now, whether in step or not."""
        return self._words[_SOUNDING]
