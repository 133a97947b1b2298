import json
import os
import socket
import subprocess
import sys

import pytest

from quadbox.config.keys import all_keys, with_keys
from quadbox.config.schema import Config
from quadbox.diagnostics.doctor import peripherals, system
from quadbox.diagnostics.doctor.findings import Machine

THROTTLED = "sys/devices/platform/soc/soc:firmware/get_throttled"
NO_PORTS = {key: 0 for key in all_keys() if key.endswith("port") and key != "group.port"}


@pytest.fixture
def pi(tmp_path):
    def pi(files, status=None, **keys):
        (tmp_path / "sys/firmware/devicetree/base").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return Machine(with_keys(Config(), keys), status, tmp_path)

    return pi


def as_tuples(findings):
    return [(finding.level, finding.text, finding.fix) for finding in findings]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("0", [("ok", "no low voltage", "")]),
        ("50005", [("problem", "is too low", "power supply"), ("problem", "is thr", "power")]),
        ("10000", [("problem", "has been too low", "power supply")]),
        ("80008", [("problem", "is throttled", "heat sink")]),
        ("20000", [("problem", "has been throttled", "heat sink")]),
        ("?", [("note", "does not report", "power supply")]),
    ],
)
def test_the_firmwares_throttling_bits_are_explained(pi, flags, expected):
    *found, temperature = as_tuples(system.throttling(pi({THROTTLED: f"{flags}\n"})))
    assert temperature[0] == "note" and "temperature cannot be read" in temperature[1]
    for (level, text, fix), wanted in zip(found, expected, strict=True):
        assert level == wanted[0] and wanted[1] in text and wanted[2] in fix


@pytest.mark.parametrize(("millidegrees", "level"), [("79400", "ok"), ("80000", "problem")])
def test_a_hot_cpu_is_a_problem(pi, millidegrees, level):
    files = {THROTTLED: "0", "sys/class/thermal/thermal_zone0/temp": millidegrees}
    assert as_tuples(system.throttling(pi(files)))[1][:2] == (
        level,
        f"The CPU is at {millidegrees[:2]} °C.",
    )


def test_an_engine_without_priority_or_locked_memory_is_found(pi):
    status = {"processes": {"engine": os.getpid()}, "xruns": 3}
    found = as_tuples(
        system.priority(pi({f"proc/{os.getpid()}/status": "VmLck:\t    0 kB"}, status))
    )
    assert [level for level, _, _ in found] == ["problem", "problem", "note"]
    assert "rtprio" in found[0][2] and "memlock" in found[1][2] and "3 times" in found[2][1]


def test_a_slow_governor_is_named(pi):
    files = {"sys/devices/system/cpu/cpufreq/policy0/scaling_governor": "ondemand\n"}
    assert "(ondemand)" in as_tuples(system.governor(pi(files)))[0][1]


def test_a_missing_bus_and_a_silent_one_have_different_fixes(pi):
    assert "dtparam=i2c_arm=on" in as_tuples(peripherals.i2c(pi({})))[0][2]
    assert "SDA" in as_tuples(peripherals.i2c(pi({"dev/i2c-1": ""})))[0][2]


def test_pins_that_the_box_could_not_claim_are_a_problem(pi):
    ((level, _, fix),) = as_tuples(peripherals.gpio(pi({}, {"panel": {"buttons": "failed"}})))
    assert level == "problem" and "[buttons]" in fix


def test_too_few_outputs_are_a_problem(pi):
    device = {"state": "playing", "name": "Duo", "channels": 2}
    status = {"device": device, "speakers": [{"channel": 4}]}
    assert as_tuples(peripherals.device(pi({}, status)))[0][:2] == (
        "problem",
        "Duo has 2 of the 4 outputs that the layout needs.",
    )


def test_a_port_in_use_is_a_problem_unless_the_box_has_it(pi):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        port = other.getsockname()[1]
        keys = NO_PORTS | {"pose.port": port}
        assert as_tuples(peripherals.ports(pi({}, **keys)))[0] == (
            "problem",
            f"UDP port {port} on 127.0.0.1 is in use.",
            "Stop the program that has it, or change pose.port.",
        )
        assert as_tuples(peripherals.ports(pi({}, {"ports": [port]}, **keys)))[0][0] == "ok"


@pytest.mark.parametrize(
    ("key", "field"), [("web.port", "web_port"), ("osc.query_port", "query_port")]
)
def test_a_tcp_port_in_use_is_judged_by_the_status_field_and_not_by_notices(pi, key, field):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        for open_port, notices, level in ((0, [], "problem"), (port, [f"UDP port {port} "], "ok")):
            machine = pi({}, {field: open_port, "notices": notices}, **NO_PORTS | {key: port})
            assert next(peripherals.ports(machine)).level == level


def test_the_images_start_up_problems_are_passed_on(pi):
    files = {"run/quadbox-card/setup-problems": "One.\nTwo.\n", "run/quadbox-card/problems": ""}
    files["proc/mounts"] = "/dev/mmcblk0p4 /srv/shows exfat rw,nosuid 0 0"
    found = as_tuples(system.card(pi(files)))
    assert [text for _, text, _ in found[:2]] == ["One.", "Two."]
    assert found[2][2] == "Run `quadbox-card lock`."


@pytest.mark.parametrize(("device", "code"), [("virtual", 0), ("no such card", 1)])
def test_the_command_exits_1_only_for_a_problem(tmp_path, device, code):
    file = tmp_path / "quadbox.toml"
    keys = NO_PORTS | {"audio.device": device, "audio.priority": 0}
    file.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    places = {"QUADBOX_RUNTIME_DIR": str(tmp_path), "QUADBOX_STATE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "quadbox", "doctor", "--json", "--config", file]
    done = subprocess.run(command, env=os.environ | places, capture_output=True)
    findings = json.loads(done.stdout)["findings"]
    assert done.returncode == code
    assert [f["topic"] for f in findings if f["level"] == "problem"] == ["device"] * code
