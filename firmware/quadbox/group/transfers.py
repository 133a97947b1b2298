"""What is too large for a datagram goes over TCP: one sealed request, and one sealed response.

The leader speaks first, with its nonce. A file's bytes follow its response unsealed, since the
manifest that names them holds their digest.
"""

import asyncio
import os
import socket
import struct
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from quadbox.control.disk_worker import off_loop
from quadbox.errors import InputError
from quadbox.group.messages import MAX_MEMBERS, Answer, File, GetFile, Message, Request, Response
from quadbox.group.sealing import NONCE_BYTES, REQUEST, RESPONSE, Sealer

TIMEOUT_S = 10.0
MAX_REQUEST_BYTES = 4 << 20
MAX_RESPONSE_BYTES = 100 << 20
CHUNK_BYTES = 1 << 19
MAX_BYTES_PER_S = 20e6
"""For all followers together, so that the leader's disk and network have room for the show."""
MAX_PER_HOST = 16
TRIES = 5

_LENGTH = struct.Struct(">I")


def _framed(sealed: bytes) -> bytes:
    return _LENGTH.pack(len(sealed)) + sealed


class TransferServer:
    def __init__(
        self,
        sealer: Sealer,
        allows: Callable[[str], bool],
        respond: Callable[[Request], Awaitable[Response | Path]],
    ) -> None:
        """`respond` gives a path for a file. It raises InputError to refuse."""
        self._sealer, self._allows, self._respond = sealer, allows, respond
        self._hosts: list[str] = []
        self._free_at_s = 0.0

    async def handle(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        host = (writer.get_extra_info("peername") or ("",))[0]
        room = len(self._hosts) < 2 * MAX_MEMBERS and self._hosts.count(host) < MAX_PER_HOST
        self._hosts.append(host)
        try:
            if room and self._allows(host):
                await self._converse(reader, writer)
        except (OSError, ValueError, EOFError):
            writer.transport.abort()  # the follower tries again, and says why if that goes on
        finally:
            self._hosts.remove(host)
            writer.close()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.write(own := os.urandom(NONCE_BYTES))
        async with asyncio.timeout(TIMEOUT_S):
            (length,) = _LENGTH.unpack(await reader.readexactly(_LENGTH.size))
            if length > MAX_REQUEST_BYTES:
                return
            nonces, request = self._sealer.open(REQUEST, await reader.readexactly(length), Request)
        if not nonces.endswith(own):
            return
        try:
            response = await self._respond(request)
        except InputError as error:
            response = Answer(str(error))
        message = Answer() if isinstance(response, Path) else response
        await self._send(writer, _framed(self._sealer.seal(RESPONSE, nonces, message)))
        if isinstance(response, Path):
            await self._send_file(writer, response, request.offset)

    async def _send_file(self, writer: asyncio.StreamWriter, path: Path, offset: int) -> None:
        def read(at: int) -> bytes:
            with open(path, "rb", buffering=0) as file:
                return os.pread(file.fileno(), CHUNK_BYTES, at)

        while chunk := await off_loop(read, offset):
            offset, now_s = offset + len(chunk), time.monotonic()
            starts_s = max(self._free_at_s, now_s)
            self._free_at_s = starts_s + len(chunk) / MAX_BYTES_PER_S
            await asyncio.sleep(starts_s - now_s)
            await self._send(writer, chunk)

    async def _send(self, writer: asyncio.StreamWriter, data: bytes) -> None:
        for at in range(0, len(data), CHUNK_BYTES):
            writer.write(data[at : at + CHUNK_BYTES])
            async with asyncio.timeout(3 * TIMEOUT_S):
                await writer.drain()


class TransferClient:
    """Every call blocks, and raises InputError or OSError."""

    def __init__(self, sealer: Sealer, address: tuple[str, int]) -> None:
        self._sealer, self._address = sealer, address

    def ask(self, request: Message) -> Any:
        with self._conversation(request) as (response, _):
            return response

    def fetch(self, file: File, wanted: Callable[[], bool]) -> Iterator[bytes]:
        """If the connection breaks, it goes on from there."""
        done = failures = 0
        while done < file.size:
            before = done
            with suppress(OSError), self._conversation(GetFile(file.digest, done)) as (_, stream):
                while wanted() and (chunk := stream.read(min(CHUNK_BYTES, file.size - done))):
                    done += len(chunk)
                    yield chunk
            failures = 0 if done > before else failures + 1
            if failures == TRIES or not wanted():
                raise InputError(f"the leader has stopped sending {file.names[-1]}")
            time.sleep(failures)

    @contextmanager
    def _conversation(self, request: Message) -> Iterator[tuple[Any, IO[bytes]]]:
        with (
            socket.create_connection(self._address, TIMEOUT_S) as sock,
            sock.makefile("rb") as rest,
        ):
            nonces = os.urandom(NONCE_BYTES) + _read(rest, NONCE_BYTES)
            sock.sendall(_framed(self._sealer.seal(REQUEST, nonces, request)))
            (length,) = _LENGTH.unpack(_read(rest, _LENGTH.size))
            try:
                sealed = _read(rest, min(length, MAX_RESPONSE_BYTES))
                echoed, response = self._sealer.open(RESPONSE, sealed, Response)
            except ValueError as error:
                raise InputError(f"the leader's answer is refused: {error}") from None
            if echoed != nonces:
                raise InputError("the leader's answer is refused: it was meant for another box")
            if isinstance(response, Answer) and response.error:
                raise InputError(response.error)
            yield response, rest


def _read(stream: IO[bytes], count: int) -> bytes:
    if len(data := stream.read(count)) < count:
        raise ConnectionError("the leader has closed the connection")
    return data
