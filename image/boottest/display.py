"""Reads an SSD1306's picture from QEMU's trace of the I2C bus."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from boottest.waiting import require
from support.panel import reads

DATA = 0x40
"""The first byte of a transfer that holds pixels: eight rows of 128 upright bytes."""
PICTURE_BYTES = 8 * 128


class Display:
    def __init__(self, trace: Path) -> None:
        self._trace = trace
        self._seen = 0

    def options(self) -> list[Any]:
        """QEMU has no SSD1306. A memory chip acknowledges every byte just as one does."""
        chip = "at24c-eeprom,bus=i2c-bus.1,address=0x3c,rom-size=256"
        return ["-device", chip, "-d", "trace:i2c_event,trace:i2c_send", "-D", self._trace]

    def _new_pictures(self) -> list[np.ndarray]:
        *transfers, _unfinished = self._trace.read_text().split("i2c_event")
        fresh, self._seen = transfers[self._seen :], len(transfers)
        pictures = []
        for transfer in fresh:
            sent = bytes.fromhex("".join(re.findall(r"data:0x(\w\w)", transfer)))
            if len(sent) == 1 + PICTURE_BYTES and sent[0] == DATA:
                pages = np.frombuffer(sent[1:], np.uint8).reshape(8, 128)
                pictures.append(np.unpackbits(pages, axis=0, bitorder="little").astype(bool))
        return pictures

    def has_shown(self, text: str) -> None:
        shown = any(reads(picture, text) for picture in self._new_pictures())
        require(shown, f"the display has not shown {text!r}")
