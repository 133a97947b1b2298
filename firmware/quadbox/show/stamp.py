"""Tells whether a show's files have changed, without reading them."""

import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from quadbox.files.litter import is_litter
from quadbox.show import limits
from quadbox.show.folder import AUDIO_SUFFIXES

GONE = 0
FAR_BYTES = 64 << 10
"""Of the paths of one show's far files, which must fit in the memory that the processes share."""
_TEXT = (".toml", ".json", ".toml.txt", ".json.txt", ".m3u", ".m3u8")
_PLAYED = (*_TEXT, *AUDIO_SUFFIXES, ".zip")


def files_stamp(show: Path, far: Iterable[str] = ()) -> int:
    """A number that changes when a file of the show is changed, added or removed."""
    if not os.path.exists(show):
        return GONE
    return GONE + 1 + stamp_of(chain(played_files(show), far))


def played_files(show: Path) -> Iterator[str]:
    """The files in or near a show that are of a kind to matter to it."""
    if near := _near(show):
        files = _files_below(str(near[0]), near[1])
    else:
        files = iter((str(show), str(show.with_name("routes.toml"))))
    listed = islice(files, limits.FOLDER_ENTRIES)
    return (file for file in listed if file == str(show) or file.lower().endswith(_PLAYED))


def far_files(show: Path, used: Iterable[Path]) -> tuple[str, ...]:
    """Those of the files that a show uses which `files_stamp` would not come across by itself."""
    if not (near := _near(show)):
        return ()
    (folder, depth), far, size = near, [], 0
    for file in dict.fromkeys(used):
        parts = file.relative_to(folder).parts if file.is_relative_to(folder) else ("..",)
        if ".." in parts or len(parts) > depth + 1:
            if (size := size + len(os.fsencode(file))) > FAR_BYTES:
                break
            far.append(str(file))
    return tuple(far)


def _near(show: Path) -> tuple[Path, int] | None:
    """The folder to look through, and how deep. A text file may lie among much that is not its."""
    if os.path.isdir(show):
        return show, limits.FOLDER_DEPTH + 1
    return (show.parent, 1) if show.name.lower().endswith(_TEXT) else None


def stamp_of(files: Iterable[str]) -> int:
    """The stamps of two lists of files add up to that of both."""
    stamp = 0
    for file in files:
        with suppress(OSError):
            status = os.stat(file)
            # The ctime tells of a copy that has kept the size and the date of the file before it.
            facts = (file, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
            stamp += zlib.crc32(ascii(facts).encode())
    return stamp


def _files_below(folder: str, depth: int) -> Iterator[str]:
    """Folders are given too, ending in a slash, so that they count towards the caller's limit."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if is_litter(entry.name):
                continue
            is_folder = entry.is_dir()
            yield entry.path + os.sep * is_folder
            if is_folder and depth:
                yield from _files_below(entry.path, depth - 1)
