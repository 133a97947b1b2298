"""Boxes in network namespaces, on make-believe cards whose crystals differ.

They play noise while the leader is sent moves. Each second, what each card received is found in
one box's render of the same events. The leader's chrony runs 100 ppm off the followers' clocks.
"""

import math
import os
import random
import shutil
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bench.group_sound import RATE, compare, sounding, spreads_us
from bench.hosts import PROBES, Network
from bench.report import Limits, require, say
from bench.usage import cpu_s
from quadbox.audio.drift import crystal_s
from support.alignment import band_limited_noise
from support.alsa import Cards
from support.box import RunningBox, quadbox
from support.chrony import skewed_path
from support.group import SECRET, in_state
from support.shows import write

SETTLING_S = 30
CLOSE_US, ROUGH_US, LEFT_DB = 50, 1000, -80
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
        noise = band_limited_noise(SHOW_S * RATE, number, level=0.05)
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

    def cpu_s(self, box):
        return sum(map(cpu_s, box.status()["processes"].values()))

    def finish(self, times_s):
        """Stop the boxes. Returns each one's Seconds, and the times at which sound was due."""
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
        heard = [compare(b.card, b.outputs, render, b.origin_s, times_s) for b in self.boxes]
        origins = [second.origin_s for second in heard[0].values() if second.origin_s > 0]
        require(origins, "the first box's sound is not in the render")
        return heard, sounding(render, np.median(origins), times_s)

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


def judge_sound(limits, heard, due, most_us):
    require(len(spreads := spreads_us(heard, due)), "no two boxes ever sounded together")
    say(f"{len(due)} seconds compared; the median spread is {np.nanmedian(spreads):.1f} µs")
    limits.at_most("the worst spread between boxes", spreads.max(), most_us, " µs")
    silent = sum(time_s not in member for member in heard for time_s in due)
    limits.at_most("seconds that a box was silent in", silent, 0)
    left_db = max(member[t].left_db for member in heard for t in due if t in member)
    limits.at_most("the worst difference from one box's render", left_db, LEFT_DB, " dB")


def steady(limits, seconds, boxes):
    with scene(f"{boxes} boxes on a clean network, from {SETTLING_S} s after their start") as play:
        for _ in range(boxes):
            play.add()
        start_s = play.begin() + SETTLING_S
        play.move_until(start_s)
        spent = [play.cpu_s(box) for box in play.boxes]
        times_s = play.perform(start_s, seconds)
        shares = np.subtract([play.cpu_s(box) for box in play.boxes], spent) / (
            crystal_s() - start_s
        )
        heard, due = play.finish(times_s)
        say(f"share of a core: the leader {shares[0]:.1%}, a follower {shares[1:].mean():.1%}")
        play.say_counts()
        judge_sound(limits, heard, due, CLOSE_US)


def rough(limits, seconds):
    with scene("3 boxes, with 5 ± 5 ms of delay and 2% loss each way to each follower") as play:
        leader, *followers = play.add(), *(play.add(jitter_ms=5, loss_percent=2) for _ in range(2))
        trips = np.array(play.network.round_trips(leader.host, followers[0].host)) * 1000
        require(PROBES / 2 < len(trips) < PROBES and trips.std() > 2, "the network is not as asked")
        say(
            f"round trips take {trips.min():.1f} to {trips.max():.1f} ms, "
            f"and {1 - len(trips) / PROBES:.1%} are lost"
        )
        heard, due = play.finish(play.perform(play.begin() + SETTLING_S, seconds))
        play.say_counts()
        judge_sound(limits, heard, due, ROUGH_US)


def joiner(limits, seconds):
    with scene("a third box starts late without the show, and later has an xrun") as play:
        play.add(), play.add()
        play.move_until(play.begin() + SETTLING_S / 2)
        late = play.add(has_show=False)
        started_s = play.start(late)
        play.move_until(stopped_s := started_s + SETTLING_S + seconds)
        os.kill(engine := late.status()["processes"]["engine"], signal.SIGSTOP)
        play.move_until(stopped_s + 1)
        os.kill(engine, signal.SIGCONT)
        play.move_until(stopped_s + 10)
        heard, due = play.finish(range(math.ceil(started_s), math.floor(stopped_s + 10)))
        play.say_counts()
        limits.at_most(
            "silent after its start", min(heard[2], default=math.inf) - started_s, 15, " s"
        )
        gap = sum(time_s > stopped_s and time_s not in heard[2] for time_s in due)
        require(late.last["xruns"], "there was no xrun")
        limits.at_most("silent after standing still for 1 s", gap, 3, " s")
        spread_us = spreads_us(heard, due).max()
        limits.at_most("the worst spread from its first sound on", spread_us, ROUGH_US, " µs")
        judge_sound(
            limits, heard, [t for t in due if 0 < stopped_s - 1 - t < seconds - 1], CLOSE_US
        )


def lost_leader(limits, seconds):
    with scene(f"the leader of 3 boxes is killed, and started again {seconds:g} s later") as play:
        leader, *followers = (play.add() for _ in range(3))
        play.move_until((start_s := play.begin() + SETTLING_S) - 2)
        time.sleep(4)
        leader.process.kill()
        for box in followers:
            in_state(box, "alone")
        time.sleep(seconds)
        leader.args[leader.args.index(str(play.events))] += ".again"
        back_s = play.start(leader)
        for box in followers:
            in_state(box, "playing")
        time.sleep(max(back_s + SETTLING_S + 10 - crystal_s(), 0))
        heard, due = play.finish(range(math.ceil(start_s), math.floor(crystal_s())))
        play.say_counts()
        origins = [[member[t].origin_s for t in due if t in member] for member in heard[1:]]
        jump_us = np.max([np.abs(np.diff(each)).max() * 1e6 for each in origins])
        limits.at_most("the most that a follower moved in a second", jump_us, CLOSE_US, " µs")
        say("the followers, throughout:")
        judge_sound(limits, heard[1:], due, CLOSE_US)
        say(f"all three, from {SETTLING_S} s after the leader's return:")
        judge_sound(limits, heard, [t for t in due if t > back_s + SETTLING_S], CLOSE_US)


def ungrouped(limits, seconds):
    with scene("2 boxes with the group off, which must drift") as play:
        start_s = play.start(play.add(grouped=False), play.add(grouped=False)) + 1
        time.sleep(seconds + 2)
        (one, other), due = play.finish(range(math.ceil(start_s), math.ceil(start_s + seconds)))
        due = [time_s for time_s in due if time_s in one and time_s in other]
        require(len(due) > 2, "they did not sound together")
        apart_s = np.array([one[time_s].origin_s - other[time_s].origin_s for time_s in due])
        drift = np.median(np.diff(apart_s) / np.diff(due)) * RATE
        say(f"they drift {drift:.3f} frames a second, and {np.ptp(apart_s) * 1e6:.0f} µs in all")
        limits.at_most("how far that is from 4.8 frames a second", abs(drift - 4.8), 0.05)


def group(run):
    """Boxes on one clock: steady, on a bad network, joined late, without a leader, and off"""
    limits, seconds = Limits(), max(run.seconds, 5)
    steady(limits, seconds, run.boxes)
    rough(limits, min(seconds, 120))
    joiner(limits, min(seconds, 20))
    lost_leader(limits, min(seconds, 20))
    ungrouped(limits, min(seconds, 20))
    limits.check()


def second_card(run):
    """A live input on a second make-believe card, which runs 100 ppm slow"""
    cards, limits = Cards(run.folder), Limits()
    cards.plug(), cards.plug("Mic", outputs=[], inputs=[1], ppm=-100)
    (run.folder / "show.toml").write_text('[[source]]\nname = "live"\ninput = 1\n')
    options = ("--set=audio.input_device=Mic", "--set=audio.periods=8")
    with RunningBox(run.folder / "box", run.folder, *options, device="Quad", env=cards.env) as box:
        before = box.play_for(1)
        time.sleep(run.seconds)
        after = box.status()
    require(max(after["meters"]) > 0, "the input is silent")
    say(f"the cards drifted {4.8 * run.seconds:.0f} frames, and the queue has 192 to spare")
    say(f"{after['xruns'] - before['xruns']} xruns")
    slips = after["counters"]["capture_slips"] - before["counters"]["capture_slips"]
    limits.at_most("dropouts of the input", slips, 0)
    limits.check()
