"""Control's event loop, in whose idle time compiled code serves the ports that are streamed to.

Where asyncio would wait for its descriptors, the compiled code waits for the same ones, and stays
for as long as all that comes has a shortcut. It runs on the loop's own thread, so nothing that the
shortcuts depend on can change meanwhile, and the engine's ring still has one writer at a time.
"""

import asyncio
import platform
import selectors
from collections.abc import Callable
from typing import Any

import numpy as np

from quadbox.control.servers.shortcuts import Shortcuts
from quadbox.engine.arena import Arena
from quadbox.engine.shared.inbox import MAX_PORTS, NO_PORT, WATCH

LONGEST_WAIT_S = 1.0


class _Selector(selectors.EpollSelector):
    def __init__(self, arena: Arena) -> None:
        super().__init__()
        self._arena = arena
        self.ports: dict[Shortcuts, Callable[[], None]] = {}
        memory = np.zeros(1, WATCH)
        self._watch: Any = memory[0]
        self._address, self._inboxes = memory.ctypes.data, self._watch["inboxes"]
        self._watch["epoll"] = self.fileno()
        self._watch["descriptor_at"] = 1 if platform.machine() == "x86_64" else 2  # it is packed

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout == 0 or not (ports := [port for port in self.ports if port.streaming]):
            return super().select(timeout)
        arena, watch = self._arena, self._watch
        watch["bank"] = arena.deck["bank"]  # first, as the show may change during the checks
        try:
            ports = [port for port in ports[:MAX_PORTS] if port.prepare()]
        except OSError:  # here it would end the loop; the port's own callback meets it and logs it
            ports = []
        if not ports:
            return super().select(timeout)
        watch["count"] = len(ports)
        for number, port in enumerate(ports):
            self._inboxes[number] = port.address
        timeout_ns = int(1e9 * min(timeout or LONGEST_WAIT_S, LONGEST_WAIT_S))
        stopped_at = arena.native.watch_ports(arena.address, self._address, timeout_ns)
        for port in ports:
            port.catch_up()
        if stopped_at != NO_PORT:
            self.ports[ports[stopped_at]]()
        return super().select(0)


class EventLoop(asyncio.SelectorEventLoop):
    def __init__(self, arena: Arena) -> None:
        super().__init__(selector := _Selector(arena))
        self.ports = selector.ports
        """For each port's shortcuts, what to call when they have left a batch unfinished."""
