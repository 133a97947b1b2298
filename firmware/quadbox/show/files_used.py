"""Which files on the disk a show was read from."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path

from quadbox.show.model import Show


def sound_files(show: Show) -> set[Path]:
    """The files that its sources, samples and scatters play. A zip stands for those inside it."""
    paths = set(_paths_in((show.sources, show.samples, show.scatters), set()))
    return {file for path in paths if (file := _on_disk(Path(os.path.abspath(path))))}


def _paths_in(value: object, seen: set[int]) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif id(value) in seen:
        return
    elif isinstance(value, tuple):
        for item in value:
            yield from _paths_in(item, seen)
    elif dataclasses.is_dataclass(value):
        seen.add(id(value))
        for field in dataclasses.fields(value):
            yield from _paths_in(getattr(value, field.name), seen)


def _on_disk(path: Path) -> Path | None:
    return next(filter(os.path.isfile, (path, *path.parents)), None)
