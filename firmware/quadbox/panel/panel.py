"""The front panel's state, shared by the real buttons and OLED and by their copy on the page."""

import asyncio
import time
from collections.abc import Callable, Coroutine, Hashable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from quadbox.panel import screens
from quadbox.panel.commands import Commands
from quadbox.panel.debounce import Debouncer, Gesture
from quadbox.panel.gestures import ForwardPress, PausePress, VolumePress
from quadbox.panel.hotspot_gesture import HotspotGesture
from quadbox.panel.indicators import Indicators
from quadbox.panel.oled import Picture
from quadbox.panel.presence import Presence

if TYPE_CHECKING:
    from quadbox.control.box import Box

TICK_S = 0.02
GPIO = "gpio"
"""The keypad of the real buttons. Each browser is a keypad of its own."""


class Panel:
    def __init__(self, box: "Box", clock: Callable[[], float] = time.monotonic) -> None:
        self.box = box
        self.indicators = Indicators(box, clock)
        self.presence = Presence(clock)
        self.debouncer = Debouncer(self._begin)
        self.touched = asyncio.Event()
        self.clock = clock
        self._commands = Commands(box, self.indicators, self.start_task)
        self._hotspot = HotspotGesture(self.indicators, self.start_task)
        self._ticking = False
        self._tasks: set[asyncio.Task[None]] = set()

    def edge(self, keypad: Hashable, button: str, closed: bool, at: float | None = None) -> None:
        self.debouncer.edge(keypad, button, closed, self.clock() if at is None else at)
        if self.debouncer.busy and not self._ticking:
            self._ticking = True
            self.start_task(self._tick())

    def real_picture(self) -> Picture:
        """What the real display shows. Only here are the code for the first PIN and the hotspot's
        password drawn."""
        if code := self.presence.code_to_show:
            screen = screens.message(f"{code[:3]} {code[3:]}", "Type this code\non the web page")
            return self.indicators.picture_of(screen, dimmed=False)
        return self.indicators.picture(at_box=True)

    async def _tick(self) -> None:
        try:
            while self.debouncer.busy:
                await asyncio.sleep(TICK_S)
                self.debouncer.tick(self.clock())
        finally:
            self._ticking = False

    def _begin(self, keypad: Hashable, button: str) -> Gesture:
        self.indicators.pressed()
        self.touched.set()
        commands, indicators, host = self._commands, self.indicators, self.box.host
        if keypad is GPIO and self.presence.take_press():
            return Gesture()
        press: ForwardPress | PausePress
        if button == "forward":
            press = ForwardPress(commands, indicators, host)
        elif button == "pause":
            # Nobody can turn the box on again remotely, so a browser needs a PIN to turn it off.
            may_shut_down = keypad is GPIO or bool(host.config.web.pin)
            press = PausePress(commands, indicators, host, may_shut_down)
        else:
            return VolumePress(commands, indicators, 1 if button == "volume_up" else -1)
        return self._hotspot.watching(press) if keypad is GPIO else press

    def start_task(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)


@lru_cache(maxsize=1)
def panel_of(box: "Box") -> Panel:
    return Panel(box)
