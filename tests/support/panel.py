"""A front panel on an offline engine, with a clock that tests move, and an OLED's controller."""

import asyncio
import errno
import subprocess
import time
from contextlib import asynccontextmanager

import numpy as np
from PIL import Image

from quadbox.panel.canvas import HEIGHT, WIDTH, render_text
from quadbox.panel.panel import GPIO, Panel
from support.control import Studio


async def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        await asyncio.sleep(0.005)


def reads(pixels, text, scale=1):
    """Whether the text stands anywhere in the picture, lit or dark."""
    letters = render_text(text, scale)
    letters = letters[: np.flatnonzero(letters.any(axis=1))[-1] + 1]
    if letters.shape[1] > WIDTH or letters.shape[0] > HEIGHT:
        return False
    same = np.lib.stride_tricks.sliding_window_view(pixels, letters.shape) == letters
    return bool(same.all(axis=(2, 3)).any() or (~same).all(axis=(2, 3)).any())


def unpacked(rows):
    return np.unpackbits(np.frombuffer(rows, np.uint8)).reshape(64, 128).astype(bool)


def read_code(picture, folder):
    """The QR code as zbar reads it. The glass is dark round the picture."""
    pixels = np.pad(unpacked(picture.rows), 8)
    Image.fromarray(pixels.repeat(4, 0).repeat(4, 1)).save(folder / "display.png")
    reader = ["zbarimg", "--quiet", "--raw", "--nodbus", "--oneshot", "-Sbinary"]
    return subprocess.run([*reader, folder / "display.png"], capture_output=True).stdout.decode()


class PanelFixture(Studio):
    def __init__(self, folder, **keys):
        super().__init__(folder, **keys)
        self.now = 0.0
        self.panel = Panel(self.box, lambda: self.now)
        self.render(2048)

    def wait(self, seconds):
        """Time passes for the buttons. The sound goes on by a little."""
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self.panel.debouncer.tick(self.now)
            self.render(128)

    def edge(self, button, closed, keypad=GPIO):
        self.panel.debouncer.edge(keypad, button, closed, self.now)

    def press(self, button, seconds=0.1, keypad=GPIO):
        self.edge(button, True, keypad)
        self.wait(seconds)
        self.edge(button, False, keypad)
        self.wait(0.05)

    def shows(self, text, scale=1):
        return reads(unpacked(self.panel.indicators.picture().rows), text, scale)

    def look(self, yaw):
        for _ in range(8):
            self.send("/adm/lis/ypr", float(yaw), 0.0, 0.0)
            self.render(960)

    def settled(self):
        """The gains, long after the master gain's smoothing."""
        return self.gains(48000)


class FakeOledController:
    """Takes smbus2.SMBus's place, and obeys commands as the SSD1306 and SH1106 data sheets say."""

    def __init__(self, kind):
        self.kind, self.present, self.open, self.frames = kind, True, 0, 0
        self.power_cycle()

    def power_cycle(self):
        self.memory = np.full((8, 132), 0x55, np.uint8)
        self.on = self.wraps = False
        self.contrast = self.page = self.column = self.blanked = 0

    def __call__(self, port):
        assert port == 1
        self.open += 1
        return self

    def close(self):
        self.open -= 1

    def _answer(self, address):
        if address != 0x3C or not self.present:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")

    def write_i2c_block_data(self, address, control, data):
        self._answer(address)
        assert control == 0
        ssd1306, data = self.kind == "ssd1306", iter(data)
        for code in data:
            if code in (0xAE, 0xAF):
                self.on = code == 0xAF
                self.blanked += not self.on
            elif code == 0x81:
                self.contrast = next(data)
            elif code in (0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB):
                next(data)
            elif ssd1306 and code == 0x20:
                self.wraps = next(data) == 0
            elif ssd1306 and code == 0x21:
                self.column, _ = next(data), next(data)
            elif ssd1306 and code == 0x22:
                self.page, _ = next(data), next(data)
            elif code < 0x10:
                self.column = self.column & 0xF0 | code
            elif code < 0x20:
                self.column = self.column & 0x0F | (code & 0x0F) << 4
            elif 0xB0 <= code < 0xB8:
                self.page = code - 0xB0

    def i2c_rdwr(self, message):
        self._answer(message.addr)
        control, *data = bytes(message)
        assert control == 0x40
        self.frames += 1
        for byte in data:
            self.memory[self.page, self.column % 132] = byte
            self.column += 1
            if self.wraps and self.column == 128:
                self.page, self.column = (self.page + 1) % 8, 0

    @property
    def pixels(self):
        """The SH1106's glass sits in the middle of its 132 columns."""
        first = 0 if self.kind == "ssd1306" else 2
        glass = self.memory[:, first : first + 128]
        return np.unpackbits(glass, axis=0, bitorder="little").astype(bool) & self.on


@asynccontextmanager
async def kept_running(task):
    """The task must still be running at the end of the block, and is then stopped."""
    try:
        yield
        assert not task.done()
    finally:
        task.cancel()
        await asyncio.wait([task])
