"""Poses that may take the compiled shortcut must do what they do on the long way."""

import math
import random
import struct

import pytest

from quadbox.tracking import opentrack
from quadbox.tracking.encode import FORMATS, Measurement
from quadbox.tracking.rotations import from_angles
from support.control import osc
from support.twins import with_twins

SHORT = (
    "locusq-v1", "locusq-companion", "locusq-v2", "opentrack", "scenerotator",
    "scenerotator-quaternions",
)  # fmt: skip
CHANGES = {
    10: ("/quadbox/config/set", "pose.invert_pitch", "true"),
    15: ("/quadbox/config/set", "network.allow", "127.0.0.1/32"),
    17: ("/quadbox/config/set", "network.allow", "127.0.0.0/8"),
    20: ("/quadbox/config/set", "pose.frame", "y-up"),
    25: ("/quadbox/config/set", "pose.face_smoothing_ms", "0"),
}


def packet(name, chance, sequence):
    if name == "opentrack":
        return opentrack.LAYOUT.pack(*(chance.uniform(-80, 80) for _ in range(6)))
    measured = Measurement(
        head=from_angles(chance.uniform(-3, 3), chance.uniform(-1.2, 1.2), chance.uniform(-1, 1)),
        rate=tuple(chance.uniform(-3, 3) for _ in range(3)),
        sensor=chance.randrange(3),
        sequence=sequence,
        clock_s=sequence % 10**6 / 100 + 1.7e9 * name.startswith("locusq"),
    )
    return FORMATS[name].encode(measured)


def spoiled(data, chance):
    at = chance.randrange(0, len(data), 4)
    odd = struct.pack(chance.choice("<>") + "f", chance.choice([math.nan, math.inf, 0, 1e-42]))
    return chance.choice([
        data[:at], data + bytes(4), data[:at] + odd + data[at + 4 :],
        data[:8] + bytes(len(data) - 8),
        b"/\0\0\0," + data[5:], b"/" + data[1:], b"NERV" + data[4:], osc("/SceneRotator/yaw", 20.0),
    ])  # fmt: skip


def figures(studio):
    engine, trackers = studio.host.engine, studio.box.trackers
    status = trackers.status(engine.frame / engine.rate)
    return status["state"], status["errors"], status["senders"]


@pytest.mark.parametrize("name", SHORT)
@pytest.mark.parametrize("recorded", [False, True])
def test_both_ways_give_the_same_events_figures_and_recording(tmp_path, name, recorded):
    chance = random.Random(name)

    async def test(twins):
        sequence = 2**32 - 40
        for turn in range(8 if recorded else 40):
            datagrams = []
            for _ in range(chance.choice([1, 5, 40])):
                sequence += chance.choice([1] * 40 + [0, -2, 3, 700, 5000])
                data = packet(name, chance, sequence)
                datagrams.append((2, spoiled(data, chance) if chance.random() < 0.1 else data))
                if chance.random() < 0.05:
                    other = packet(chance.choice([*FORMATS]), chance, sequence % 1000)
                    datagrams.append((chance.randrange(2), other))
            await twins.send(datagrams)
            assert figures(twins.fast) == figures(twins.plain)
            if turn in CHANGES:
                twins.command(*CHANGES[turn])
            twins.render(25000 if turn in (5, 30) else chance.choice([64, 512, 1024]))
        if not recorded:
            assert twins.fast.box.counters.counts["packets"] - twins.long_ways > 100
        for studio in twins.both:
            studio.box.close()

    with_twins(tmp_path, test, recorded=recorded, exact=recorded)
    if recorded:
        fast, plain = ((tmp_path / f"{way}.jsonl").read_text() for way in ("fast", "plain"))
        assert fast == plain and fast.count("\n") > 8


@pytest.mark.parametrize("name", SHORT)
def test_a_steady_tracker_takes_the_shortcut_from_its_second_packet(tmp_path, name):
    chance = random.Random(0)

    async def test(twins):
        await twins.send((0, packet(name, chance, n)) for n in range(50))
        assert twins.long_ways == 1
        fast, plain = (studio.box.trackers._head.sent for studio in twins.both)
        assert fast == plain  # which a calibration would take

    with_twins(tmp_path, test, exact=False)
