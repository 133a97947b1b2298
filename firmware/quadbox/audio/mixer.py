"""Reads and writes a card's mixer controls through libasound.

pyalsaaudio has only ALSA's simple mixer, which merges some controls and leaves others out.
"""

import ctypes
import os
from dataclasses import dataclass
from typing import Any

from quadbox.audio.probe import libasound

_MIXER, _NONBLOCK = 2, 1
_KINDS = {1: "boolean", 2: "integer", 3: "enumerated"}
_MOST_VALUES = 128
_LEAST_SPAN_DB = 3.0
"""Some USB cards give their steps in place of a scale, which reads as a fraction of a decibel."""

Levels = dict[str, list[int]]
"""The values of each control, by its key."""


@dataclass(frozen=True)
class Control:
    name: str
    index: int
    kind: str
    count: int
    lowest: int
    highest: int
    id: Any

    @property
    def key(self) -> str:
        return f"{self.name},{self.index}" if self.index else self.name


class Mixer:
    """An open mixer. Raises OSError if the card is absent, or has none."""

    def __init__(self, card: str) -> None:
        self._library, self._handle = libasound(), ctypes.c_void_p()
        name = os.fsencode(f"hw:CARD={card}")
        _checked(self._library.snd_ctl_open(ctypes.byref(self._handle), name, _NONBLOCK))

    def __enter__(self) -> "Mixer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._handle:
            self._library.snd_ctl_close(self._handle)
            self._handle.value = None

    def _new(self, kind: str) -> Any:
        return ctypes.create_string_buffer(getattr(self._library, f"snd_ctl_{kind}_sizeof")())

    def _call(self, name: str, *arguments: object, gives: Any = ctypes.c_int) -> Any:
        function = getattr(self._library, f"snd_ctl_{name}")
        function.restype = gives
        return function(*arguments)

    def controls(self) -> list[Control]:
        """Those that a person can set: no meters, and no channel maps."""
        listed = self._new("elem_list")
        _checked(self._call("elem_list", self._handle, listed))
        _checked(
            self._call("elem_list_alloc_space", listed, self._call("elem_list_get_count", listed))
        )
        try:
            _checked(self._call("elem_list", self._handle, listed))
            found = [
                self._control(listed, n) for n in range(self._call("elem_list_get_used", listed))
            ]
        finally:
            self._call("elem_list_free_space", listed)
        return [control for control in found if control]

    def _control(self, listed: Any, number: int) -> Control | None:
        identity, info = self._new("elem_id"), self._new("elem_info")
        self._call("elem_list_get_id", listed, number, identity)
        self._call("elem_info_set_id", info, identity)

        def about(what: str, gives: Any = ctypes.c_int) -> Any:
            return self._call(f"elem_info_{what}", info, gives=gives)

        if about("get_interface") != _MIXER or self._call("elem_info", self._handle, info) < 0:
            return None
        kind = _KINDS.get(about("get_type"))
        if not (kind and about("is_readable") and about("is_writable")) or about("is_inactive"):
            return None
        if kind == "integer":
            lowest, highest = about("get_min", ctypes.c_long), about("get_max", ctypes.c_long)
        else:
            lowest, highest = 0, about("get_items") - 1 if kind == "enumerated" else 1
        name = about("get_name", ctypes.c_char_p).decode(errors="replace")
        count = min(about("get_count"), _MOST_VALUES)
        return Control(name, about("get_index"), kind, count, lowest, highest, identity)

    def _value(self, control: Control) -> Any:
        value = self._new("elem_value")
        self._call("elem_value_set_id", value, control.id)
        return value

    def read(self, control: Control) -> list[int] | None:
        """None if the card does not answer."""
        value = self._value(control)
        if self._call("elem_read", self._handle, value) < 0:
            return None
        getter = f"elem_value_get_{control.kind}"
        gives = ctypes.c_long if control.kind == "integer" else ctypes.c_int
        return [self._call(getter, value, n, gives=gives) for n in range(control.count)]

    def levels(self) -> Levels:
        return {each.key: values for each in self.controls() if (values := self.read(each))}

    def set(self, levels: Levels) -> None:
        """Values that do not fit their control, or that the card refuses, are passed over."""
        for control in self.controls():
            values = levels.get(control.key, [])
            fits = all(control.lowest <= each <= control.highest for each in values)
            if fits and len(values) == control.count and values != self.read(control):
                value = self._value(control)
                for n, each in enumerate(values):
                    self._call(f"elem_value_set_{control.kind}", value, n, ctypes.c_long(each))
                self._call("elem_write", self._handle, value)

    def decibels(self, control: Control, value: int) -> float | None:
        """None if the control has no scale that can be believed."""
        low, high, this = (
            self._to_db(control, v) for v in (control.lowest, control.highest, value)
        )
        return None if low is None or high is None or high - low < _LEAST_SPAN_DB else this

    def _to_db(self, control: Control, value: int) -> float | None:
        hundredths = ctypes.c_long()
        arguments = self._handle, control.id, ctypes.c_long(value), ctypes.byref(hundredths)
        return None if self._call("convert_to_dB", *arguments) < 0 else hundredths.value / 100

    def watch(self) -> None:
        _checked(self._call("subscribe_events", self._handle, 1))

    def changed(self) -> bool:
        """Whether any control has changed since `watch`, or the last call. This never waits."""
        event, changed = self._new("event"), False
        while self._call("read", self._handle, event) > 0:
            changed = True
        return changed


def _checked(result: int) -> None:
    if result < 0:
        raise OSError(-result, os.strerror(-result))
