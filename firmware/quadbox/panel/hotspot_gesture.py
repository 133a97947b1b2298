"""Holding Set Forward and Pause together, which switches the hotspot."""

import logging
import math

from quadbox.control import hotspot
from quadbox.errors import InputError
from quadbox.panel.commands import REFUSAL_S, StartTask
from quadbox.panel.debounce import Gesture
from quadbox.panel.gestures import LONG_S, LONGER_S, ForwardPress, PausePress
from quadbox.panel.indicators import Indicators

log = logging.getLogger(__name__)

OUTCOME_S = 10.0


class HotspotGesture:
    """Each button acts as it would alone, until one has been held for 1.5 s with the other down.
    Then what both did is undone, and neither does any more until it is pressed again."""

    def __init__(self, indicators: Indicators, start_task: StartTask) -> None:
        self._indicators = indicators
        self._start_task = start_task
        self._short: list[_Press] = []
        self._together: list[_Press] = []
        self._switching = False

    def watching(self, alone: ForwardPress | PausePress) -> Gesture:
        self._short.append(press := _Press(self, alone))
        return press

    def held(self, press: "_Press", seconds: float) -> None:
        if press in self._short and seconds >= LONG_S:
            if len(self._short) == 2:
                self._together, self._short = self._short, []
                for each in self._together:
                    each.give_up()
            else:
                self._short.remove(press)
        if press in self._together[:1]:
            self._count_down(LONGER_S - seconds)

    def ended(self, press: "_Press") -> None:
        if press in self._short:
            self._short.remove(press)
        if press in self._together:
            self._together = []
            self._indicators.show_message("Cancelled")

    def _count_down(self, left_s: float) -> None:
        show, on = self._indicators.show_message, not hotspot.current()
        if not hotspot.available():
            show("No hotspot", "Only a box that runs the Quadbox image has one", REFUSAL_S)
        elif self._switching:
            show("Hotspot", "Still switching", hotspot.WAIT_S)
        elif left_s > 0:
            show("Hotspot", f"{'On' if on else 'Off'} in {math.ceil(left_s)}\nLet go to cancel")
            return
        else:
            show("Hotspot", "Starting" if on else "Stopping", hotspot.WAIT_S)
            self._switching = True
            self._start_task(self._switch(on))
        self._together = []

    async def _switch(self, on: bool) -> None:
        log.info("switching the hotspot %s, as the front panel asked", "on" if on else "off")
        try:
            await hotspot.switch(on)
        except InputError as error:
            log.warning("the hotspot was not switched: %s", error)
            self._indicators.show_message("No change", str(error), OUTCOME_S)
        else:
            if on:
                self._indicators.show_address()
            else:
                self._indicators.show_message("Hotspot off", seconds=REFUSAL_S)
        finally:
            self._switching = False


class _Press(Gesture):
    def __init__(self, both: HotspotGesture, alone: ForwardPress | PausePress) -> None:
        self._both = both
        self._alone: ForwardPress | PausePress | None = alone

    def give_up(self) -> None:
        if self._alone:
            self._alone.undo()
        self._alone = None

    def held(self, seconds: float) -> None:
        self._both.held(self, seconds)
        if self._alone:
            self._alone.held(seconds)

    def ended(self, released: bool) -> None:
        self._both.ended(self)
        if self._alone:
            self._alone.ended(released)
