"""The settings that an owner changes from the page and keeps in a backup.

Outside the box, a show or a layout goes by its name and never by its path. So nothing can name a
file elsewhere on the box, and a backup fits a box whose folders lie elsewhere.
"""

import os
from collections.abc import Callable, Container, Mapping
from pathlib import Path
from typing import Any

from quadbox.audio.names import is_harmless
from quadbox.config import keys
from quadbox.config.path_keys import PATH_KEYS, SHOW_KEYS, shows_folder
from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.show.folder import display
from quadbox.spatial.builtin import builtin_layout
from quadbox.storage.layouts import FILE_KEYS, layout_file, layout_files
from quadbox.storage.names import path_in
from quadbox.textfile import quoted

DEVICE_KEYS = ("audio.device", "audio.input_device")

_OF_THIS_MACHINE = (
    "network.", "web.", "group.", "buttons.chip", "oled.bus", *keys.SECRET_KEYS,
    *{*PATH_KEYS} - {*SHOW_KEYS, *FILE_KEYS},
)  # fmt: skip


def owner_keys() -> list[str]:
    return [key for key in keys.all_keys() if not key.startswith(_OF_THIS_MACHINE)]


def by_name(config: Config) -> dict[str, Any]:
    """The owner's settings as JSON. A show outside the shows folder keeps its path."""
    root = shows_folder(config)
    layouts = {str(path): name for name, path in layout_files(config).items()}

    def show_name(path: str) -> str:
        return display(os.path.relpath(path, root)) if root in Path(path).parents else path

    values = {key: keys.plain(keys.get_key(config, key)) for key in owner_keys()}
    values |= {key: with_each_show(values[key], show_name) for key in SHOW_KEYS}
    return values | {key: layouts.get(values[key], values[key]) for key in FILE_KEYS}


def by_path(values: Mapping[str, Any], config: Config, missing_ok: bool = False) -> dict[str, Any]:
    """Check settings from outside, and turn their names into this box's paths."""
    root, found = shows_folder(config), {}
    known = {path for key in SHOW_KEYS for path in shows_of(keys.plain(keys.get_key(config, key)))}
    for key, given in values.items():
        keys.check_key(key)
        if key not in owner_keys():
            raise InputError(f"{key} can only be changed on the box, with `quadbox config set`.")
        value = keys.plain(keys.parse_value(key, given))
        if key in SHOW_KEYS:
            value = with_each_show(value, lambda name: _show_path(name, root, known, missing_ok))
        elif key in FILE_KEYS and not _is_built_in(key, value):
            value = str(layout_file(value, config))
        elif key in DEVICE_KEYS and value != keys.get_key(config, key) and not is_harmless(value):
            raise InputError(f"{key} takes a card's name here, not {quoted(value)}.")
        found[key] = value
    return found


def _is_built_in(key: str, value: str) -> bool:
    if key == "layout.file":
        return builtin_layout(value) is not None
    return value == "" or (key, value.lower()) == ("headphones.sofa", "sphere")


def _show_path(name: str, root: Path, known: Container[str], missing_ok: bool) -> str:
    if name in known:
        return name
    path = path_in(root, name.split("/"))
    if not (missing_ok or str(path) in known or os.path.exists(path)):
        raise InputError(f"There is no show {quoted(name)} in the shows folder.")
    return str(path)


def with_each_show(value: Any, change: Callable[[str], str]) -> Any:
    """`show.path` or `playlist.shows`, with each show in it changed."""
    if isinstance(value, list):
        return [with_each_show(entry, change) for entry in value]
    if isinstance(value, dict):
        return value | {"show": change(value["show"])}
    return value and change(value)


def shows_of(value: Any) -> list[str]:
    entries = value if isinstance(value, list) else [value]
    return [entry["show"] if isinstance(entry, dict) else entry for entry in entries if entry]
