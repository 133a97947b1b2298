"""A running box that has been up for 30 days and believes that it is 1970."""

import itertools
import json
import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from pythonosc.osc_packet import OscPacket
from scipy.spatial.transform import Rotation

from support.box import COMMAND, RunningBox, osc_packet, render, wait_until
from support.faults import mishaps
from support.tracking import head, locusq
from support.tracking_sound import RATE, azimuths, wrapped

UPTIME_S = 30 * 86400
WORLD, MOUNT = Rotation.from_rotvec([0.4, -1.1, 2.0]), Rotation.from_rotvec([1.3, 0.5, -0.7])


def old_box(folder, *args):
    switches, env = mishaps(folder, folder / "no-disk")
    switches.clock_offset_s = 60 - int(time.time())
    env["QUADBOX_FIRST_FRAME"] = str(UPTIME_S * RATE)
    return RunningBox(folder, "--set=audio.periods=4", *args, ports=["pose.port"], env=env)


@contextmanager
def crooked_tracker(box):
    """A tracker that is mounted at an arbitrary angle.

    Yields a function that turns the head and waits for the box.
    """
    now, stop = SimpleNamespace(head=head(), number=0), threading.Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            for now.number in itertools.count():
                data = locusq((WORLD * now.head * MOUNT).as_quat(), now.number, 20 * now.number)
                sock.sendto(data, ("127.0.0.1", box.ports["pose.port"]))
                if stop.wait(0.02):
                    return

    def turn(*angles):
        now.head = head(*angles)
        enough = now.number + 2
        box.wait_for(lambda s: sum(each["packets"] for each in s["tracking"]["senders"]) > enough)

    (thread := threading.Thread(target=send)).start()
    try:
        yield turn
    finally:
        stop.set()
        thread.join()


def wait_for_angles(box, *angles):
    def there(status):
        seen = [status["tracking"][axis] for axis in ("yaw", "pitch", "roll")]
        return seen == pytest.approx(angles, abs=0.01)

    return box.wait_for(there)["tracking"]


def set_forward(box):
    """A stall of this machine can make the pose stale for a moment."""
    wait_until(lambda: "result" in box.ask({"osc": "/quadbox/forward", "args": []}))


def test_simulate_steers_it_exactly_as_it_steers_a_fresh_render(show, tmp_path):
    wav, events = tmp_path / "live.wav", tmp_path / "live.jsonl"
    with old_box(tmp_path, show, "--record", wav, "--record-events", events) as box:
        refusal = box.cli("ctl", "/quadbox/forward")
        assert refusal.returncode == 2
        assert "needs a live pose" in refusal.stderr
        box.cli(
            "simulate", "--port", box.ports["pose.port"], "--motion", "spin", "--speed", 200,
            "--jitter-ms", 15, "--loss", 0.05, "--clock-offset-s", 1.8e9, "--duration", 2,
            check=True,
        )  # fmt: skip
        status = box.wait_for(lambda status: status["tracking"]["state"] == "stale")
    (sender,) = status["tracking"]["senders"]
    assert (sender["format"], sender["errors"]) == ("locusq-v2", 0)
    assert 0 < sender["lost"] < 15

    lines = [json.loads(line) for line in events.read_text().splitlines()]
    (lead,) = [line["args"] for line in lines if line.get("osc") == "/quadbox/pose/lead"]
    assert lead == pytest.approx([status["latency_ms"]], abs=0.001)
    lines = [line | {k: line[k] - UPTIME_S for k in ("t", "seen") if k in line} for line in lines]
    live = soundfile.read(wav)[0]
    fresh = render(show, tmp_path, "--loop", "--duration", len(live) / RATE, events=lines)
    heard, expected = (np.unwrap(azimuths(each)[1000:-1000], period=360) for each in (live, fresh))
    # The last packet that got through, and 50 ms of prediction.
    last = max(bytes.fromhex(line["hex"])[32] for line in lines if "hex" in line)
    assert last > 90
    assert wrapped(heard[-1] - 200 * (last / 50 + 0.05)) == pytest.approx(0, abs=0.01)
    assert np.abs(heard - expected).max() < 0.01


def calibrate(box, turn):
    """Do as the command says, but fail to move the first time. Returns all that it said."""
    poses = {"straight": [(0, 0, 0)], "well to": [(-2, 0, 0), (-50, 0, 0)]}
    poses |= {"down": [(0, -30, 0)], "tilt": [(0, 0, 25)]}
    said = ""
    with subprocess.Popen(
        [*COMMAND, "calibrate"], env=os.environ | box.env, text=True,
        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
    ) as command:  # fmt: skip
        for line in command.stdout:
            said += line
            if "press Enter" in line:
                (tries,) = [tries for word, tries in poses.items() if word in line]
                turn(*(tries.pop(0) if len(tries) > 1 else tries[0]))
                print(file=command.stdin, flush=True)
    assert command.returncode == 0, said
    return said


def drifts(box):
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(30)
        for _ in range(1000):
            sock.sendto(osc_packet("/quadbox/subscribe"), ("127.0.0.1", box.port))
            for timed in OscPacket(sock.recv(65536)).messages:
                if timed.message.address == "/quadbox/drift":
                    yield timed.message.params


def test_a_calibration_outlasts_a_restart_and_set_forward_does_not(show, tmp_path):
    with old_box(tmp_path, show) as box, crooked_tracker(box) as turn:
        turn(0, 0, 0)
        said = calibrate(box, turn)
        assert "Not taken: the head is only 2 degrees from ahead" in said
        assert said.endswith("Calibrated and saved.\n")
        turn(70, 20, -15)
        wait_for_angles(box, 70, 20, -15)
        set_forward(box)
        turn(45, 0, 0)
        assert wait_for_angles(box, -25, 0, 0)["reference_set"]
        assert [pytest.approx(25, abs=0.01), 1] in drifts(box)
        box.ctl("/quadbox/config/save")

    with old_box(tmp_path, show) as box, crooked_tracker(box) as turn:
        turn(70, 20, -15)
        assert not wait_for_angles(box, 70, 20, -15)["reference_set"]

        # At twice the rate, the same count of frames is only 15 days.
        set_forward(box)
        wait_for_angles(box, 0, 20, -15)
        box.ctl("/quadbox/config/set", "audio.rate", "96000")
        box.wait_for(lambda status: status["rate"] == 96000)
        turn(30, 0, 0)
        wait_for_angles(box, -40, 0, 0)
