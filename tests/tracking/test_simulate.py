"""`quadbox simulate`, judged by the bytes it sends."""

import json
import math
import socket
import struct
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest
from pytest import approx
from pythonosc.osc_message import OscMessage

from quadbox.cli import simulate
from quadbox.tracking.encode import FORMATS
from quadbox.tracking.simulation import Motion, Simulation
from support.tracking import PHONE, Hub, angles, crc, signals


def run(*args):
    command = [sys.executable, "-m", "quadbox", "simulate", *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_command_offers_every_format_and_motion():
    assert set(get_args(simulate.Format)) == set(FORMATS)
    assert get_args(simulate.Motion) == get_args(Motion)


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_is_read_as_the_head_that_was_meant(format):
    simulation = Simulation(format=format, motion="wander", degrees=60, speed=60, rate_hz=2)
    (_, data), hub = list(simulation.packets(1))[1], Hub()
    if hub.claims(data, 0):
        events = hub.send(data)
    else:
        events = hub.osc(OscMessage(data).address, OscMessage(data).params, PHONE, 0)
    meant = [60 * math.sin(0.5), 20 * math.sin(0.35), 15 * math.sin(0.65)]
    if format == "weirdconnect-v2":
        assert signals(events)["face.browInnerUp"] == approx(0.5)
        return
    assert angles(events) == approx([0, 0, meant[2]] if "nerv" in format else meant, abs=1e-3)
    if format.startswith(("nerv", "weirdconnect")):
        assert signals(events)["face.jawOpen"] == approx(0.5)
    if format.startswith("weirdconnect"):
        assert data[-4:] == struct.pack("<I", crc(data[:-4]))


def test_loss_jitter_and_clock_offset_are_as_asked(tmp_path):
    path = tmp_path / "spin.jsonl"
    faults = "--loss", 0.1, "--jitter-ms", 30, "--clock-offset-s", 1.7e9
    assert run("--motion", "spin", "--duration", 40, *faults, "--events", path).returncode == 0
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    fields = np.array([struct.unpack("<8x4fQI3fI", bytes.fromhex(line["hex"])) for line in lines])
    arrived_s, sent_s = np.array([line["t"] for line in lines]), fields[:, 5] / 50
    assert len(lines) == approx(1800, abs=45)
    assert np.all(np.diff(arrived_s) >= 0)
    assert np.quantile(arrived_s - sent_s, [0, 0.5, 1]) == approx([0, 0.015, 0.03], abs=0.0015)
    assert fields[:, 4] == approx(1.7e12 + 1000 * sent_s, abs=0.5)
    assert fields[:, 8] == approx(math.pi / 2, abs=1e-4)


def test_it_sends_to_loopback():
    with socket.socket(type=socket.SOCK_DGRAM) as box:
        box.bind(("127.0.0.1", 0))
        box.settimeout(30)
        port = box.getsockname()[1]
        result = run(
            "--format", "weirdconnect", "--phone", "Stage", "--port", port, "--duration", 0.1
        )
        assert result.stdout.startswith("Sent 6 packets")
        assert box.recv(999) == f"WEIRDPHONE:v3:Stage:127.0.0.1:{port}\n".encode()
        starts = [box.recv(999)[:8] for _ in range(5)]
    assert starts == [b"WRD\x03" + struct.pack("<I", n) for n in range(5)]


@pytest.mark.parametrize(("args", "words"), [(["--loss", 5], "--loss"), ([], "--duration")])
def test_bad_options_exit_2_and_write_nothing(args, words, tmp_path):
    result = run(*args, "--events", tmp_path / "out.jsonl")
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert words in result.stderr
