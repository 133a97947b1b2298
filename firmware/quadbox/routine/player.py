"""Decides what plays: a stick, else a person's choice, else the box's own shows in turn."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quadbox.config.routine import Entry
from quadbox.control.box import Box
from quadbox.control.call import LOCAL, Call
from quadbox.control.rig import SUPERSEDED
from quadbox.engine.events import NOW
from quadbox.routine.sticks import Stick

log = logging.getLogger(__name__)

RETRY_S = 30.0
DEMO = Entry(show="")


@dataclass
class Request:
    index: int
    entry: Entry
    at_end: bool


class Player:
    """Touches no disk. `step` is called a few times a second with what others have found."""

    def __init__(self, box: Box, chosen: bool) -> None:
        rig = box.rig
        self._box, self._rig, self._faults = box, rig, box.faults
        self._playing = rig.show.path
        self._own: tuple[Entry, ...] | None = None
        self._settings = self._own_settings()
        self._stick: Stick | None = None
        self._index: int | None = None  # of what plays; None if it is not in the list
        self._due: int | None = None  # to be started without waiting for an end
        self._request: Request | None = None
        self._failed: dict[str, float] = {}  # when each may be tried again
        self._frame, self._played_s = rig.engine.frame, 0.0
        self._now_s = 0.0
        self.home = "" if self._on_a_stick(self._playing) else self._playing
        """The box's own show, which it goes back to after a stick."""
        self.chosen = chosen
        """A person asked for `home`, so no list moves on from it."""
        self.by_hand = False
        """What plays was not the list's own doing."""

    @property
    def _entries(self) -> tuple[Entry, ...]:
        if self._stick:
            return self._stick.entries
        return (Entry(show=self.home),) if self.chosen else self._own or (DEMO,)

    def step(
        self, own: tuple[Entry, ...], stick: Stick | None, now_s: float, is_open: bool
    ) -> None:
        self._now_s = now_s
        frame, engine = self._frame, self._rig.engine
        self._frame = engine.frame
        if is_open and not engine.paused:
            self._played_s += max(0, self._frame - frame) / engine.rate
        if self._rig.show.path != self._playing:
            self._follow_person()
        if (own, stick, self._own_settings()) != (self._own, self._stick, self._settings):
            self._change_list(own, stick)
        self._move_on()

    def _own_settings(self) -> tuple[object, ...]:
        config = self._rig.config
        return config.show.path, config.show.folder, config.playlist.shows

    def _on_a_stick(self, show: str) -> bool:
        folder = self._rig.config.usb.folder
        return bool(show and folder) and Path(show).is_relative_to(folder)

    def _follow_person(self) -> None:
        self._playing, self._played_s = self._rig.show.path, 0.0
        self._due = self._request = None
        if not self._on_a_stick(self._playing):
            in_playlist = _find(self._own or (), self._playing) is not None
            self.home, self.by_hand = self._playing, True
            self.chosen = not (in_playlist and self._rig.config.playlist.shows)
        self._index = _find(self._entries, self._playing)

    def _change_list(self, own: tuple[Entry, ...], stick: Stick | None) -> None:
        before, first = self._entries, self._own is None
        if self._settings != self._own_settings():
            self._settings, self.chosen = self._own_settings(), False
        elif first and self.home and _find(own, self.home) is None:
            self.chosen = True
        self._own, self._stick = own, stick
        if self._entries == before and not first:
            return
        for show in list(self._failed):
            self._recover(show)
        self._index, self._due = _find(self._entries, self._playing), None
        if self._index is None:
            self._due = _find(self._entries, self.home) or 0
        elif self._request and len(self._entries) == 1:
            self._due = 0  # only another request takes back the one that is waiting
        elif self._request:
            self._ask(self._next(self._index + 1) or 0, at_end=not self._rig.show.endless)
        if self._due is not None and self._request:
            self._ask(self._due, at_end=False)

    def _move_on(self) -> None:
        if self._request:
            return
        if self._due is not None:
            index, at_end = self._next(self._due), False
        elif self._index is None or len(self._entries) == 1:
            return
        else:
            turn_s = self._turn_s(self._entries[self._index])
            if self._played_s < turn_s:
                return
            index, at_end = self._next(self._index + 1), not turn_s
            if index == self._index:
                return
        if index is not None and not self._rig.status()["loading"]:
            self._ask(index, at_end)

    def _turn_s(self, entry: Entry) -> float:
        """How long the entry plays; 0 for one pass."""
        if entry.seconds or not self._rig.show.endless:
            return entry.seconds
        return (self._stick and self._stick.endless_s) or self._rig.config.playlist.endless_s

    def _next(self, start: int) -> int | None:
        """The first entry from `start` on, going round, that has not failed lately."""
        count = len(self._entries)
        for index in ((start + offset) % count for offset in range(count)):
            if self._failed.get(self._entries[index].show, 0.0) <= self._now_s:
                return index
        return None

    def _ask(self, index: int, at_end: bool) -> None:
        request = self._request = Request(index, self._entries[index], at_end)
        path = Path(request.entry.show) if request.entry.show else None
        address = "/quadbox/queue" if at_end else "/quadbox/show"
        ticket = self._box.ticket(Call(self._box, LOCAL), address, request.entry.show)
        self._rig.change_show(path, NOW, lambda why: self._answered(request, why), ticket, at_end)

    def _answered(self, request: Request, reason: str | None) -> None:
        if reason is None:
            self._playing, self._played_s = self._rig.show.path, 0.0
        if request is not self._request:
            return
        self._request, show = None, request.entry.show
        if reason is None:
            self._index, self._due = request.index, None
            self._recover(show)
            if not self._stick:
                self.home, self.by_hand = show, self.by_hand and show == self.home
        elif reason != SUPERSEDED:
            if show not in self._failed:
                log.warning("Show skipped: %s", reason)
            self._failed[show] = self._now_s + RETRY_S
            self._faults[f"show {show}"] = f"Show skipped: {reason}"
            if self.chosen and not self._stick:
                self.chosen, self._due, self._index = False, 0, None

    def _recover(self, show: str) -> None:
        self._failed.pop(show, None)
        self._faults.pop(f"show {show}", None)

    def next_show(self) -> Path | None:
        """Where "next show" leads, in the stick's list or the box's own."""
        entries = self._stick.entries if self._stick else self._own or ()
        if not self._stick and len(entries) < 2:
            return None
        index = _find(entries, self._playing)
        after = entries if index is None else entries[index + 1 :] + entries[: index + 1]
        return next((Path(entry.show) for entry in after if entry.show not in self._failed), None)

    def close(self) -> None:
        for show in list(self._failed):
            self._recover(show)

    def status(self) -> dict[str, Any]:
        return {
            "stick": Path(self._stick.path).name if self._stick else None,
            "entry": None if self._index is None else self._index + 1,
            "entries": len(self._entries),
        }


def _find(entries: tuple[Entry, ...], show: str) -> int | None:
    """A show may be known by its folder or by a file in it."""
    paths = [entry.show for entry in entries]
    if show in paths:
        return paths.index(show)
    for index, path in enumerate(paths):
        if show and path and (Path(show).is_relative_to(path) or Path(path).parent == Path(show)):
            return index
    return None
