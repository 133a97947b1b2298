"""Brings a follower's copy of a show in line with the leader's manifest. Every call may block."""

import hashlib
import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from quadbox.atomic import sync_folder
from quadbox.errors import InputError
from quadbox.group.manifest import Digests
from quadbox.group.messages import File, Manifest
from quadbox.show.stamp import played_files
from quadbox.storage.names import path_in
from quadbox.storage.staging import staging
from quadbox.storage.writable import check_room, writable

REPLACED = ".replaced"
"""In the shows folder. The owner's own files are moved here when they are in the way."""


class ShowCopy:
    def __init__(self, manifest: Manifest, shows: Path, digests: Digests) -> None:
        self._manifest, self._shows, self._digests = manifest, shows, digests
        self.fetched_bytes = self.missing_bytes = 0

    def update(self, fetch: Callable[[File], Iterable[bytes]]) -> str:
        """Returns the show's path, which is empty for the demo. Raises InputError or OSError."""
        if not self._manifest.names:
            return ""
        try:
            missing = [file for file in self._manifest.files if not self._has(file)]
            self.missing_bytes = sum(file.size for file in missing)
            if missing:
                check_room(self._shows, self.missing_bytes)
                with writable(self._shows):  # once for all, since that may remount the partition
                    for file in missing:
                        self._install(file, fetch(file))
            show = path_in(self._shows, self._manifest.names)
            if strays := self._strays(show):
                with writable(self._shows):
                    for stray in strays:
                        self._put_aside(stray)
            return str(show)
        finally:
            self._digests.save()

    def _has(self, file: File) -> bool:
        path = path_in(self._shows, file.names)
        same_size = path.is_file() and path.stat().st_size == file.size
        return same_size and self._digests.of(path)[1] == file.digest

    def _strays(self, show: Path) -> set[Path]:
        """Files that the leader's folder lacks, and that would change what this one plays."""
        wanted = {path_in(self._shows, file.names) for file in self._manifest.files}
        return set(map(Path, played_files(show))) - wanted if show.is_dir() else set()

    def _install(self, file: File, chunks: Iterable[bytes]) -> None:
        digest = hashlib.sha256()

        def counted() -> Iterator[bytes]:
            for chunk in chunks:
                digest.update(chunk)
                self.fetched_bytes += len(chunk)
                yield chunk

        with staging(self._shows, file.size) as stage:
            stage.write(stage.new / "file", counted())
            if digest.hexdigest() != file.digest:
                raise InputError(f"{file.names[-1]} was changed or damaged on its way")
            path = path_in(self._shows, file.names)
            if os.path.lexists(path):
                self._put_aside(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            os.rename(stage.new / "file", path)
            sync_folder(path.parent)
        self._digests.fetched(path, file.digest)

    def _put_aside(self, path: Path) -> None:
        if path.is_file() and self._digests.was_fetched(path):
            path.unlink()
            return
        kept = self._shows / REPLACED / path.relative_to(self._shows)
        if os.path.lexists(kept):
            kept = kept.with_name(f"{time.time_ns()} {kept.name}")
        kept.parent.mkdir(parents=True, exist_ok=True)
        os.rename(path, kept)
