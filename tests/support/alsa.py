"""Sound cards for tests, reached through the real libasound.

`Cards(folder)` is a rack of make-believe cards that can be plugged, stalled and unplugged:

    cards = Cards(tmp_path)
    card = cards.plug("Octo", outputs=[8], formats=["S16_LE"])
    ... run the box with cards.env in its environment and --device Octo (or auto) ...
    card.stall(); card.resume(); card.unplug(); card.plug(number=3); card.samples()

`with Jack(folder) as jack:` is JACK's dummy driver behind ALSA's jack plugin. Its PCM `clocked`
plays, and `tapped` also keeps the bytes, for `jack.samples()`.
"""

import fcntl
import functools
import os
import subprocess
import tempfile
import time
from pathlib import Path

import alsaaudio
import numpy as np

from quadbox.engine.shared.records import STEP

FADE_FRAMES = 384
"""8 ms: how long the sound takes to rise when a device opens, and to fall before it closes."""
SYSTEM_CONFIG = "/usr/share/alsa/alsa.conf"
RACK = """
pcm_type.fakecard.lib "%(plugin)s"
pcm.!hw {
    @args [ CARD DEV ]
    @args.CARD.type string
    @args.DEV { type integer default 0 }
    type fakecard
    path { @func concat strings [ "%(folder)s/" $CARD ] }
}
"""


def decode(data, sample_format, channels):
    """Interleaved bytes as floats, (frames, channels). A last partial frame is left out."""
    width = {"S16_LE": 2, "S24_3LE": 3}.get(sample_format, 4)
    data = data[: len(data) // (width * channels) * width * channels]
    if sample_format == "FLOAT_LE":
        return np.frombuffer(data, "<f4").reshape(-1, channels)
    used = 3 if sample_format == "S24_LE" else width
    words = np.zeros((len(data) // width, 4), np.uint8)
    words[:, 4 - used :] = np.frombuffer(data, np.uint8).reshape(-1, width)[:, :used]
    return words.view("<i4").reshape(-1, channels) / 2.0**31


def on_timeline(received, rendered, period):
    """What a card received, lined up with `rendered`, and how many frames of silence were cut.

    The box fills the buffer with silence when it starts and after each xrun. Only whole periods
    that are silent where `rendered` is not are cut, so a frame lost or repeated still shows.
    """
    blocks = received[: len(received) // period * period].reshape(-1, period, received.shape[1])
    due = np.concatenate([np.zeros(STEP, bool), rendered.any(axis=1)])
    kept, cut = [], 0
    for number, sounds in enumerate(blocks.any(axis=(1, 2))):
        at = len(kept) * period
        if at >= len(due):
            break
        if sounds or not due[at : at + period].any():
            kept.append(number)
        else:
            cut += period
    return blocks[kept].reshape(-1, received.shape[1])[STEP : len(due)], cut


def alsa_environment(folder, text):
    """The variables that add `text` to ALSA's configuration."""
    config = Path(folder) / "asound.conf"
    config.write_text(text)
    return {"ALSA_CONFIG_PATH": f"{SYSTEM_CONFIG}:{config}"}


@functools.cache
def plugin(name):
    folder = tempfile.TemporaryDirectory(prefix=f"{name}-")
    library = Path(folder.name) / f"{name}.so"
    source = Path(__file__).with_name(f"{name}.c")
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-DPIC", "-o", library, source, "-lasound"], check=True
    )
    return library, folder  # The folder lives as long as it is referred to.


def _replace(path, text):
    path.with_suffix(".new").write_text(text)
    path.with_suffix(".new").replace(path)


class Cards:
    def __init__(self, folder, more_config=""):
        self.folder = Path(folder) / "cards"
        self.folder.mkdir()
        self.plugged = {}
        rack = RACK % {"plugin": plugin("fakecard")[0], "folder": self.folder}
        self.env = alsa_environment(self.folder, rack + more_config)
        self.env["QUADBOX_SOUND_ROOT"] = str(self.folder)
        self.lists, self._nodes = self.folder / "proc/asound", self.folder / "dev/snd"
        self.lists.mkdir(parents=True)
        self._nodes.mkdir(parents=True)

    def plug(self, card_id="Quad", **limits):
        return Card(self, card_id, **limits).plug()

    def publish(self):
        """Write the two lists that the kernel keeps in /proc/asound, and touch /dev/snd."""
        cards = pcms = ""
        for number, card in sorted(self.plugged.items()):
            cards += f"{number:2} [{card.id:15}]: {card.driver} - {card.name}\n"
            cards += f"{'':22}{card.name} at usb-1.{number}, high speed\n"
            streams = " : playback 1" * bool(card.outputs) + " : capture 1" * bool(card.inputs)
            pcms += f"{number:02}-00: {card.pcm_name} : {card.pcm_name}{streams}\n"
        _replace(self.lists / "pcm", pcms)
        _replace(self.lists / "cards", cards)
        os.utime(self._nodes, ns=(time.time_ns(),) * 2)


class Card:
    """`outputs` and `inputs` list the channel counts it opens with. See fakecard.c for capture."""

    def __init__(
        self, rack, card_id, outputs=(4,), inputs=(), formats=("FLOAT_LE",), rates=(48000,),
        least_period_bytes=32, driver="USB-Audio", name=None, pcm_name="USB Audio", ppm=0,
    ):  # fmt: skip
        self.rack, self.id, self.name = rack, card_id, name or f"{card_id} Interface"
        self.outputs, self.inputs, self.formats = outputs, inputs, formats
        self.driver, self.pcm_name = driver, pcm_name
        codes = [getattr(alsaaudio, f"PCM_FORMAT_{name}") for name in formats]
        self._limits = (outputs, inputs, codes, rates, [least_period_bytes])
        self.number, self.ppm = None, ppm

    def _file(self, suffix):
        return self.rack.folder / f"{self.id}.{suffix}"

    def plug(self, number=None):
        self.number = min(set(range(32)) - set(self.rack.plugged)) if number is None else number
        lines = (" ".join(map(str, [len(values), *values])) for values in self._limits)
        _replace(self._file("ppm"), str(self.ppm))
        _replace(self._file("card"), "\n".join(lines))
        self.rack.plugged[self.number] = self
        self.rack.publish()
        return self

    def unplug(self):
        self._file("card").unlink()
        del self.rack.plugged[self.number]
        self.rack.publish()

    def name_channels(self, *maps):
        """Each map has ALSA's numbers for the positions of one count of channels."""
        lines = (" ".join(map(str, [len(each), *each])) for each in maps)
        _replace(self._file("maps"), "\n".join(lines))

    def stall(self):
        """Stop taking samples, with no error. Reopening does not help until `resume`."""
        self._file("stall").touch()

    def resume(self):
        self._file("stall").unlink()

    def played(self):
        """Every byte that the card has been given, over all the times it was open."""
        return self._file("raw").read_bytes() if self._file("raw").exists() else b""

    def starts(self):
        """For each time that it began to play: when, on CLOCK_MONOTONIC_RAW, and at which byte."""
        lines = self._file("starts").read_text().splitlines()
        return [(float(time_s), int(byte)) for time_s, byte in map(str.split, lines)]

    def samples(self, channels=None):
        """`played` as floats, for a card that was opened in its first format."""
        return decode(self.played(), self.formats[0], channels or self.outputs[0])


class Jack:
    def __init__(self, folder, channels=4, period=128, rate=48000):
        self.folder, self.channels = Path(folder), channels
        self.options = [f"-r{rate}", f"-p{period}", f"-P{channels}", f"-C{channels}"]
        self.tap = self.folder / "tapped.raw"

    def _ports(self, kind):
        ports = " ".join(f'{n} "system:{kind}_{n + 1}"' for n in range(self.channels))
        return f"{kind}_ports {{ {ports} }}"

    def __enter__(self):
        name, self._lock = _free_server_name()
        self._name = name
        self.env = alsa_environment(
            self.folder,
            f"pcm.clocked {{ type jack {self._ports('playback')} {self._ports('capture')} }}\n"
            f'pcm.tapped {{ type file slave.pcm "clocked" file "{self.tap}" }}\n',
        )
        self.env |= {"JACK_DEFAULT_SERVER": name, "JACK_NO_START_SERVER": "1"}
        environment = os.environ | self.env | {"JACK_NO_AUDIO_RESERVATION": "1"}
        socket = Path(f"/dev/shm/jack_{name}_{os.getuid()}_0")
        socket.unlink(missing_ok=True)
        with (self.folder / "jackd.log").open("w") as log:
            self.server = subprocess.Popen(
                ["jackd", "-n", name, "-P", "80", "-d", "dummy", *self.options],
                env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
            )  # fmt: skip
        deadline = time.monotonic() + 30
        while not socket.exists():
            if self.server.poll() is not None or time.monotonic() > deadline:
                self.__exit__()
                raise RuntimeError((self.folder / "jackd.log").read_text())
            time.sleep(0.02)
        return self

    def __exit__(self, *_):
        self.server.terminate()
        try:
            self.server.wait(10)
        except subprocess.TimeoutExpired:
            self.server.kill()
            self.server.wait()
        for left_by_a_client in Path("/dev/shm").glob(f"jack_sem.{os.getuid()}_{self._name}_*"):
            left_by_a_client.unlink(missing_ok=True)
        self._lock.close()

    def lapses(self):
        """How often the server, or a client's JACK thread, was late for a period."""
        return (self.folder / "jackd.log").read_text(errors="replace").count("XRun")

    def samples(self):
        return decode(self.tap.read_bytes(), "FLOAT_LE", self.channels)


def _free_server_name():
    """JACK has eight places for servers, and frees a killed one's only when its name returns."""
    for number in range(6):
        name = f"quadbox-test-{number}"
        lock = (Path(tempfile.gettempdir()) / f"{name}-{os.getuid()}.lock").open("w")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
        else:
            return name, lock
    raise RuntimeError("six JACK servers are running already")
