"""Buttons for a box in another process: gpiozero's mock pins, worked through a named pipe."""

import os
import threading
from pathlib import Path

from gpiozero.pins.mock import MockFactory


class PipedFactory(MockFactory):
    """gpiozero loads this in the box. Each two bytes are a pin and its level."""

    def __init__(self):
        super().__init__()
        threading.Thread(target=self._follow, daemon=True).start()

    def _follow(self):
        pipe = os.open(os.environ["BUTTONS_PIPE"], os.O_RDWR)
        while True:
            number, high = os.read(pipe, 2)
            self.pin(number).drive_high() if high else self.pin(number).drive_low()


class Buttons:
    def __init__(self, folder):
        plugin = Path(folder) / "plugins" / "piped-1.dist-info"
        plugin.mkdir(parents=True)
        (plugin / "METADATA").write_text("Name: piped\nVersion: 1\n")
        (plugin / "entry_points.txt").write_text(
            "[gpiozero_pin_factories]\npiped = support.buttons:PipedFactory\n"
        )
        self._pipe = Path(folder) / "buttons"
        os.mkfifo(self._pipe)
        paths = (plugin.parent, Path(__file__).parents[1], os.environ.get("PYTHONPATH"))
        self.env = {
            "GPIOZERO_PIN_FACTORY": "piped",
            "BUTTONS_PIPE": str(self._pipe),
            "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths))),
        }

    def tap(self, pin):
        pipe = os.open(self._pipe, os.O_RDWR)
        os.write(pipe, bytes([pin, 0, pin, 1]))
        os.close(pipe)
