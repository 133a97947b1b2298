"""A flashed card, filled as its owner would from a computer."""

import os
import re
import struct
from pathlib import Path

import numpy as np
import soundfile

from builder.shell import run

CARD_BYTES = 4 << 30
RATE = 48000
BOOT, SHOWS = 1, 4
SHOW = "Pièce à huit voix"
TONES_HZ = (400, 600, 800, 1000, 1200, 1400, 1600, 1800)
"""One for each speaker of `ring8`, which runs clockwise from the front."""
STICK_TONES_HZ = (2200, 2400, 2600, 2800, 3000, 3200, 3400, 3600)
WIFI_NAME, WIFI_PASSWORD = 'Café "Ost"', r"back\slash $HOME #1"

PIN = "2468"
CONFIG = f"""[audio]
period = 2048  # emulation is slow and uneven
periods = 8
[layout]
file = "ring8"
[web]
pin = "{PIN}"
"""
MTOOLS = os.environ | {"LC_ALL": "C.UTF-8"}


def tone(hertz: int) -> np.ndarray:
    return 0.2 * np.sin(2 * np.pi * hertz * np.arange(10 * RATE) / RATE)


class Card:
    def __init__(self, image: Path, file: Path) -> None:
        self.file = file
        run("cp", "--sparse=always", image, file)
        os.truncate(file, CARD_BYTES)

    def partition(self, number: int) -> tuple[int, int, int]:
        """Its type, and its start and end in bytes."""
        with self.file.open("rb") as card:
            kind, start, size = struct.unpack_from("<4xB3xII", card.read(512), 430 + 16 * number)
        return kind, start * 512, (start + size) * 512

    def _drive(self, number: int) -> str:
        return f"{self.file}@@{self.partition(number)[1]}"

    def put(self, number: int, path: Path) -> None:
        run("mcopy", "-o", "-s", "-i", self._drive(number), path, "::/", env=MTOOLS)

    def write(self, name: str, text: str, encoding: str = "utf-8-sig") -> None:
        """Save a file on the boot partition as Notepad does."""
        copy = self.file.with_name(name)
        copy.write_text(text, encoding, newline="\r\n")
        self.put(BOOT, copy)

    def take(self, name: str) -> Path:
        copy = self.file.with_name(Path(name).name)
        run("mcopy", "-n", "-i", self._drive(BOOT), f"::/{name}", copy, env=MTOOLS)
        return copy

    def slot(self) -> str:
        """The one that the Pi's firmware would start."""
        return str(re.findall(r"(?m)^os_prefix=(.*)/$", self.take("config.txt").read_text())[-1])

    def take_of_slot(self, name: str) -> Path:
        return self.take(f"{self.slot()}/{name}")

    def set_up(self, public_key: str) -> None:
        self.write("quadbox.toml", CONFIG)
        self.write(
            "authorized_keys", self.take("authorized_keys").read_text() + public_key, "utf-16"
        )
        self.write("network.toml", f"[wifi]\nname = '{WIFI_NAME}'\npassword = '{WIFI_PASSWORD}'\n")
        show = self.file.with_name(SHOW)
        show.mkdir(exist_ok=True)
        sources = []
        for number, hertz in enumerate(TONES_HZ):
            soundfile.write(show / f"{hertz}.wav", tone(hertz), RATE)
            angle = np.radians(45 * number)
            sources.append(
                f'[[source]]\nname = "tone{hertz}"\nfile = "{hertz}.wav"\nloop = true\n'
                f"position = [{np.sin(angle):.6f}, {np.cos(angle):.6f}]\n"
            )
        (show / "show.toml").write_text("\n".join(sources))
        self.put(SHOWS, show)


def write_stick_show(file: Path) -> Path:
    soundfile.write(file, np.column_stack([tone(hertz) for hertz in STICK_TONES_HZ]), RATE)
    return file
