"""What each button does when it is pressed, held and let go."""

import logging
import math
import socket

from quadbox.config.schema import Config
from quadbox.control.addresses import MASTER_GAIN
from quadbox.control.host import EngineHost
from quadbox.panel import power, screens
from quadbox.panel.commands import REFUSAL_S, Commands
from quadbox.panel.debounce import Gesture
from quadbox.panel.indicators import Indicators
from quadbox.panel.page_address import network_hosts

log = logging.getLogger(__name__)

LONG_S = 1.5
LONGER_S = 4.0
COUNTDOWN_S = 5
DETAILS_S = 30.0

MAX_GAIN = MASTER_GAIN.high
VOLUME_STEP_DB = 2.0
VOLUME_FLOOR_DB = -60.0
REPEAT_AFTER_S = 0.5
REPEAT_S = 0.25


class ForwardPress(Gesture):
    """Sets forward. A long press undoes that and shows the details, and then tests the speakers."""

    def __init__(self, commands: Commands, indicators: Indicators, host: EngineHost) -> None:
        self._commands = commands
        self._indicators = indicators
        self._host = host
        self._held_s = 0.0
        self._was_set = commands.send("Not set", "/quadbox/forward")
        if self._was_set:
            indicators.show_message("Forward set", "The front is now where the listener faces")

    def held(self, seconds: float) -> None:
        before, self._held_s = self._held_s, seconds
        if before < LONGER_S <= seconds:
            self._indicators.pressed()
            self._commands.send("No test", "/quadbox/identify")
        elif before < LONG_S <= seconds:
            self.undo()
            self._details("Hold on: test speakers")

    def undo(self) -> None:
        if self._was_set:
            self._commands.send("Not undone", "/quadbox/undo_forward")

    def ended(self, released: bool) -> None:
        if LONG_S <= self._held_s < LONGER_S:
            self._details("Next show: hold Pause")

    def _details(self, hint: str) -> None:
        status = self._indicators.status()
        device = status["device"]
        output = device["name"] if device["state"] == "playing" else "none found"
        addresses = page_addresses(self._host.config)
        self._indicators.show_details(
            screens.details(addresses, status["show"], output, hint), DETAILS_S
        )


def page_addresses(config: Config) -> list[str]:
    """The addresses to type into a browser or, if the page is off, to send OSC to."""
    hosts = [config.network.listen]
    if config.network.listen in ("0.0.0.0", "::"):
        if not (hosts := network_hosts()):
            return ["No network"]
        hosts.insert(1, f"{socket.gethostname().partition('.')[0]}.local")
    port = f":{config.web.port}" if config.web.port not in (0, 80) else ""
    return [f"[{host}]{port}" if ":" in host else host + port for host in hosts]


class PausePress(Gesture):
    """Pauses or plays. A long press undoes that and offers the next show, and then a shutdown."""

    def __init__(
        self, commands: Commands, indicators: Indicators, host: EngineHost, may_shut_down: bool
    ) -> None:
        self._commands = commands
        self._indicators = indicators
        self._held_s = 0.0
        self._refusal = ""
        if not power.available():
            self._refusal = "Only the installed service can shut down"
        elif not may_shut_down:
            self._refusal = "The page can shut down only when it has a PIN"
        self._was_paused = int(host.engine.paused)
        if host.engine.identifying:
            commands.send("Not stopped", "/quadbox/identify", 0)
        elif not (status := indicators.status())["open"]:
            # Whoever presses wants sound, and a pause now would keep the box silent once it opens.
            commands.send("Not playing", "/quadbox/pause", 0)
            time = screens.next_opening(status)
            indicators.show_message(
                "Closed", f"Plays again on\n{time:%A at %H:%M}" if time else "", REFUSAL_S
            )
        else:
            commands.send("Not paused", "/quadbox/pause", 1 - self._was_paused)

    def held(self, seconds: float) -> None:
        before, self._held_s = self._held_s, seconds
        left = LONGER_S + COUNTDOWN_S - seconds
        if before < LONG_S <= seconds:
            self.undo()
        if seconds < LONG_S:
            return
        if seconds < LONGER_S:
            self._indicators.show_message("Next show", "Let go to play it\nHold on to shut down")
        elif self._refusal:
            self._indicators.show_message("Staying on", self._refusal)
        elif left > 0:
            self._indicators.show_screen(screens.countdown(math.ceil(left)))
        elif before < LONGER_S + COUNTDOWN_S:
            self._shut_down()

    def undo(self) -> None:
        self._commands.send("Not paused", "/quadbox/pause", self._was_paused)

    def ended(self, released: bool) -> None:
        if released and LONG_S <= self._held_s < LONGER_S:
            self._commands.next_show()
        elif LONG_S <= self._held_s < LONGER_S + COUNTDOWN_S and not self._refusal:
            self._indicators.show_message("Cancelled")

    def _shut_down(self) -> None:
        try:
            power.ask_for_power_off()
        except OSError as error:
            log.warning("cannot shut down (%s): check %s", error, power.VARIABLE)
            self._indicators.show_message(
                "Staying on", f"Cannot shut down: {error.strerror}", REFUSAL_S
            )
        else:
            self._indicators.show_message(
                "Goodbye", "Unplug 10 seconds after this screen goes dark", 60.0
            )


class VolumePress(Gesture):
    """Changes the volume by a step, and repeats while held. Below the lowest step is silence."""

    def __init__(self, commands: Commands, indicators: Indicators, direction: int) -> None:
        self._commands = commands
        self._indicators = indicators
        self._direction = direction
        self._repeat_at = REPEAT_AFTER_S
        self._gain = commands.gain()
        self._step()

    def held(self, seconds: float) -> None:
        if seconds >= self._repeat_at:
            self._repeat_at += REPEAT_S
            self._step()

    def _step(self) -> None:
        floor = 10 ** (VOLUME_FLOOR_DB / 20)
        gain = min(self._gain * 10 ** (self._direction * VOLUME_STEP_DB / 20), MAX_GAIN)
        if gain < floor * 0.99:
            gain = floor if self._direction > 0 else 0.0
        self._gain = gain
        if self._commands.send("Unchanged", "/quadbox/gain", gain):
            share = math.log(max(gain, floor) / floor) / math.log(MAX_GAIN / floor)
            self._indicators.show_screen(screens.volume(gain, share))
