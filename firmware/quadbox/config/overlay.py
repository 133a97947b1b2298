"""Settings saved in the state folder, for a box whose config file is read-only or absent.

Each remembers what the file said of its key at the time. Once the file says something else,
somebody has edited it since, and the edit wins.
"""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any

from quadbox.atomic import locked
from quadbox.config.file import identity
from quadbox.config.keys import parse_value, plain
from quadbox.config.stored import read_stored, update_stored
from quadbox.errors import InputError
from quadbox.paths import state_dir

NAME = "settings"


def _entries(notices: list[str] | None = None) -> list[dict[str, Any]]:
    entries = read_stored(NAME, notices).get("settings")
    return [
        entry
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict) and isinstance(entry.get("key"), str)
    ]


def _meaning(key: str, value: Any) -> Any:
    """So that 1, 1.0 and "1" are no edit."""
    try:
        return None if value is None else plain(parse_value(key, value))
    except InputError:
        return str(value)


def saved_values(
    file: Path | None, in_file: dict[str, Any], notices: list[str], prune: bool
) -> dict[str, Any]:
    """The saved settings that still stand. Those saved with no config file hold for any file."""
    values, overtaken = {}, []
    for entry in _entries(notices):
        key = entry["key"]
        if entry.get("file") not in ("", identity(file)):
            continue
        if _meaning(key, entry.get("file_said")) != _meaning(key, in_file.get(key)):
            if entry["file"]:
                overtaken.append(key)
            continue
        try:
            values[key] = parse_value(key, entry.get("value"))
        except InputError as error:
            notices.append(f"A saved setting is not used: {error}.")
    if overtaken and prune:
        # Otherwise undoing the edit would bring the saved value back.
        with suppress(OSError):
            forget(file, overtaken)
    return values


def remember(file: Path | None, in_file: dict[str, Any], values: dict[str, Any]) -> None:
    """Raises OSError."""
    state_dir().mkdir(parents=True, exist_ok=True)
    with locked(state_dir()):
        entries = _without(values, identity(file)) + [
            {"key": key, "value": plain(value), "file": identity(file)}
            | {"file_said": _meaning(key, in_file.get(key))}
            for key, value in values.items()
        ]
        update_stored(NAME, {"settings": entries})


def forget(file: Path | None, keys: Container[str]) -> None:
    """Drop what was saved of these keys for this file. Raises OSError."""
    if _entries():
        with locked(state_dir()):
            update_stored(NAME, {"settings": _without(keys, identity(file))})


def _without(keys: Container[str], file: str) -> list[dict[str, Any]]:
    return [entry for entry in _entries() if entry["key"] not in keys or entry.get("file") != file]
