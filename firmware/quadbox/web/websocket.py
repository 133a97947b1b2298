"""One browser's WebSocket: the frames that it is sent, and the commands that it sends.

A browser gets a frame only after it has asked for one, and always the newest. So nothing queues
up for a slow one, and a hidden tab costs nothing.
"""

import asyncio
import time
from contextlib import suppress
from typing import Any

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from quadbox.config.panel import BUTTONS
from quadbox.control.actions.cues import cue_address
from quadbox.control.following import refuse_on_follower
from quadbox.errors import InputError
from quadbox.panel.commands import refusal_text
from quadbox.panel.panel import Panel
from quadbox.web.access import PinChecker, TokenBucket
from quadbox.web.feed import Feed, encoded

MESSAGES_PER_S = 200
IDLE_TIMEOUT_S = 1.0
"""A browser that has not asked for a frame for this long has its buttons released."""

COMMANDS = frozenset({"gain", "pause", "curtain", "seek", "forward", "identify"})
SOURCE_COMMANDS = {
    **{name: f"/quadbox/source/{{}}/{name}" for name in ("xy", "gain", "mute", "follow")},
    "z": "/adm/obj/{}/z",
}


class Next(msgspec.Struct, tag="next"):
    pass


class Watch(msgspec.Struct, tag="watch"):
    source: int  # from 1; 0 for none


class Unlock(msgspec.Struct, tag="unlock"):
    pin: str


class Button(msgspec.Struct, tag="button"):
    name: str
    down: bool | None  # None: the press was cancelled, which is not a release


class Show(msgspec.Struct, tag="show"):
    name: str


class Cue(msgspec.Struct, tag="cue"):
    name: str


class Command(msgspec.Struct, tag="command"):
    name: str
    args: tuple[float, ...] = ()
    source: int = 0


Message = Next | Watch | Unlock | Button | Show | Cue | Command
_decode = msgspec.json.Decoder(Message).decode


class BrowserSession:
    def __init__(
        self,
        socket: web.WebSocketResponse,
        peer: str,
        panel: Panel,
        feed: Feed,
        pin_checker: PinChecker,
    ) -> None:
        self.peer = peer
        self._socket = socket
        self._panel = panel
        self._feed = feed
        self._pin_checker = pin_checker
        self._frame_wanted = asyncio.Event()
        self._pin = ""
        self._watched = 0
        self._refusal: str | None = None
        self._loading = False

    async def run(self) -> None:
        tasks = [asyncio.create_task(work) for work in (self._receive(), self._send_frames())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            with suppress(ConnectionError):
                done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            self._panel.debouncer.drop(self)

    @property
    def _locked(self) -> bool:
        return self._panel.box.host.config.web.pin not in ("", self._pin)

    async def _send_frames(self) -> None:
        sent: dict[str, msgspec.Raw] = {}
        while True:
            idle_timer = asyncio.get_running_loop().call_later(
                IDLE_TIMEOUT_S, self._panel.debouncer.drop, self
            )
            await self._frame_wanted.wait()
            idle_timer.cancel()
            self._frame_wanted.clear()
            if not self._panel.box.allow_list.allows_page(self.peer):
                return
            await asyncio.sleep(self._feed.due_at - time.monotonic())
            parts = {**self._feed.parts(), "you": encoded(self._session_part())}
            changed = {name: part for name, part in parts.items() if sent.get(name) != part}
            sent = parts
            if self._refusal:
                changed["refusal"], self._refusal = encoded(self._refusal), None
            await self._socket.send_frame(msgspec.json.encode(changed), WSMsgType.TEXT)

    def _session_part(self) -> dict[str, Any]:
        host, source = self._panel.box.host, None
        if 1 <= self._watched <= len(host.show.sources):
            state = host.engine.source(self._watched - 1)
            source = {key: state[key] for key in ("mute", "following", "gain", "z")}
            source["number"] = self._watched
        return {"has_pin": bool(host.config.web.pin), "locked": self._locked, "source": source}

    async def _receive(self) -> None:
        rate_limit = TokenBucket(MESSAGES_PER_S, burst=2 * MESSAGES_PER_S)
        async for packet in self._socket:
            message = None
            if rate_limit.take(time.monotonic()):
                if packet.type is WSMsgType.PING:
                    await self._socket.pong(packet.data)
                if packet.type in (WSMsgType.PING, WSMsgType.PONG):
                    continue
                with suppress(msgspec.DecodeError, RecursionError):
                    message = _decode(packet.data) if packet.type is WSMsgType.TEXT else None
            if message is None:
                await self._socket.close(code=WSCloseCode.POLICY_VIOLATION)
                return
            try:
                self._handle(message)
            except InputError as error:
                self._refusal = refusal_text(error)

    def _handle(self, message: Message) -> None:
        match message:
            case Next():
                self._frame_wanted.set()
            case Watch(source):
                self._watched = source
            case Unlock(guess):
                if self._locked:
                    pin = self._panel.box.host.config.web.pin
                    self._pin_checker.check(guess, pin, self.peer, time.monotonic())
                    self._pin = pin
            case _ if self._locked:
                self._panel.debouncer.drop(self)
                raise InputError("Enter the PIN to make changes")
            case Button(_, None):
                self._panel.debouncer.drop(self)
            case Button(name, down) if name in BUTTONS:
                self._panel.edge(self, name, bool(down))
            case Show(name):
                if self._loading:
                    raise InputError("A show is still loading")
                self._loading = True
                self._panel.start_task(self._load(name))
            case Cue(name):
                self._panel.box.dispatcher.command(cue_address(name))
            case Command(name, args, 0) if name in COMMANDS:
                self._panel.box.dispatcher.command(f"/quadbox/{name}", *args)
            case Command(name, args, source) if name in SOURCE_COMMANDS and source > 0:
                self._panel.box.dispatcher.command(SOURCE_COMMANDS[name].format(source), *args)
            case Command("play_all", (), 0):
                refuse_on_follower(self._panel.box.host)
                self._panel.box.shows.play_all()
            case _:
                raise InputError("The page cannot do that")

    async def _load(self, name: str) -> None:
        try:
            await self._panel.box.dispatcher.request("/quadbox/show", name)
        except InputError as error:
            self._refusal = refusal_text(error)
        finally:
            self._loading = False
