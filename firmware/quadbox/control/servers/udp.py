"""The UDP ports, which follow the config, and the box's clock tick."""

import asyncio
import contextlib
import logging
import socket
import struct
import time

from quadbox.control.box import Box
from quadbox.control.call import Call, Sender
from quadbox.control.ports import bind, bind_error
from quadbox.control.servers.batch import Batch
from quadbox.control.servers.event_loop import EventLoop
from quadbox.control.servers.shortcuts import Shortcuts
from quadbox.engine.events import NOW
from quadbox.engine.shared.inbox import BATCH

log = logging.getLogger(__name__)

TICK_S = 0.01
RETRY_S = 2.0
TURN_S = 0.002
"""How long one port may keep the loop. What comes meanwhile waits in the kernel, or is dropped."""
RECEIVE_BUFFER = 1 << 20
SO_MEMINFO, _MEMINFO = 55, struct.Struct("32xI")
"""Linux counts there the datagrams for which a socket had no room."""


class Listener:
    def __init__(self, box: Box, host: str, port: int) -> None:
        self._box = box
        self._port = port
        self._socket = bind(host, port)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER)
        self._failed = False
        self._lost = 0
        self._batch = Batch(self._socket)
        self._shortcuts = Shortcuts(box, self._batch, port)
        self._next_turn: asyncio.Handle | None = None  # for what is left of the batch
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._socket, self._read)
        self._watched = self._loop.ports if isinstance(self._loop, EventLoop) else {}
        self._watched[self._shortcuts] = self._take_over

    def close(self) -> None:
        if self._next_turn:
            self._next_turn.cancel()
        self._watched.pop(self._shortcuts, None)
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def count_dropped(self) -> None:
        with contextlib.suppress(OSError, struct.error):
            info = self._socket.getsockopt(socket.SOL_SOCKET, SO_MEMINFO, _MEMINFO.size)
            before, (self._lost,) = self._lost, _MEMINFO.unpack(info)
            self._box.counters.counts["packets_lost"] += (self._lost - before) % 2**32

    def _read(self) -> None:
        if self._next_turn:
            return
        self._batch.read()
        self._take_turn(0)

    def _take_over(self) -> None:
        """From the event loop's compiled code, which has read a batch."""
        self._next_turn = self._loop.call_soon(self._take_turn, int(self._batch.inbox["next"]))

    def _take_turn(self, first: int) -> None:
        """Handle the batch's datagrams in order, from this one on."""
        self._next_turn, deadline, count = None, time.monotonic() + TURN_S, self._batch.count
        while first < count:
            if time.monotonic() > deadline:
                self._next_turn = self._loop.call_soon(self._take_turn, first)
                return
            number = self._shortcuts.take(first)
            if number < count:
                self._handle(number)
            first = number + 1
        self._batch.finish()
        if count == BATCH:
            self.count_dropped()

    def _handle(self, number: int) -> None:
        box, data, sender = self._box, self._batch.datagram(number), self._batch.sender(number)
        if not box.allow_list.allows(sender[0]):
            box.counters.reject("packets_denied", sender, "it is outside network.allow")
            return
        try:
            box.receiver.parse(call := Call(sender, self._port, NOW, self._reply), data)
            self._shortcuts.learn(number, data, call)
        except Exception:
            if not self._failed:
                log.exception("a packet on port %d could not be handled", self._port)
            self._failed = True
            box.counters.reject("packets_malformed", sender, "a packet that could not be handled")

    def _reply(self, data: bytes, to: Sender) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(data, to)


def _wanted(box: Box) -> dict[tuple[str, int], str]:
    config = box.host.config
    keys = dict.fromkeys(box.trackers.ports(), "its key in [pose]") | {
        config.osc.spatgris_port: "osc.spatgris_port",
        config.osc.adm_port: "osc.adm_port",
        config.osc.port: "osc.port",
    }
    return {(config.network.listen, port): key for port, key in keys.items() if port}


def _follow_config(box: Box, listeners: dict[tuple[str, int], Listener]) -> None:
    wanted = _wanted(box)
    for place in listeners.keys() - wanted.keys():
        listeners.pop(place).close()
    errors = {}
    for (host, port), key in wanted.items():
        if (host, port) not in listeners:
            try:
                listeners[host, port] = Listener(box, host, port)
            except OSError as error:
                errors[f"udp {port}"] = bind_error(error, host, f"UDP port {port}", key)
    for name in [name for name in box.status.notices if name.startswith("udp ")]:
        if name not in errors:
            del box.status.notices[name]
    for problem in sorted(set(errors.values()) - set(box.status.notices.values())):
        log.warning("%s", problem)
    box.status.notices.update(errors)
    box.replies.own_ports = {port for _, port in listeners}


async def serve(box: Box) -> None:
    listeners: dict[tuple[str, int], Listener] = {}
    box.status.sections["ports"] = lambda: sorted(box.replies.own_ports)
    config, retry_s = None, 0.0
    try:
        while True:
            if box.host.config is not config:
                box.show_folder.names()
            if box.host.config is not config or time.monotonic() >= retry_s:
                config, retry_s = box.host.config, time.monotonic() + RETRY_S
                _follow_config(box, listeners)
                for listener in listeners.values():
                    listener.count_dropped()
            box.tick()
            if (due_s := box.subscriptions.due_s() - time.monotonic()) < TICK_S:
                await asyncio.sleep(due_s)
            else:
                await box.pace.sleep(TICK_S)
    finally:
        for listener in listeners.values():
            listener.close()
