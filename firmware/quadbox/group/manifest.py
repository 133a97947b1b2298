"""Lists the files of a show with their SHA-256, for another box to compare its copy with."""

import hashlib
import os
import threading
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

import msgspec

from quadbox.config.stored import read_stored, update_stored
from quadbox.errors import InputError
from quadbox.group.messages import File, Manifest
from quadbox.group.stores import Announced
from quadbox.show.folder import display
from quadbox.show.locate import ROUTES_FILE, locate
from quadbox.show.stamp import played_files

STORE = "digests"
MAX_REMEMBERED = 10_000
CHUNK_BYTES = 1 << 20


class Digests:
    """Reading a large show takes minutes, so each file's digest is kept with its size and date."""

    def __init__(self) -> None:
        self._known: dict[str, list[object]] | None = None
        self._lock = threading.Lock()

    def of(self, path: Path) -> tuple[int, str]:
        """Its size and digest. Raises OSError."""
        status, known = os.stat(path), self._table().get(str(path))
        if known and known[:2] == [status.st_size, status.st_mtime_ns]:
            return status.st_size, str(known[2])
        digest = hashlib.sha256()
        with open(path, "rb", buffering=0) as file:
            while chunk := file.read(CHUNK_BYTES):
                digest.update(chunk)
        self._note(path, status, digest.hexdigest(), False)
        return status.st_size, digest.hexdigest()

    def fetched(self, path: Path, digest: str) -> None:
        self._note(path, os.stat(path), digest, True)

    def was_fetched(self, path: Path) -> bool:
        """Whether the file is as it came from a leader, and so nobody's only copy."""
        status, known = os.stat(path), self._table().get(str(path)) or []
        return known[:2] == [status.st_size, status.st_mtime_ns] and known[3] is True

    def save(self) -> None:
        with self._lock, suppress(OSError):  # they are then only worked out again
            newest = islice(reversed((self._known or {}).items()), MAX_REMEMBERED)
            update_stored(STORE, {"files": dict(reversed(list(newest)))})

    def _table(self) -> dict[str, list[object]]:
        with self._lock:
            if self._known is None:
                stored = read_stored(STORE).get("files")
                items = stored.items() if isinstance(stored, dict) else ()
                self._known = {k: v for k, v in items if isinstance(v, list) and len(v) == 4}
            return self._known

    def _note(self, path: Path, status: os.stat_result, digest: str, fetched: bool) -> None:
        table = self._table()
        with self._lock:
            table.pop(str(path), None)
            table[str(path)] = [status.st_size, status.st_mtime_ns, digest, fetched]


def describe(show: Announced, shows: Path, digests: Digests) -> tuple[Manifest, dict[str, Path]]:
    """The manifest, and each of its files by digest. Raises InputError or OSError."""
    if not show.path:
        return Manifest((), (), show.nothing), {}
    path = Path(show.path)
    paths = sorted({*_own_files(path), *map(Path, show.sounds)})
    root = _root(path, paths, shows)
    files = [File(_names(each, root), *digests.of(each)) for each in paths]
    digests.save()
    by_digest = {file.digest: each for file, each in zip(files, paths, strict=True)}
    return Manifest(_names(path, root), tuple(files), origin=display(show.path)), by_digest


def digest_of(manifest: Manifest) -> str:
    return hashlib.sha256(msgspec.msgpack.encode(manifest)).hexdigest()[:32]


def _own_files(show: Path) -> Iterable[Path]:
    if show.is_dir():
        return map(Path, played_files(show))
    beside = (show, show.with_name(ROUTES_FILE), *locate(show).files)
    return filter(os.path.isfile, beside)


def _root(show: Path, files: list[Path], shows: Path) -> Path:
    """The folder here that stands for the other box's shows folder."""
    if all(each.is_relative_to(shows) and each != shows for each in (show, *files)):
        return shows
    if files == [show]:
        return show.parent
    top = Path(os.path.commonpath([show if show.is_dir() else show.parent, *files]))
    if top == top.parent:
        raise InputError(f"the files of {show} lie too far apart; put them in one folder")
    return top.parent


def _names(path: Path, root: Path) -> tuple[str, ...]:
    return tuple(map(display, path.relative_to(root).parts))
