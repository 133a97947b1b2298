"""--record-events: each message with the frame at which it took effect."""

import json
import logging
import os
import queue
import threading
from pathlib import Path
from typing import Any

import msgspec

from quadbox.control.call import LOCAL, Call
from quadbox.errors import InputError

log = logging.getLogger(__name__)

MAX_UNWRITTEN = 64 << 20
MAX_UNAPPLIED = 65536


class Recording:
    def __init__(self, path: Path, resume: bool) -> None:
        self.path = path
        self.fault = ""
        self._has_seed = False
        try:
            self._file = open(path, "ab" if resume else "wb", buffering=0)  # noqa: SIM115
            if resume:
                _drop_torn_line(path)
        except OSError as error:
            raise InputError(
                f"cannot record events in {path}: {error.strerror}; choose another place"
            ) from None
        self._unapplied: dict[int, list[dict[str, Any]]] = {}
        self._chunks: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._queued = self._written = 0  # bytes; each has one thread that writes it
        self._thread = threading.Thread(target=self._write, name="recording", daemon=True)
        self._thread.start()

    def expect(self, ticket: int, call: Call, lines: list[dict[str, Any]]) -> None:
        origin: dict[str, Any] = {"port": call.port} if call.port else {}
        if call.sender != LOCAL:
            origin["sender"] = "{}:{}".format(*call.sender)
        if call.seen_s is not None:
            origin["seen"] = call.seen_s
        if len(self._unapplied) >= MAX_UNAPPLIED:
            del self._unapplied[next(iter(self._unapplied))]
        self._unapplied[ticket] = [line | origin for line in lines]

    def took_effect(self, applied: list[tuple[int, int]], rate: int) -> None:
        chunk = b"".join(
            _encoded({"t": frame / rate} | line) + b"\n"
            for ticket, frame in applied
            for line in self._unapplied.pop(ticket, ())
        )
        self._append(chunk)

    def keep_seed(self, seed: int) -> None:
        if not self._has_seed:
            self._has_seed = True
            self._append(_encoded({"t": 0, "seed": seed}) + b"\n")

    def began_paused(self) -> None:
        self._append(_encoded({"t": 0, "osc": "/quadbox/pause", "args": [1]}) + b"\n")

    def _append(self, chunk: bytes) -> None:
        if self._queued - self._written > MAX_UNWRITTEN:
            self._fail("the disk is too slow")
        if chunk and not self.fault:
            self._queued += len(chunk)
            self._chunks.put(chunk)

    def close(self) -> None:
        self._chunks.put(None)
        self._thread.join(5)

    def _write(self) -> None:
        with self._file:
            while chunk := self._chunks.get():
                self._written += len(chunk)
                try:
                    while chunk:
                        chunk = chunk[self._file.write(chunk) :]
                except OSError as error:
                    self._fail(str(error.strerror))
                    _drop_torn_line(self.path)
                    return

    def _fail(self, reason: str) -> None:
        if not self.fault:
            self.fault = f"the recording of events in {self.path} has stopped: {reason}"
            log.error("%s", self.fault)


def _encoded(line: dict[str, Any]) -> bytes:
    try:
        return msgspec.json.encode(line)
    except (UnicodeEncodeError, OverflowError):  # a file's name that is not UTF-8, a huge id
        return json.dumps(line).encode()


def _drop_torn_line(path: Path) -> None:
    """A write that was cut off must not make the rest of the file unreadable."""
    if not os.path.isfile(path):
        return
    with open(path, "r+b") as file:
        start = file.seek(max(0, file.seek(0, os.SEEK_END) - (1 << 17)))
        file.truncate(start + file.read().rfind(b"\n") + 1)
