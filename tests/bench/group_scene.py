"""Sets boxes up as a group, plays noise on them, and collects what their cards received."""

import math
import random
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from bench.group_sound import LEVEL, RATE, Render
from bench.hosts import Network
from bench.report import require, say
from bench.usage import cpu_s, family
from quadbox.audio.drift import crystal_s
from support.alignment import band_limited_noise
from support.alsa import Cards
from support.box import RunningBox, quadbox
from support.chrony import skewed_path
from support.group import SECRET, in_state
from support.shows import write

CARD_PPM = (0, 100, -100, 200)
CHANNELS = 8
SHOW_S = 10
MOVES_HZ = 20
SETTINGS = {
    "audio.period": 256, "audio.periods": 48, "audio.gain": 1, "group.lead_ms": 400,
    "group.secret": SECRET, "network.listen": "0.0.0.0",
}  # fmt: skip
"""The buffer and the lead are long, since all the boxes share one machine."""


def write_show(folder):
    """Noise of its own for each channel, and one more that is moved about."""
    text = "loop = true\n"
    for number in range(CHANNELS + 1):
        noise = band_limited_noise(SHOW_S * RATE, number, level=LEVEL)
        write(folder / f"{number}.wav", noise, subtype="PCM_24")
        text += f'[[source]]\nname = "noise{number}"\nfile = "{number}.wav"\n'
        text += f"output = {number}\n" if number else ""
    (folder / "show.toml").write_text(text)


class Scene:
    """The first box that is added is the leader."""

    def __init__(self, folder, network):
        self.folder, self.network, self.boxes = folder, network, []
        self.show, self.events = folder / "noise", folder / "events.jsonl"
        self._random = random.Random(1)
        write_show(self.show)

    def add(self, has_show=True, grouped=True, **link):
        number = len(self.boxes)
        folder, host = self.folder / f"box{number}", self.network.host(**link)
        (folder / "shows").mkdir(parents=True)
        if has_show:
            shutil.copytree(self.show, folder / "shows/noise")
        outputs = [2 * number % CHANNELS + 1, 2 * number % CHANNELS + 2]
        cards, settings = Cards(folder), SETTINGS | {"show.folder": folder / "shows"}
        env, args = cards.env | {"XDG_RUNTIME_DIR": str(folder)}, ["--layout", "ring8"]
        if not grouped:
            outputs = list(range(1, CHANNELS + 1))
        elif number:
            settings |= {"group.role": "follower", "group.leader": self.boxes[0].host.address}
            args = []
        else:
            settings |= {"group.role": "leader"}
            env["PATH"] = skewed_path(folder / "skewed", 100)
            args += ["--record-events", self.events]
        options = [f"--set={key}={value}" for key, value in settings.items()]
        options.append(f"--set=group.outputs={outputs}")
        box = RunningBox(folder, *options, *args, device="auto", env=env, prefix=host.prefix)
        box.card = cards.plug(outputs=[len(outputs)], ppm=CARD_PPM[number % len(CARD_PPM)])
        box.host, box.outputs = host, outputs
        self.network.callback(lambda: box.process and box.stop())
        self.boxes.append(box)
        return box

    def start(self, *boxes):
        """Returns when the last of them began to answer."""
        with ThreadPoolExecutor(len(boxes)) as pool:
            list(pool.map(RunningBox.start, boxes))
        return crystal_s()

    def begin(self):
        """Start every box, and make the show's place one that the recording knows."""
        started_s, leader = self.start(*self.boxes), self.boxes[0]
        for box in self.boxes:
            in_state(box, "playing")
        leader.wait_for(lambda status: not status["paused"])
        leader.ctl("/quadbox/seek", 0.0)
        return started_s

    def move_until(self, end_s):
        while crystal_s() < end_s:
            x, y = (self._random.uniform(-1, 1) for _ in "xy")
            self.boxes[0].ctl("/quadbox/source/noise0/xy", x, y)
            time.sleep(1 / MOVES_HZ)

    def perform(self, start_s, seconds):
        """Moves all the time, with a pause and a seek among them. Returns the whole seconds."""
        for share, message in ((0.3, ("pause", 1)), (0.3, ("pause", 0)), (0.6, ("seek", 3.0))):
            self.move_until(max(start_s + share * seconds, crystal_s() + 1))
            self.boxes[0].ctl(f"/quadbox/{message[0]}", message[1])
        self.move_until(start_s + seconds)
        return range(math.ceil(start_s), math.floor(start_s + seconds))

    def cpu_s(self):
        """Of each box, with its chrony."""
        return np.array([sum(map(cpu_s, family(box.process.pid))) for box in self.boxes])

    def finish(self, times_s):
        """Stop the boxes. Returns what each one played, and the times at which sound was due."""
        time.sleep(1)
        for box in self.boxes:
            box.last = box.status()
            box.origin_s = crystal_s() - box.last["frame"] / RATE + box.last["latency_ms"] / 1000
        for box in reversed(self.boxes):
            box.stop()
        render, seconds = (
            self.folder / "render.wav",
            max(b.last["frame"] for b in self.boxes) / RATE,
        )
        events = ("--events", self.events) if self.events.exists() else ()
        options = ("--layout", "ring8", "--set=audio.gain=1", "--loop", "--duration", seconds)
        quadbox("render", self.show, "-o", render, *options, *events, check=True, timeout=3600)
        with closing(Render(render)) as one:
            heard = [one.compare(b.card, b.outputs, b.origin_s, times_s) for b in self.boxes]
            origins = [each.origin_s for each in heard[0].seconds.values() if each.origin_s > 0]
            require(origins, "the first box's sound is not in the render")
            origin_s = np.median(origins)
            return heard, [time_s for time_s in times_s if one.sounds_at(time_s - origin_s)]

    def say_counts(self):
        def each(count, boxes):
            return ", ".join(str(count(box.last)) for box in boxes)

        followers = self.boxes[1:]
        say(
            f"xruns {each(lambda s: s['xruns'], self.boxes)}; "
            f"joins {each(lambda s: s['group']['joins'], followers)}; "
            f"late events {each(lambda s: s['group']['late_events'], followers)}"
        )


@contextmanager
def scene(title):
    say(title)
    # In memory, as the make-believe card writes its file from the engine's own thread.
    with (
        tempfile.TemporaryDirectory(prefix="quadbox-group-", dir="/dev/shm") as folder,
        Network(Path(folder)) as network,
    ):
        yield Scene(Path(folder), network)
