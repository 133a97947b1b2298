"""A buffer that nobody has set grows when it keeps running empty."""

import json
import os
import signal
import socket
import struct
import time

import pytest

from quadbox.audio.device import DeviceInfo
from quadbox.audio.growth import Growth, longest_buffer_s
from quadbox.audio.open import open_device
from quadbox.config.audio import Audio
from quadbox.config.keys import get_key, with_keys
from quadbox.config.load import load_config
from quadbox.config.schema import Config
from quadbox.engine.formats import SampleFormat
from support.box import RunningBox, wait_until
from support.faults import ramp_show, unbroken


def lengths(xruns_s, config=None, most_periods=1000, period=128):
    """The periods that the card has at first, and each time that it is opened again."""
    longest_s, found = longest_buffer_s(config or Config()), []

    def opened(grown_s):
        found.append(min(max(4, round(grown_s * 48000) // period), most_periods))
        info = DeviceInfo("card", 48000, period, found[-1], 4, SampleFormat.FLOAT)
        return Growth(info, grown_s, longest_s)

    growth = opened(0.0)
    for now_s in xruns_s:
        if growth.due_after_xrun(now_s):
            growth = opened(growth.next_s)
    return found


def test_it_doubles_at_each_third_xrun_up_to_a_tenth_of_a_second():
    assert lengths(range(2)) == [4]
    assert lengths(range(3)) == lengths(range(5)) == [4, 8]
    assert lengths(range(100)) == [4, 8, 16, 32, 37]  # 37 * 128 is the last below 4,800


def test_xruns_that_are_far_apart_change_nothing():
    assert lengths(range(0, 100_000, 31)) == [4]


def test_a_card_that_cannot_grow_is_not_opened_again_and_again():
    assert lengths(range(100), most_periods=8) == [4, 8, 8]
    assert lengths(range(100), period=1024) == [4]


@pytest.mark.parametrize("line", ["audio.periods = 4", "audio.period = 128"])
def test_a_buffer_that_the_owner_set_stays_even_if_it_equals_the_default(tmp_path, line):
    (tmp_path / "quadbox.toml").write_text(line)
    assert lengths(range(100), load_config(tmp_path / "quadbox.toml").config) == [4]


def test_a_default_that_is_put_back_is_still_unset():
    config = with_keys(Config(), {"audio.periods": get_key(Config(), "audio.periods")})
    assert not config.audio.buffer_chosen


def test_a_card_with_long_periods_gets_fewer_of_them(cards):
    cards.plug("Slow", least_period_bytes=512 * 16)
    device = open_device(Audio(device="Slow"), 4, 0, grown_s=0.0987)
    device.close(drain=False)
    assert (device.info.period, device.info.periods) == (512, 9)


def test_a_box_that_is_held_up_grows_its_buffer_loses_no_frame_and_predicts_further(
    cards, tmp_path
):
    card, events = cards.plug("Quad"), tmp_path / "events.jsonl"
    arguments = (ramp_show(tmp_path / "ramp"), "--set=audio.gain=1", "--record-events", events)
    with (
        RunningBox(tmp_path, *arguments, device="Quad", env=cards.env, ports=["pose.port"]) as box,
        socket.socket(type=socket.SOCK_DGRAM) as tracker,
    ):
        engine = box.play_for(0.1)["processes"]["engine"]

        def held_up():
            os.kill(engine, signal.SIGSTOP)
            time.sleep(0.12)
            os.kill(engine, signal.SIGCONT)
            return box.status()["device"]["periods"] == 37

        def tracked():
            now_ms = int(time.monotonic() * 1000)
            pose = struct.pack("<4sI4fQI", b"TPQL", 1, 0, 0, 0, 1, now_ms, now_ms // 20)
            tracker.sendto(pose, ("127.0.0.1", box.ports["pose.port"]))
            return box.status()["tracking"]["state"] == "live"

        wait_until(held_up, what="the longest buffer")
        wait_until(tracked, what="the tracker")
        status = box.play_for(0.2)
        heard = card.samples()[:, 0].astype(float)
    assert status["latency_ms"] == pytest.approx((37 * 128 + 64) / 48)
    assert sum("grown to 99 ms" in notice for notice in status["notices"]) == 1
    assert status["restarts"]["engine"] == 0
    assert unbroken(heard[heard != 0][2000:])  # from after the fade at the start
    lines = map(json.loads, events.read_text().splitlines())
    leads = [line["args"] for line in lines if line.get("osc") == "/quadbox/pose/lead"]
    assert leads == [pytest.approx([status["latency_ms"]])]
