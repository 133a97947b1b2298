"""A live performance, and its replay."""

import json
import math
import random
import struct
import time

import numpy as np
import soundfile

from support.box import RunningBox, render, wait_until
from support.control import RATE, Client, bundle, osc, write_show

ORBIT = '[[source]]\nname = "bee"\nfile = "tone.wav"\nloop = true\norbit = { period = 0.7 }\n'
ON = "/quadbox/note/on"


def timetag(unix_s):
    return round((unix_s + 2208988800) * 2**32)


def perform(box, desk, keys):
    chance = random.Random(1).random
    assert keys.ask("/quadbox/hello", "none") == ("/quadbox/hello", ["global"])
    desk.tell("/quadbox/route/1/set", "pressure", "rotation", 90, 0, "exp", 15)
    for step in range(60):
        desk.tell(ON, step, "tone", 2 * chance() - 1, 2 * chance() - 1, 1.0, 12 * chance())
        desk.tell("/quadbox/note/mod", step - 1, "spin", 900 * chance())
        desk.tell("/quadbox/note/expr", step - 2, "pressure", chance())
        desk.tell("/quadbox/note/off", step - 5)
        keys.tell(ON, step, "slow", math.sin(step), 1.0)
        desk.tell("/spat/serv", "deg", 1, 6.0 * step, 0.0, 1.0, chance(), 0.0)
        desk.sendto(struct.pack("<6d", 0, 0, 0, step, 1, 2), desk.box)  # opentrack
        time.sleep(0.01)
    for message in [
        ("/quadbox/source/*/gain", 0.7), ("/quadbox/forward",), ("/quadbox/seek", 0.123),
        ("/quadbox/config/set", "audio.gain", 0.9), ("/quadbox/pause", 1), ("/quadbox/pause", 0),
        ("/quadbox/output/2/identify", 0.1), ("/quadbox/gain", b"1"), ("/realtime/gain_db", -2),
    ]:  # fmt: skip
        desk.tell(*message)
        box.play_for(0.03)
    box.ctl("/quadbox/show", "second")
    box.ctl(ON, "last", "tone")
    box.ctl("/quadbox/queue", "first")
    box.wait_for(lambda status: status["show"] == "first")


def frames_of_two_timetagged_notes(desk, take):
    """They are sent in the wrong order, 101 frames apart."""
    name, due_s = str(time.monotonic_ns()), time.time() + 0.3
    notes = [
        bundle(osc(ON, f"{name} {n}", "tone"), tag=timetag(due_s + n / RATE)) for n in (101, 0)
    ]
    desk.sendto(bundle(*notes), desk.box)
    wait_until(lambda: f"{name} 101" in (text := take.read_text()) and text.endswith("\n"))
    lines = [json.loads(line) for line in take.read_text().split("\n") if name in line]
    return [round(line["t"] * RATE) for line in lines]


def test_a_recorded_live_run_equals_its_replay(tmp_path):
    first = write_show(tmp_path / "shows/first", ["rain"], "tone.wav", ORBIT)
    write_show(tmp_path / "shows/second", ["wind"], "tone.wav", ORBIT.replace("true", "false"))
    take, wav = tmp_path / "take.jsonl", tmp_path / "live.wav"
    options = ("--record", wav, "--record-events", take, "--set", f"show.folder={first.parent}")
    with RunningBox(tmp_path, first, *options) as box, Client(box.port) as desk:
        with Client(box.port) as keys:
            perform(box, desk, keys)
        # On a busy machine control may miss the time, and a late timetag means now.
        wait_until(lambda: np.diff(frames_of_two_timetagged_notes(desk, take)) == [101], 120)
        box.play_for(0.1)
    assert "Traceback" not in box.log

    live = soundfile.read(wav, dtype="float32")[0]
    again = render(first, tmp_path, "--events", take, "--loop", "--duration", len(live) / RATE)
    assert len(take.read_text().splitlines()) > 300 and np.abs(live).max(axis=0).min() > 0.01
    differing = np.flatnonzero((again != live).any(axis=1))
    assert not len(differing), f"from {differing[0] / RATE} s to {differing[-1] / RATE} s"
