"""Two running boxes with chrony. Both play the layout's first channel, so their cards must get the
same sound at the same time. `tests/bench/run group` measures how closely."""

import os
import signal

import numpy as np
import pytest

from support.alignment import band_limited_noise, find
from support.box import wait_until
from support.group import Group, in_state
from support.shows import write

RATE = 48000
SHOW = """
[[source]]
name = "noise"
file = "noise.wav"
loop = true
orbit = { period = 1, radius = 0.5 }

[[source]]
name = "story"
file = "story.wav"
wait = true
position = [-1, 1]

[[cue]]
name = "visitor"
on = ["input door"]
play = "story"
"""


def make_show(folder, seed):
    write(folder / "noise.wav", band_limited_noise(31 * RATE, seed), subtype="PCM_16")
    write(folder / "story.wav", band_limited_noise(20 * RATE, seed + 1), subtype="PCM_16")
    (folder / "show.toml").write_text(SHOW)


def heard(box):
    """The first channel since the card last started, and the time at which that began."""
    time_s, byte = box.card.starts()[-1]
    return box.card.samples()[byte // 8 :, 0], time_s


def assert_together(leader, follower):
    """Over the next half second. A busy machine may cost either a few dropouts first."""
    apart_us = []

    def together():
        leader.play_for(1.0)
        (ours, our_s), (theirs, their_s) = heard(leader), heard(follower)
        at = len(theirs) - RATE * 3 // 4
        near = at + round((their_s - our_s) * RATE) - RATE // 8
        piece, around = theirs[at : at + RATE // 2], ours[near : near + RATE * 3 // 4]
        whole = min(at, near) > 0 and len(around) > len(piece) and piece.std() > 0.005
        if whole and (place := find(piece, around)) is not None:
            apart_us.append(1e6 * (their_s - our_s + (at - near - place) / RATE))
            level = np.std(around[round(place) :][: len(piece)]) / piece.std()
            return abs(apart_us[-1]) < 1000 and level == pytest.approx(1, abs=0.01)
        return False

    wait_until(together, 40, what=f"the same sound: {apart_us}")


def test_a_follower_fetches_the_show_and_keeps_with_its_leader(tmp_path):
    with Group(tmp_path) as group:
        leader = group.box("leader", "leader", [1, 2], "--set=playlist.shows=['first']")
        follower = group.box("follower", "follower", [1, 3], "--layout=ring8")
        for seed, name in enumerate(("first", "second")):
            make_show(leader.shows / name, 2 * seed)
        in_state(leader.start(), "playing")
        leader.ctl("/quadbox/source/noise/spin", 100.0)
        status = in_state(follower.start(), "playing")
        assert (status["show"], status["layout"]) == ("first", "quad")
        assert_together(leader, follower)

        leader.ctl("/quadbox/seek", 20.0)
        leader.send("/quadbox/gain", 0.5)
        follower.ctl("/quadbox/trigger", "input", "door")
        follower.send("/quadbox/gain", 0.1)
        leader.wait_for(lambda s: s["cues"][0]["playing"] and s["gain"] == 0.5)
        assert "this box follows 127.0.0.1" in follower.cli("ctl", "/quadbox/pause", 1).stderr
        assert_together(leader, follower)

        leader.ctl("/quadbox/show", "second")
        follower.wait_for(lambda s: s["show"] == "second" and s["group"]["state"] == "playing")
        assert_together(leader, follower)
        members = leader.status()["group"]["members"]
        assert [(m["outputs"], m["state"]) for m in members] == [
            ([1, 2], "playing"),
            ([1, 3], "playing"),
        ]
        assert "at 127.0.0.1, outputs 1 3, playing" in leader.cli("status").stdout

        for box, process in ((follower, "engine"), (leader, "control"), (follower, "control")):
            os.kill(box.status()["processes"][process], signal.SIGKILL)
            box.wait_for(lambda s, process=process: s["restarts"][process])
        leader.ctl("/quadbox/source/noise/xy", -1.0, 1.0)
        assert_together(leader, follower)

        assert any(
            "No box plays these channels of the layout: 4." in n for n in leader.status()["notices"]
        )
        follower.card.unplug()
        leader.wait_for(lambda s: any("no audio interface" in fault for fault in s["faults"]))
        follower.stop()
        leader.wait_for(lambda s: any("does not answer" in fault for fault in s["faults"]))


def test_a_leader_that_starts_again_goes_on_from_its_follower(tmp_path):
    with Group(tmp_path) as group:
        leader, follower = group.box("leader", "leader", [1, 2]), group.box("f", "follower", [1, 3])
        make_show(leader.shows / "first", 0)
        searching = in_state(follower.start(), "searching")
        assert searching["silence"][0]["message"].startswith("It is waiting for its leader")
        assert not follower.card.samples().any()
        in_state(leader.start(), "playing")
        in_state(follower, "playing")
        leader.ctl("/quadbox/source/noise/spin", 100.0)
        leader.ctl("/quadbox/show", "first")  # so that it is in the bank which a start does not use

        leader.play_for(1.5)
        leader.process.kill()
        alone = in_state(follower, "alone")
        follower.wait_for(lambda s: any("without its leader" in fault for fault in s["faults"]))
        in_state(leader.start(), "playing")
        assert_together(leader, follower)

        after = in_state(follower, "playing")
        assert after["position_s"] - alone["position_s"] == pytest.approx(
            (after["frame"] - alone["frame"]) / RATE, abs=0.1
        )
        assert after["group"]["joins"] == alone["group"]["joins"]
        assert "goes on from where" in leader.log
