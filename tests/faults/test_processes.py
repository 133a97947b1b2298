"""Each process is killed or frozen, and the card's samples say what that cost."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.box import wait_until
from support.faults import RAMP_FRAMES, RAMP_STEP, RATE, CardBox, mishaps, unbroken
from support.routine import level_show


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def named_memory(pid):
    """Shared memory that could outlast the process: files, and System V segments."""
    lines = Path(f"/proc/{pid}/maps").read_text().splitlines()
    shared = [line for line in lines if line.split()[1].endswith("s")]
    assert shared
    return [line for line in shared if "/dev/shm" in line or "SYSV" in line]


def test_control_killed_or_frozen_costs_no_sample(tmp_path, ramp):
    with CardBox(tmp_path, ramp, "--gain=1") as box:
        box.await_ramp()
        box.ctl("/quadbox/config/set", "audio.glide_ms", "7")
        start, engine = box.mark(), box.pid("engine")
        for number in (signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM):
            status = box.kill("control", number)
        assert status["restarts"] == {"engine": 0, "loader": 0, "control": 3}
        assert box.pid("engine") == engine and "The control is frozen" in box.log
        box.wait_for(lambda s: "routine" in s)
        assert unbroken(box.heard(start), box.status()["xruns"])

        assert box.ctl("/quadbox/config/get", "audio.glide_ms")[0][1][1] == 7
        box.ctl("/quadbox/config/save")
        (saved,) = json.loads((tmp_path / "state/settings.json").read_text())["settings"]
        assert (saved["key"], saved["value"]) == ("audio.glide_ms", 7)
        box.send("/quadbox/pause", 1)
        box.await_level(0)

        pids = box.status()["processes"].values()
        assert not [line for pid in pids for line in named_memory(pid)]
        os.kill(box.pid("loader"), signal.SIGSTOP)
        assert box.stop() == 0
        assert not any(map(running, pids)) and not list((tmp_path / "run").glob("*.sock"))


def test_sound_comes_back_where_it_was_after_the_engine_or_the_loader_is_killed(tmp_path, ramp):
    with CardBox(tmp_path, ramp, "--gain=1") as box:
        box.ctl("/quadbox/seek", 11.0)
        wait_until(lambda: box.await_ramp() > 11)
        for number in (signal.SIGKILL, signal.SIGSTOP):
            start = box.mark()
            before = box.await_ramp()
            box.kill("engine", number)
            after, given = box.await_ramp(), (box.mark() - start) / RATE
            # All that the show has moved on by went to the card, but for a block.
            assert 0 < (after - before) % 40 < given + 0.01

        box.ctl("/quadbox/seek", 0.0)
        box.kill("loader")
        box.play_for(3)  # more than was read ahead
        status, place = box.status(), box.await_ramp()
        assert 2.5 < status["position_s"] <= place + 0.2 and not status["faults"]

        # What is asked of a dead loader is done by the next.
        os.kill(loader := box.pid("loader"), signal.SIGSTOP)
        box.ctl("/quadbox/pause", 1)
        box.ctl("/quadbox/seek", 30.0)
        os.kill(loader, signal.SIGKILL)
        box.wait_for(lambda s: s["position_s"] == pytest.approx(30, abs=0.02))

        box.kill("engine")
        assert box.play_for(0.1)["paused"]
        box.ctl("/quadbox/pause", 0)
        assert box.await_ramp() > 30

        pids = box.status()["processes"].values()
        box.process.kill()
        wait_until(lambda: not any(map(running, pids)), what="the orphans to end")


def test_a_show_that_crashes_the_loader_is_refused_and_the_old_one_plays_on(tmp_path):
    switches, env = mishaps(tmp_path, level_show(tmp_path / "bad", 0.5))
    switches.crashes = 1
    with CardBox(tmp_path, level_show(tmp_path / "good", 0.25), "--gain=1", env=env) as box:
        answer = box.ask({"osc": "/quadbox/show", "args": [str(tmp_path / "bad")]})
        assert "crashes the loader" in answer["error"]
        assert box.play_for(0.5)["restarts"]["loader"] == 2
        box.await_level(0.25)
        box.ctl("/quadbox/show", str(level_show(tmp_path / "other", 0.125)))
        box.await_level(0.125)


def test_counters_pass_2_to_the_32_and_a_killed_recorder_leaves_a_whole_file(tmp_path, ramp):
    first = 2**32 - RATE
    env = {"QUADBOX_FIRST_FRAME": str(first), "QUADBOX_FIRST_TAPE": str(first)}
    out = tmp_path / "out.wav"
    with CardBox(tmp_path, ramp, "--gain=1", "--record", out, env=env) as box:
        status = box.wait_for(lambda s: s["frame"] > 2**32 + RATE)
        assert unbroken(box.heard(RATE // 2), box.status()["xruns"])
        assert status["position_s"] == pytest.approx(status["frame"] % RAMP_FRAMES / RATE, abs=0.5)
        wait_until(lambda: out.exists() and out.stat().st_size > 16 * 1.5 * RATE)

        os.kill(box.pid("recorder"), signal.SIGKILL)
        box.wait_for(lambda s: s["faults"] and "out.wav ends early" in s["faults"][0])
        box.ctl("/quadbox/seek", 1.0)
        wait_until(lambda: 1 < box.await_ramp() < first % RAMP_FRAMES / RATE)
        box.send("/quadbox/pause", 1)
        box.await_level(0)
        assert box.stop() == 1
    recorded = soundfile.read(out)[0][:, 0] / RAMP_STEP
    assert len(recorded) > RATE
    assert np.array_equal(recorded, (first + np.arange(len(recorded))) % RAMP_FRAMES + 1)
