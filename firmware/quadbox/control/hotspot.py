"""The image's hotspot, as the service sees it.

The service has no privileges. It asks a helper to switch, and the helper keeps a file that says how
to join for as long as the hotspot is on. Only the environment can name their folder.
"""

import asyncio
import os
from contextlib import closing
from dataclasses import dataclass, field
from ipaddress import IPv4Interface
from pathlib import Path

import msgspec

from quadbox.errors import InputError

FOLDER = "QUADBOX_HOTSPOT_FOLDER"
WAIT_S = 60.0
"""The helper gives up on the radio after 40 s."""


@dataclass(frozen=True)
class Hotspot:
    name: str
    password: str = field(repr=False)
    address: str
    """The box's own, with the length of the network's prefix."""

    @property
    def interface(self) -> IPv4Interface:
        return IPv4Interface(self.address)


def available() -> bool:
    return bool(os.environ.get(FOLDER))


def current() -> Hotspot | None:
    """None while it is off."""
    if not available():
        return None
    try:
        return msgspec.json.decode(Path(os.environ[FOLDER], "on").read_bytes(), type=Hotspot)
    except (OSError, msgspec.DecodeError):
        return None


async def switch(on: bool) -> None:
    """Returns once it is done. Raises InputError."""
    try:
        async with asyncio.timeout(WAIT_S):
            reader, writer = await asyncio.open_unix_connection(Path(os.environ[FOLDER], "switch"))
            with closing(writer):
                writer.write(b"on\n" if on else b"off\n")
                writer.write_eof()
                answer = await reader.readline()
    except OSError:
        answer = b""
    if answer == b"no-radio\n":
        raise InputError("This box has no Wi-Fi radio")
    if answer != b"done\n":
        raise InputError("The radio did not switch. Restart the box, and try again")
