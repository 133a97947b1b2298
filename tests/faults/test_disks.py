"""The show's medium, the recordings' disk and the state folder fail under a running box."""

import errno
import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

from support.box import wait_until
from support.faults import RAMP_FRAMES, RAMP_STEP, RATE, CardBox, mishaps, unbroken, unshared
from support.routine import level_show


def said(kind, words):
    return lambda status: any(words in line for line in status[kind])


def test_a_stream_whose_disk_stalls_or_vanishes_fades_and_comes_back_in_sync(tmp_path, ramp):
    medium = shutil.copytree(ramp, tmp_path / "disk" / "ramp")
    # A short loop is held in memory, and plays on output 2 through it all.
    soundfile.write(medium / "hum.wav", np.full(RATE, 0.25), RATE, "FLOAT")
    (medium / "show.toml").write_text(
        '[[source]]\nfile = "ramp.wav"\nchannel = 1\nposition = [-1, 1]\n'
        '[[source]]\nfile = "hum.wav"\nloop = true\nposition = [1, 1]\n'
    )
    switches, env = mishaps(tmp_path, tmp_path / "disk")
    with CardBox(tmp_path, medium, "--gain=1", env=env) as box:
        box.await_ramp()
        start = box.mark()
        switches.stalled = 1
        box.wait_for(said("faults", "disk is not answering"))
        box.await_level(0)
        switches.stalled = 0
        box.await_ramp()
        box.wait_for(lambda s: not s["faults"])

        switches.read_errno = errno.EIO
        pulled = medium.rename(medium.with_name("pulled"))
        box.wait_for(said("faults", "Cannot read ramp"))
        box.await_level(0)
        box.kill("loader")
        switches.read_errno = 0
        pulled.rename(medium)
        box.await_ramp()
        status = box.wait_for(lambda s: not s["faults"])
        assert status["counters"]["starved"] >= 2 and status["restarts"]["loader"] == 1

        given = box.card.samples()[start:].astype(float)
        xruns = box.status()["xruns"]
        assert set(given[:, 1]) <= ({0.25, 0} if xruns else {0.25})
        ramp_out = given[given[:, 1] > 0, 0] / RAMP_STEP
        due = (ramp_out[0] - 1 + np.arange(len(ramp_out))) % RAMP_FRAMES + 1
        assert np.array_equal(ramp_out[-100:], due[-100:])
        assert np.abs(np.diff(ramp_out / due)).max() < 0.02

        # The disk need not answer for the box to change its show, or to stop.
        switches.stalled, switches.calls_hit = 1, 0
        wait_until(lambda: switches.calls_hit)
        box.ctl("/quadbox/show", str(level_show(tmp_path / "other", 0.125)))
        box.await_level(0.125)
        box.wait_for(lambda s: not s["faults"])
        assert box.stop() == 0


def test_a_show_whose_disk_stalls_while_it_loads_is_a_fault_and_plays_once_it_can(tmp_path):
    slow = level_show(tmp_path / "slow", 0.5)
    switches, env = mishaps(tmp_path, slow)
    with CardBox(tmp_path, level_show(tmp_path / "own", 0.25), "--gain=1", env=env) as box:
        switches.stalled = 1
        request = {"osc": "/quadbox/show", "args": [str(slow)]}
        asking = ThreadPoolExecutor(1).submit(box.ask, request, 60)
        box.wait_for(said("faults", "disk is not answering"))
        box.await_level(0.25)
        switches.stalled = 0
        box.await_level(0.5)
        box.wait_for(lambda s: not s["faults"])
        assert "error" not in asking.result()


def test_a_stalled_save_holds_up_neither_shows_nor_settings_and_loses_nothing(tmp_path):
    switches, env = mishaps(tmp_path, tmp_path / "state")
    with CardBox(tmp_path, level_show(tmp_path / "own", 0.25), "--gain=1", env=env) as box:
        box.ctl("/quadbox/config/set", "audio.glide_ms", "8")
        switches.stalled = 1
        saving = ThreadPoolExecutor(1).submit(box.ask, {"osc": "/quadbox/config/save"}, 60)
        wait_until(lambda: switches.calls_hit)
        box.ctl("/quadbox/show", str(level_show(tmp_path / "other", 0.125)))
        box.await_level(0.125)
        assert "the disk has not answered" in saving.result()["error"]
        box.ctl("/quadbox/config/set", "audio.gain", "0.5")
        box.await_level(0.0625)

        switches.stalled = 0
        box.ctl("/quadbox/config/save")
    saved = json.loads((tmp_path / "state/settings.json").read_text())["settings"]
    assert {each["key"]: each["value"] for each in saved} == {
        "audio.glide_ms": 8,
        "audio.gain": 0.5,
    }


def test_a_show_that_is_copied_over_while_it_streams_is_loaded_again(tmp_path, ramp):
    show = shutil.copytree(ramp, tmp_path / "show")
    with CardBox(tmp_path, show, "--gain=1") as box:
        box.await_ramp()
        shutil.copyfile(level_show(tmp_path / "new", 0.25) / "level.wav", show / "ramp.wav")
        box.await_level(0.25)
        assert box.wait_for(lambda s: not s["faults"])["length_s"] == 1


def test_recordings_whose_disk_fails_keep_what_they_have_and_cost_no_sample(tmp_path, ramp):
    (disk := tmp_path / "disk").mkdir()
    switches, env = mishaps(tmp_path, disk)
    files = ("--record", disk / "out.wav", "--record-events", disk / "out.jsonl")
    with CardBox(tmp_path, ramp, "--gain=1", *files, env=env) as box:
        box.await_ramp()
        start = box.mark()
        wait_until(lambda: (disk / "out.wav").stat().st_size > 4 * RATE)
        switches.write_errno = errno.ENOSPC
        box.ctl("/quadbox/gain", 1.0)
        box.wait_for(said("faults", "out.wav could not be written any further"))
        box.wait_for(said("faults", "out.jsonl has stopped"))

        disk.rename(tmp_path / "pulled")
        assert said("faults", "cannot record events")(box.kill("control"))
        assert unbroken(box.heard(start), box.status()["xruns"])
        assert box.stop() == 1 and "Traceback" not in box.log
    assert unbroken(soundfile.read(tmp_path / "pulled" / "out.wav")[0][:, 0])


def test_a_state_folder_that_is_full_or_read_only_loses_nothing_that_was_saved(tmp_path):
    def save(milliseconds):
        box.ctl("/quadbox/config/set", "audio.glide_ms", str(milliseconds))
        return box.ask({"osc": "/quadbox/config/save"}).get("error")

    def remount(how):
        inside = ("nsenter", "--mount", "--target", str(box.process.pid))
        subprocess.run([*inside, "mount", "-o", f"remount,{how}", tmp_path / "state"], check=True)

    def stored():
        return {file.name: file.read_bytes() for file in state.glob("[rs]*.json")}

    def kept_gain():
        return json.loads(stored().get("resume.spare.json", "{}")).get("gain", {}).get("value")

    (tmp_path / "state").mkdir()
    prefix = unshared("--mount", f"mount -t tmpfs -o size=64k state '{tmp_path}/state'")
    with CardBox(tmp_path, level_show(tmp_path / "show", 0.25), prefix=prefix) as box:
        state = Path(f"/proc/{box.process.pid}/root{tmp_path}/state")
        box.ctl("/quadbox/gain", 0.75)
        assert save(1) is None
        wait_until(lambda: kept_gain() == 0.75)
        before = stored()

        with pytest.raises(OSError, match="No space"):
            (state / "litter").write_bytes(bytes(1 << 16))
        box.ctl("/quadbox/gain", 1.0)
        assert "free some space" in save(2)
        box.wait_for(said("notices", "Cannot keep the volume and show: No space"))
        wait_until(lambda: not list(state.glob(".*")))
        remount("ro")
        assert "Read-only" in save(3)
        box.await_level(0.25)
        assert stored() == before

        remount("rw")
        (state / "litter").unlink()
        wait_until(lambda: kept_gain() == 1, 90)
        assert box.ask({"osc": "/quadbox/config/save"}).get("error") is None
        assert json.loads(stored()["settings.json"])["settings"][0]["value"] == 3
        status = box.wait_for(lambda s: not said("notices", "Cannot keep")(s))
        assert not any(status["restarts"].values())


def test_files_cut_short_a_stalled_state_folder_and_a_leaping_clock(tmp_path, ramp):
    file = tmp_path / "quadbox.toml"
    file.write_text(f'show.path = "{ramp}"\nhours.daily = "open"\n')
    file.chmod(0o444)
    switches, env = mishaps(tmp_path, tmp_path / "state")
    box = CardBox(tmp_path, "--unattended", "--config", file, env=env)
    with box:
        box.wait_for(lambda s: "routine" in s)
        box.ctl("/quadbox/config/set", "audio.glide_ms", "7")
        box.ctl("/quadbox/config/save")
        box.ctl("/quadbox/gain", 1.0)
    file.chmod(0o644)
    for name in (
        "quadbox.toml",
        "state/settings.json",
        "state/resume.json",
        "state/last-good.json",
    ):
        whole = (tmp_path / name).read_bytes()
        (tmp_path / name).write_bytes(whole[: len(whole) // 3])

    with box:
        box.await_ramp()  # the saved show, at the saved gain
        start = box.mark()
        assert said("faults", "the last good one is in use")(box.status())
        assert box.ctl("/quadbox/config/get", "audio.glide_ms")[0][1][1] == 7

        box.wait_for(lambda s: "routine" in s)
        switches.stalled = 1
        box.send("/quadbox/config/set", "audio.glide_ms", "8")
        box.send("/quadbox/config/save")
        wait_until(lambda: switches.calls_hit)
        for years in (40, -50, 0):
            switches.clock_offset_s = years * 365 * 86400
            box.wait_for(lambda s, years=years: s["routine"]["clock_set"] == (years >= 0))
            status = box.play_for(0.6)
        assert unbroken(box.heard(start), box.status()["xruns"])
        assert not any(status["restarts"].values())
        assert box.stop() == 0
    assert json.loads((tmp_path / "state/settings.json").read_text())["settings"][0]["value"] == 7
