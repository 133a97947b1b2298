"""USB sticks, as the system mounts them: one folder each. Nothing is ever written there."""

import os
from dataclasses import dataclass
from pathlib import Path

from quadbox.config.file import config_from, read_keys
from quadbox.config.routine import Entry
from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.routine.startup import listed, shows_in
from quadbox.show.folder import is_audio
from quadbox.storage import updates
from quadbox.textfile import quoted

SETTINGS_FILE = "quadbox.toml"
MAX_STICKS = 16

Signature = tuple[int, int, int]


@dataclass(frozen=True)
class Stick:
    path: str
    entries: tuple[Entry, ...]
    endless_s: float = 0.0  # 0 for the box's own setting
    notice: str = ""
    shuffle: bool | None = None  # None for the box's own setting
    has_update: bool = False


class Sticks:
    def __init__(self) -> None:
        self._seen: dict[str, Signature] = {}
        self._read: dict[str, tuple[Signature, Stick]] = {}

    def scan(self, folder: str) -> list[Stick]:
        """The sticks that are in, newest last. One counts once two scans have found it alike."""
        before, self._seen = self._seen, _mounted(folder)
        self._read = {path: known for path, known in self._read.items() if path in self._seen}
        for path, signature in self._seen.items():
            known = self._read.get(path)
            if before.get(path) == signature and (known is None or known[0] != signature):
                self._read[path] = signature, read_stick(path)
        return [stick for _, stick in self._read.values()]


def _mounted(folder: str) -> dict[str, Signature]:
    try:
        names = sorted(os.listdir(folder))[:MAX_STICKS]
    except OSError:
        return {}
    found = {}
    for name in names:
        path = os.path.abspath(os.path.join(folder, name))
        try:
            with os.scandir(path) as contents:
                if any(contents):  # a mount point is empty just before and after its stick
                    status = os.stat(path)
                    found[path] = status.st_dev, status.st_ino, status.st_mtime_ns
        except OSError:
            continue
    return found


def read_stick(path: str) -> Stick:
    """Its shows in name order, or as the [playlist] of its quadbox.toml has them.

    That table is all that is ever taken from a stick's settings.
    """
    entries, endless_s, notice = shows_in(Path(path)), 0.0, ""
    shuffle = None
    if len(entries) > 1 and all(_is_loose_audio(entry.show, path) for entry in entries):
        entries = [Entry(show=path)]  # the stick is itself a show of plain files
    try:
        if file := next((f for f in Path(path).iterdir() if f.name.lower() == SETTINGS_FILE), None):
            said = read_keys(file)
            taken = {key: value for key, value in said.items() if key.startswith("playlist.")}
            playlist = config_from(taken, file, Config()).playlist
            entries = _on_stick(listed(playlist, path), path) or entries
            endless_s = playlist.endless_s if "playlist.endless_s" in taken else 0.0
            shuffle = playlist.shuffle if "playlist.shuffle" in taken else None
            if ignored := [key for key in said if key not in taken]:
                notice = f"A stick can only set [playlist]; ignored: {quoted(ignored)}"
    except (InputError, OSError) as error:
        notice = f"The stick's playlist is not used: {error}"
    entries = [entry for entry in entries if _inside(entry.show, path)]
    has_update = updates.can_update() and bool(updates.bundles_on(Path(path)))
    if not entries and not has_update:
        notice = f"No show on the USB stick {quoted(os.path.basename(path))}. {notice}".strip()
    return Stick(path, tuple(entries), endless_s, notice, shuffle, has_update)


def update_report(stick: Stick) -> str:
    """What the image has done about the update on a stick."""
    try:
        return updates.stick_report(Path(stick.path)).read_text(errors="replace")
    except OSError:
        return "The USB stick holds an update."


def _is_loose_audio(show: str, stick: str) -> bool:
    return os.path.dirname(show) == stick and is_audio(Path(show)) and os.path.isfile(show)


def _inside(show: str, stick: str) -> bool:
    return Path(os.path.realpath(show)).is_relative_to(os.path.realpath(stick))


def _on_stick(entries: list[Entry], stick: str) -> list[Entry]:
    for entry in entries:
        if not _inside(entry.show, stick):
            raise InputError(f"{quoted(entry.show)} is not on the stick; name only its own shows")
    return entries
