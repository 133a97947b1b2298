"""The leader's end of the datagrams: who follows it, and what each last said."""

import asyncio
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quadbox.config.cues import Trigger
from quadbox.group.event_stream import Outbox
from quadbox.group.messages import (
    LOST_S,
    MAX_MEMBERS,
    Ack,
    FromFollower,
    Hello,
    Message,
    Report,
    Welcome,
)
from quadbox.group.sealing import FOLLOWER, LEADER, NONCE_BYTES, Sealer

FORGET_S = 24 * 3600.0
STRANGER_S = 10.0

Address = tuple[Any, ...]


@dataclass
class Member:
    nonces: bytes
    address: Address
    report: Report
    heard_s: float
    outbox: Outbox | None = None  # None until it asks for the events of this run
    triggers: int = 0  # the last that has been fired

    @property
    def lost(self) -> bool:
        return time.monotonic() - self.heard_s > LOST_S

    @property
    def plays(self) -> bool:
        return self.report.state == "playing" and not self.lost


class Members(asyncio.DatagramProtocol):
    def __init__(
        self,
        sealer: Sealer,
        run: int,
        allows: Callable[[str], bool],
        fire: Callable[[Trigger], Any],
    ) -> None:
        self._sealer, self._run, self._allows, self._fire = sealer, run, allows, fire
        self._transport: Any = None
        self._welcomed: dict[bytes, bytes] = {}  # both nonces, by the follower's
        self._members: dict[bytes, Member] = {}
        self._stranger = ("", -STRANGER_S)

    @property
    def all(self) -> list[Member]:
        now_s = time.monotonic()
        return [member for member in self._members.values() if now_s - member.heard_s < FORGET_S]

    @property
    def present(self) -> list[Member]:
        return [member for member in self._members.values() if not member.lost]

    @property
    def stranger(self) -> str:
        """Why some box has lately been turned away."""
        why, at_s = self._stranger
        return why if time.monotonic() - at_s < STRANGER_S else ""

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def send(self, member: Member, message: Message) -> None:
        if not self._transport.get_write_buffer_size():  # else it is better lost than late
            self._transport.sendto(
                self._sealer.seal(LEADER, member.nonces, message), member.address
            )

    def datagram_received(self, data: bytes, address: Address) -> None:
        try:
            if not self._allows(address[0]):
                raise ValueError("network.allow leaves it out")
            nonces, message = self._sealer.open(FOLLOWER, data, FromFollower)
            if isinstance(message, Hello):
                self._welcome(nonces[:NONCE_BYTES], address)
            elif member := self._members.get(nonces):
                self._hear(member, message)
            elif isinstance(message, Report) and self._welcomed.get(nonces[:NONCE_BYTES]) == nonces:
                self._hear(self._admit(nonces, address, message), message, first=True)
        except ValueError as error:
            why = f"A box at {address[0]} cannot join the group: {error}."
            self._stranger = why, time.monotonic()

    def _welcome(self, theirs: bytes, address: Address) -> None:
        nonces = self._welcomed.setdefault(theirs, theirs + os.urandom(NONCE_BYTES))
        if len(self._welcomed) > 4 * MAX_MEMBERS:
            del self._welcomed[next(iter(self._welcomed))]
        self._transport.sendto(self._sealer.seal(LEADER, nonces, Welcome()), address)

    def _admit(self, nonces: bytes, address: Address, report: Report) -> Member:
        """A box that has started again, or has another address, takes its own place in the list."""
        now_s = time.monotonic()
        for old in list(self._members.values()):
            same_host, same_outputs = (
                old.address[0] == address[0],
                old.report.outputs == report.outputs,
            )
            replaced = (same_host or same_outputs) if old.lost else (same_host and same_outputs)
            if replaced or now_s - old.heard_s > FORGET_S:
                del self._members[old.nonces]
        if len(self._members) >= MAX_MEMBERS - 1:
            if not (lost := [member for member in self.all if member.lost]):
                raise ValueError(f"a group has at most {MAX_MEMBERS} boxes")
            del self._members[lost[0].nonces]
        del self._welcomed[nonces[:NONCE_BYTES]]
        member = self._members[nonces] = Member(nonces, address, report, now_s)
        return member

    def _hear(self, member: Member, message: Ack | Report, first: bool = False) -> None:
        if isinstance(message, Report):
            if message.number <= member.report.number and not first:
                return
            member.report, member.heard_s = message, time.monotonic()
            for number, kind, name in message.triggers:
                if number > member.triggers:
                    member.triggers = number
                    self._fire(Trigger(kind, name))
        ack = message.ack if isinstance(message, Report) else message
        if ack.run == self._run:
            member.outbox = member.outbox or Outbox(ack.next_event)
            member.outbox.acknowledge(ack.next_event, time.monotonic())
