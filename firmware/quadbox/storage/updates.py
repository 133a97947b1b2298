"""Asking the image to update itself.

The service has no privileges. It puts a bundle on the shows partition, and names it to a helper
that installs only what is signed. Only the environment can name the helper's socket.
"""

import json
import os
import socket
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quadbox.errors import InputError
from quadbox.storage import unlock
from quadbox.storage.errors import Conflict, TooLarge
from quadbox.storage.staging import staging

SOCKET = "QUADBOX_UPDATE_SOCKET"
UPLOAD = "update.raucb"
MAX_BYTES = 1_200_000_000
"""A little more than a slot and its kernel can hold."""
WAIT_S = 3600.0


def can_update() -> bool:
    return bool(os.environ.get(SOCKET))


def ask(request: str) -> dict[str, Any]:
    """Waits for the outcome, and gives the state of the updates."""
    with socket.socket(socket.AF_UNIX) as helper, helper.makefile("rb") as lines:
        helper.settimeout(WAIT_S)
        try:
            helper.connect(os.environ[SOCKET])
            helper.sendall(f"{request}\n".encode())
            answer: dict[str, Any] = json.loads(lines.readline())
        except (OSError, ValueError):
            raise Conflict(
                "The system's updater did not answer. See `journalctl -u 'quadbox-update*'`."
            ) from None
    if "error" in answer:
        raise (Conflict if answer["conflict"] else InputError)(answer["error"])
    return answer


def upload_folder() -> Path:
    return Path(os.environ[unlock.FOLDER])


@contextmanager
def received(chunks: Iterable[bytes], size: int = 0) -> Iterator[Path]:
    """The bundle as a hidden file, which is deleted afterwards, or after a power cut."""

    def check(count: int) -> None:
        if count > MAX_BYTES:
            raise TooLarge(f"An update has at most {MAX_BYTES / 1e6:,.0f} MB. This is not one.")

    def counted() -> Iterator[bytes]:
        count = 0
        for chunk in chunks:
            check(count := count + len(chunk))
            yield chunk

    check(size)
    with staging(upload_folder(), size) as stage:
        stage.write(stage.folder / UPLOAD, counted())
        yield stage.folder / UPLOAD


def install(chunks: Iterable[bytes], size: int) -> dict[str, Any]:
    with received(chunks, size) as file:
        return ask(f"install {file.parent.name}")


def bundles_on(stick: Path) -> list[Path]:
    """Not the hidden twin that a Mac writes beside each file."""
    return sorted(stick.glob("[!.]*.[rR][aA][uU][cC][bB]"))


def stick_report(stick: Path) -> Path:
    """The file in which the helper says what became of this stick's bundle."""
    return Path(os.environ[SOCKET]).with_name(f"stick-{stick.name}")
