"""The settings that shape the room. A follower takes them from its leader, and never saves them."""

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

import msgspec

from quadbox.atomic import write_atomically
from quadbox.config.keys import get_key, plain, with_keys
from quadbox.config.layout import Unset
from quadbox.config.schema import Config
from quadbox.engine.compiling.cache import source_files
from quadbox.errors import InputError
from quadbox.group.messages import Setup
from quadbox.paths import state_dir
from quadbox.show.folder import display
from quadbox.storage.layouts import FILE_KEYS
from quadbox.storage.names import check_names

KEYS = (
    "audio.rate", "show.channels", "layout.file", "layout.remap", "layout.mirror",
    "layout.first_channel", "layout.panner", "layout.align", "layout.crossover_hz",
    "headphones.channels", "headphones.sofa", "cv.channels", "cv.range", "cv.full_scale_v",
)  # fmt: skip
MAX_FILE_BYTES = 32 << 20


def engine_build() -> str:
    """The same on two boxes whose engines keep their state alike and render alike."""
    return hashlib.sha256(b"".join(map(Path.read_bytes, source_files()))).hexdigest()[:16]


def values_of(config: Config) -> list[Any]:
    return [config.layout.chosen, *(get_key(config, key) for key in KEYS)]


def read_setup(config: Config) -> Setup:
    """Raises InputError or OSError."""
    settings = {key: plain(get_key(config, key)) for key in KEYS}
    if not config.layout.chosen:  # a layout that nobody chose fits fewer files to itself
        del settings["layout.file"]
    files = {}
    for key in FILE_KEYS:
        if os.path.isabs(path := settings.get(key, "")):
            if os.path.getsize(path) > MAX_FILE_BYTES:
                raise InputError(f"{key} is over {MAX_FILE_BYTES >> 20} MB, too large for a group")
            files[key] = display(Path(settings.pop(key)).name), Path(path).read_bytes()
    return Setup(settings, files)


def digest_of_setup(setup: Setup) -> str:
    return hashlib.sha256(msgspec.msgpack.encode(setup)).hexdigest()[:16]


def with_setup(config: Config, setup: Setup) -> Config:
    """Keeps its files in the state folder. Raises InputError or OSError."""
    values: dict[str, Any] = {"layout.file": Unset.LAYOUT}
    values |= {key: value for key, value in setup.settings.items() if key in KEYS}
    folder = state_dir().absolute() / "group" / digest_of_setup(setup)
    for key in FILE_KEYS:
        if key in setup.files:
            name, contents = setup.files[key]
            check_names([name])
            path = folder / key / name
            if not path.is_file():
                write_atomically(path, contents)
            values[key] = str(path)
    for old in folder.parent.glob("*"):
        if old != folder:
            shutil.rmtree(old, ignore_errors=True)
    return with_keys(config, values)
