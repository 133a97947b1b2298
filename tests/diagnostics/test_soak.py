import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from quadbox.diagnostics.soak.run import summary
from support.box import COMMAND, quadbox
from support.routine import isolate


def test_a_short_soak_drives_a_box_of_its_own_and_leaves_nothing(monkeypatch, tmp_path):
    state = isolate(monkeypatch, tmp_path)
    member = ("group.role=follower", "group.leader=127.0.0.1", "group.secret=twelve letters")
    settings = [f"--set={each}" for each in ("audio.periods=64", *member)]  # it plays alone
    result = quadbox("soak", "--minutes", 0.1, "--json", *settings, timeout=280)
    report = json.loads(result.stdout)
    last = report["readings"][-1]
    assert result.returncode == (not report["passed"]) and report["restarts"] == 0
    assert last["sent"] > 360 and last["received"] > last["sent"] / 2 and last["answers"] > 0
    assert last["ignored"] == 0
    assert last["memory_mb"].keys() == {"supervisor", "engine", "loader", "control"}
    assert min(last["memory_mb"].values()) > 1 and not Path(state).exists()


def test_a_soak_whose_box_dies_fails_and_says_so():
    command = (*COMMAND, "soak", "--minutes", "0.5")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as soak:
        assert soak.stdout.readline().split()[:2] == ["seconds", "xruns"]
        box = Path(f"/proc/{soak.pid}/task/{soak.pid}/children").read_text()
        os.kill(int(box), signal.SIGKILL)
        *_, fault, verdict = soak.stdout.read().splitlines()
    assert "the soak ended early" in fault and verdict.startswith("Failed")
    assert soak.returncode == 1


@pytest.mark.parametrize(
    "harm",
    [
        {},
        {"xruns": 1},
        {"starved": 1},
        {"restarts": 1},
        {"faults": ["No audio interface"]},
        {"memory_mb": {"engine": 56}},
        {"frame": 1},
        {"received": 1},
    ],
)
def test_each_kind_of_harm_fails_a_soak(harm):
    calm = {"xruns": 0, "starved": 0, "restarts": 0, "faults": [], "memory_mb": {"engine": 50}}
    readings = [calm | {"frame": n, "received": n} for n in range(3)]
    assert summary([*readings[:2], readings[2] | harm])["passed"] == (not harm)
