"""A follower's end of the datagrams. It calls its leader for as long as that does not answer."""

import asyncio
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from quadbox.config.group import Group
from quadbox.control.disk_worker import off_loop
from quadbox.group.messages import BEAT_S, LOST_S, Batch, Beat, FromLeader, Hello, Message
from quadbox.group.sealing import FOLLOWER, LEADER, NO_NONCE, NONCE_BYTES, Sealer
from quadbox.group.transfers import TransferClient

CALL_S = 0.25


class Connection(asyncio.DatagramProtocol):
    def __init__(self, config: Group, sealer: Sealer, hear: Callable[[Beat | Batch], None]) -> None:
        self._config, self._sealer, self._hear = config, sealer, hear
        self._transport: Any = None
        self._nonces = b""
        self._heard_s = 0.0
        self._beats = 0
        self.address = ""
        self.fault = ""
        """Why the leader cannot even be called."""

    @property
    def open(self) -> bool:
        return bool(self._transport) and not self._nonces.endswith(NO_NONCE)

    @property
    def transfers(self) -> TransferClient:
        return TransferClient(self._sealer, (self.address, self._config.port))

    def send(self, message: Message) -> None:
        if self._transport and not self._transport.get_write_buffer_size():
            self._transport.sendto(self._sealer.seal(FOLLOWER, self._nonces, message))

    async def run(self) -> None:
        """The name is looked up for each call, since the leader may return with another address."""
        while True:
            for address in await self._addresses():
                try:
                    await self._converse(address)
                except OSError as error:
                    self.fault = f"it cannot be reached ({error.strerror})"
                    await asyncio.sleep(CALL_S)
            if self.fault:
                await asyncio.sleep(CALL_S)

    async def _addresses(self) -> list[str]:
        try:
            found = await off_loop(
                socket.getaddrinfo, self._config.leader, None, socket.AF_UNSPEC, socket.SOCK_DGRAM
            )
        except (OSError, UnicodeError):
            self.fault = "no box on this network has that name"
            return [self.address] if self.address else []
        self.fault = ""
        return [str(each[4][0]) for each in sorted(found, key=lambda each: each[0])]

    async def _converse(self, address: str) -> None:
        self._nonces, self._beats = os.urandom(NONCE_BYTES) + NO_NONCE, 0
        self._transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
            lambda: self, remote_addr=(address, self._config.port)
        )
        self._heard_s = time.monotonic()
        try:
            while time.monotonic() - self._heard_s < LOST_S:
                if not self.open:
                    self.send(Hello())
                await asyncio.sleep(LOST_S / 4 if self.open else BEAT_S)
        finally:
            self._transport.abort()
            self._transport = None

    def datagram_received(self, data: bytes, address: tuple[Any, ...]) -> None:
        message = None
        with suppress(ValueError):
            nonces, message = self._sealer.open(LEADER, data, FromLeader)
        if message is None or not self._transport:
            return
        if not self.open and nonces[:NONCE_BYTES] == self._nonces[:NONCE_BYTES]:
            self._nonces, self.address = nonces, address[0]
        if nonces != self._nonces:
            return
        if isinstance(message, Batch):
            self._hear(message)
        elif isinstance(message, Beat) and message.number > self._beats:
            self._beats, self._heard_s = message.number, time.monotonic()
            self._hear(message)
