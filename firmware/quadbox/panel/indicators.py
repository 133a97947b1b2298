"""What the OLED and the LED show at this moment. Nothing is drawn until somebody asks."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from quadbox.control import hotspot
from quadbox.panel import screens
from quadbox.panel.canvas import HEIGHT, WIDTH, Canvas
from quadbox.panel.oled import SIZE, Picture
from quadbox.panel.page_address import address_screen, join_screen, page_url
from quadbox.panel.room_view import SpeakerPosition, speaker_positions, voices_as_played

if TYPE_CHECKING:
    from quadbox.control.box import Box

STATUS_S = 0.5
MESSAGE_S = 2.0
FAULT_PAGE_S = 4.0
FAULT_HIDDEN_S = 5.0
URL_POLL_S = 5.0
NEW_ADDRESS_S = 120.0
TURN_S = 8.0
HOTSPOT_S = 300.0
HOTSPOT_TURN_S = 12.0
DIMMED = 0.05
SHIFT_S = 60.0
SHIFTS = ((1, 1), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0), (1, 0), (2, 0))
PAUSED_BLINK_S = 1.0
FAULT_BLINK_S = 0.125
SCENE_DIRECTIONS = {"follow": 1, "counter": -1, "off": 0}


class Indicators:
    def __init__(self, box: "Box", clock: Callable[[], float]) -> None:
        self._box = box
        self._clock = clock
        self._started_at = self._woken_at = clock()
        self._pressed_at = self._status_at = self._overlay_until = -math.inf
        self._overlay = Canvas()
        self._url, self._url_at, self._address_until = "", -math.inf, -math.inf
        self._hotspot: hotspot.Hotspot | None = None
        self._address_from = 0.0
        self._status: dict[str, Any] = {"faults": [], "speakers": []}
        self._faults_since = 0.0
        self.positions: list[SpeakerPosition] = []

    def status(self) -> dict[str, Any]:
        """The box's status, at most half a second old."""
        now = self._clock()
        if now - self._status_at >= STATUS_S:
            before, self._status, self._status_at = self._status, self._box.status.gather(), now
            if self._status["speakers"] != before["speakers"]:
                self.positions = speaker_positions(self._status["speakers"])
            if len(self._status["faults"]) > len(before["faults"]):
                self._woken_at = self._faults_since = now
        return self._status

    def pressed(self) -> None:
        """Wake the display, and hide any message or fault so that the press's effect is seen."""
        self._pressed_at = self._woken_at = self._clock()
        self._overlay_until = self._address_until = -math.inf

    def show_screen(self, screen: Canvas, seconds: float = MESSAGE_S) -> None:
        self._woken_at = self._clock()
        self._overlay, self._overlay_until = screen, self._woken_at + seconds

    def show_details(self, screen: Canvas, seconds: float) -> None:
        """Where the page can be reached, its QR code follows."""
        self.show_screen(screen, TURN_S if page_url(self._box.host.config) else seconds)
        self._offer_address(self._overlay_until, seconds)

    def show_address(self) -> None:
        self._overlay_until = self._url_at = -math.inf
        self._offer_address(self._clock(), NEW_ADDRESS_S)

    def _offer_address(self, start: float, seconds: float) -> None:
        self._address_from = start
        self._address_until = start + (HOTSPOT_S if hotspot.current() else seconds)

    def show_message(self, title: str, body: str = "", seconds: float = MESSAGE_S) -> None:
        self.show_screen(screens.message(title, body), seconds)

    @property
    def dimmed(self) -> bool:
        return self._clock() - self._woken_at >= self._box.host.config.oled.dim_after_s

    def view(self) -> dict[str, Any]:
        """The meters, the heading, and the voices as they are drawn."""
        engine, direction = (
            self._box.host.engine,
            SCENE_DIRECTIONS[self._box.host.config.pose.speakers],
        )
        telemetry, yaw_deg = engine.telemetry(), round(float(engine.pose["yaw_deg"]), 1)
        outputs = engine.source_outputs()
        turn_deg = yaw_deg * direction if self.positions else 0
        voices = voices_as_played(telemetry["voices"], outputs, self.positions, turn_deg)
        return {"meters": telemetry["meters"], "yaw_deg": yaw_deg, "voices": voices}

    def screen(self, at_box: bool = False) -> Canvas:
        """`at_box` is for the real display. The page's mirror of it is seen by anyone."""
        now, status, engine = self._clock(), self.status(), self._box.host.engine
        if now < self._overlay_until:
            return self._overlay
        if engine.identifying:
            return screens.identify(engine.identifying)
        if address := self._address_screen(now, bool(status["faults"]), at_box):
            return address
        if status["faults"] and now - self._pressed_at >= FAULT_HIDDEN_S:
            return screens.fault(status["faults"], int((now - self._faults_since) / FAULT_PAGE_S))
        fresh = {**status, "paused": engine.paused, "position_s": engine.position_s}
        return screens.home(fresh, self.view(), self.positions)

    def _address_screen(self, now: float, faulty: bool, at_box: bool) -> Canvas | None:
        """The page's address is offered for a while when it is new. It takes turns with a fault."""
        if now - self._url_at >= URL_POLL_S:
            before, self._url_at = (self._url, self._hotspot), now
            self._url, self._hotspot = page_url(self._box.host.config), hotspot.current()
            if (self._url, self._hotspot) != before:
                self._offer_address(now, NEW_ADDRESS_S)
        if now >= self._address_until:
            return None
        if self._hotspot:
            turn = int((now - self._address_from) / HOTSPOT_TURN_S) % (3 if faulty else 2)
            screen = None if turn == 2 else self._hotspot_step(self._hotspot, at_box and not turn)
        else:
            shown = self._url and not (faulty and int(now / TURN_S) % 2)
            screen = address_screen(self._url) if shown else None
        if screen:
            self._woken_at = now
        return screen

    def _hotspot_step(self, network: hotspot.Hotspot, first: bool) -> Canvas:
        if first:
            return join_screen(network)
        if not self._url:
            return screens.message("No page", "network.listen or web.port closes it to the hotspot")
        return address_screen(self._url, "2. Open")

    def picture(self, at_box: bool = False) -> Picture:
        return self.picture_of(self.screen(at_box), self.dimmed)

    def picture_of(self, screen: Canvas, dimmed: bool) -> Picture:
        """The screen as the OLED takes it, shifted by a pixel every minute against burn-in."""
        x, y = SHIFTS[int((self._clock() - self._started_at) / SHIFT_S) % len(SHIFTS)]
        pixels = np.zeros(SIZE[::-1], bool)
        pixels[y : y + HEIGHT, x : x + WIDTH] = screen.pixels
        brightness = self._box.host.config.oled.brightness * (DIMMED if dimmed else 1.0)
        return Picture(np.packbits(pixels).tobytes(), brightness)

    def blink_s(self) -> float:
        """How long the LED is on, and then off; 0 for steadily on."""
        if self.status()["faults"]:
            return FAULT_BLINK_S
        causes = {silence["cause"] for silence in self._status["silence"] if silence["whole"]}
        # The status may be half a second old, and the light must answer the Pause button at once.
        silent = self._box.host.engine.paused or not self._status["open"] or causes - {"paused"}
        return PAUSED_BLINK_S if silent else 0.0

    def lit(self) -> bool:
        blink_s = self.blink_s()
        return not blink_s or int(self._clock() / blink_s) % 2 == 0
