"""A backup: one zip with the shows, the layouts and the settings, for this box or another."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quadbox import __version__
from quadbox.audio.cards import list_cards
from quadbox.config import keys
from quadbox.config.path_keys import SHOW_KEYS, shows_folder
from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.paths import layouts_dir
from quadbox.storage import settings, zips
from quadbox.storage.errors import TooLarge
from quadbox.storage.layouts import FILE_KEYS, layout_files
from quadbox.storage.names import Parts, files_in
from quadbox.storage.reach import check_staged
from quadbox.storage.staging import Stage, staging
from quadbox.textfile import parse_json, quoted, read_text

FORMAT = 1
SETTINGS = "settings.json"
MAX_FILES = 50_000
PRIVATE_FILES = ("quadbox.toml", "network.toml", "hotspot.txt", "authorized_keys")
"""These hold the PIN, Wi-Fi passwords and keys. A copy among the shows stays behind too."""

Apply = Callable[[dict[str, Any]], None]
"""Puts settings in force, reads the layout again and saves, or raises with nothing changed."""


def with_volume(config: Config, gain: float) -> Config:
    """The page and the buttons change the volume and not the config, but a backup needs it."""
    return keys.with_key(config, "audio.gain", round(gain, 6))


def contents(config: Config, config_file: Path | None) -> list[tuple[Parts, Path | bytes]]:
    """What goes into the zip, and under which names."""
    values, root = settings.by_name(config), shows_folder(config)
    document = {"format": FORMAT, "version": __version__, "settings": values}
    document["layout_chosen"] = config.layout.chosen
    files: list[tuple[Parts, Path | bytes]] = [
        ((SETTINGS,), json.dumps(document, indent=1).encode() + b"\n"),
        *((("layouts", name), path) for name, path in layout_files(config).items()),
    ]
    own_config = config_file and os.path.realpath(config_file)
    for parts, path in files_in(root, root):
        if path.name.lower() not in PRIVATE_FILES and os.path.realpath(path) != own_config:
            files.append((("shows", *parts), path))
    if len(files) > MAX_FILES:
        raise TooLarge(f"{root} holds more than the {MAX_FILES:,} files that a backup may have.")
    return files


def restore(file: Path, where: str, stage: Stage, config: Config, apply: Apply) -> dict[str, Any]:
    """Restore all of a backup or none of it. `stage` is in the shows folder.

    Shows and layouts replace those of the same name, and the box keeps its others.
    """
    archive = zips.open_zip(file, where, MAX_FILES)
    names = zips.without_wrapper(archive)
    if (SETTINGS,) not in names:
        raise InputError(f"{where} is not a Quadbox backup: it has no {SETTINGS}.")
    zips.unpack(archive, {(SETTINGS,): names[SETTINGS,]}, stage, stage.folder)
    document = _read_settings(stage.folder / SETTINGS, where)
    values = document["settings"]
    notes = _leave_out_what_does_not_fit(values, config)
    restored = {}
    with staging(layouts_dir()) as layouts:
        for kind, into in (("layouts", layouts), ("shows", stage)):
            entries = {p[1:]: name for p, name in names.items() if p[0] == kind and p[1:]}
            zips.unpack(archive, entries, into, into.new)
            restored[kind] = sorted({parts[0] for parts in entries})
        check_staged(stage.root, stage.new)
        with layouts.swapped_in(), stage.swapped_in():
            found = settings.by_path(values, config, missing_ok=True)
            now = {key: keys.plain(keys.get_key(config, key)) for key in found}
            # Some files play otherwise on a layout that the owner has set, even on the default one.
            if document.get("layout_chosen") and not config.layout.chosen:
                now["layout.file"] = None
            apply({key: value for key, value in found.items() if value != now[key]})
    return restored | {"notes": notes}


def _read_settings(file: Path, where: str) -> dict[str, Any]:
    try:
        document = parse_json(read_text(file), SETTINGS)
    except InputError as error:
        raise InputError(f"{where}: {str(error).replace(str(file), SETTINGS)}") from None
    if document.get("format") != FORMAT or not isinstance(document.get("settings"), dict):
        raise InputError(f"{where} is not a backup that Quadbox {__version__} can read.")
    return document


def _leave_out_what_does_not_fit(values: dict[str, Any], config: Config) -> list[str]:
    """Remove the settings that this box must keep as they are, and say which."""
    notes, known = [], settings.owner_keys()
    for key, given in list(values.items()):
        value = keys.plain(keys.parse_value(key, given)) if key in known else given
        own = keys.get_key(config, key) if key in known else None
        if key not in known:
            reason = "this box does not take it from a backup"
        elif key in settings.DEVICE_KEYS and value != own:
            if value and any(
                card.matches_name(value) or value == card.pcm for card in list_cards()
            ):
                continue
            reason = "this box keeps its own card"
        elif key.endswith("port") and own not in (value, keys.get_key(Config(), key)):
            reason = "this box has been given a port of its own"
        elif key in SHOW_KEYS and any(map(os.path.isabs, settings.shows_of(value))):
            reason = "it names a show outside the shows folder, which the backup does not hold"
        elif key in FILE_KEYS and os.path.isabs(value):
            reason = "its file was missing when the backup was made"
        else:
            continue
        del values[key]
        notes.append(f"The setting {quoted(key)} was not restored: {reason}.")
    return notes
