"""The UDP ports, which follow the config, and the box's clock tick."""

import asyncio
import contextlib
import errno
import logging
import socket
import time

from quadbox.config.schema import Config
from quadbox.control.box import Box
from quadbox.control.call import Sender
from quadbox.errors import InputError

log = logging.getLogger(__name__)

TICK_S = 0.01
RETRY_S = 2.0
TURN_S = 0.002
"""How long one port may keep the loop. What it leaves waits in the kernel, or is dropped there."""
RECEIVE_BUFFER = 1 << 20


def bind(host: str, port: int, kind: socket.SocketKind = socket.SOCK_DGRAM) -> socket.socket:
    sock = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind)
    try:
        if kind == socket.SOCK_STREAM:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sock.bind((host, port))
    except OSError:
        sock.close()
        raise
    sock.setblocking(False)
    return sock


def bind_trouble(error: OSError, host: str, port: str, key: str) -> str:
    if error.errno == errno.EADDRINUSE:
        return f"{port} on {host} is in use; stop the program that has it, or change {key}"
    if error.errno == errno.EADDRNOTAVAIL:
        return f"{host} is not an address of this machine; change network.listen"
    return f"cannot open {port} on {host}: {error.strerror}; change {key}"


def check_ports(config: Config) -> None:
    """Only the box's own port is worth refusing to start for."""
    host, port = config.network.listen, config.osc.port
    try:
        if port:
            bind(host, port).close()
    except OSError as error:
        raise InputError(bind_trouble(error, host, f"UDP port {port}", "osc.port")) from None


class Listener:
    def __init__(self, box: Box, host: str, port: int) -> None:
        self._box = box
        self._port = port
        self._socket = bind(host, port)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER)
        self._failed = False
        asyncio.get_running_loop().add_reader(self._socket, self._drain)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self._socket)
        self._socket.close()

    def _drain(self) -> None:
        box, receive, reply = self._box, self._socket.recvfrom, self._reply
        deadline = time.monotonic() + TURN_S
        while time.monotonic() < deadline:
            try:
                data, sender = receive(65536)
            except OSError:
                return
            if not box.allows(sender[0]):
                box.complain("packets_denied", sender, "it is outside network.allow")
                continue
            try:
                box.receive(data, self._port, sender[:2], reply=reply)
            except Exception:
                if not self._failed:
                    log.exception("a packet on port %d could not be handled", self._port)
                self._failed = True
                box.complain("packets_malformed", sender, "a packet that could not be handled")

    def _reply(self, data: bytes, to: Sender) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(data, to)


def _wanted(box: Box) -> dict[tuple[str, int], str]:
    config = box.rig.config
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
    troubles = {}
    for (host, port), key in wanted.items():
        if (host, port) not in listeners:
            try:
                listeners[host, port] = Listener(box, host, port)
            except OSError as error:
                troubles[f"udp {port}"] = bind_trouble(error, host, f"UDP port {port}", key)
    for name in [name for name in box.notices if name.startswith("udp ")]:
        if name not in troubles:
            del box.notices[name]
    for trouble in sorted(set(troubles.values()) - set(box.notices.values())):
        log.warning("%s", trouble)
    box.notices.update(troubles)


async def serve(box: Box) -> None:
    listeners: dict[tuple[str, int], Listener] = {}
    box.sections["ports"] = lambda: sorted(port for _, port in listeners)
    config, retry_s = None, 0.0
    try:
        while True:
            if box.rig.config is not config:
                box.shows()
            if box.rig.config is not config or time.monotonic() >= retry_s:
                config, retry_s = box.rig.config, time.monotonic() + RETRY_S
                _follow_config(box, listeners)
            box.tick()
            await asyncio.sleep(max(0, min(TICK_S, box.subscriptions.due_s() - time.monotonic())))
    finally:
        for listener in listeners.values():
            listener.close()
