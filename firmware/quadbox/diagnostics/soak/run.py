"""Runs a box of its own under control traffic, and watches its xruns and its memory."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from quadbox.config.keys import all_keys, as_toml, get_key, with_keys
from quadbox.config.routine import Hours
from quadbox.config.schema import Config
from quadbox.config.wiring import TABLE_LISTS
from quadbox.control.local import ask
from quadbox.diagnostics.soak.traffic import HOST, TICKS_A_SECOND, Traffic
from quadbox.errors import InputError

START_S = 600.0
"""The first start on a Pi may have to compile the engine."""
READINGS = 20
MAX_GROWTH_MB = 5.0
IGNORED = ("packets_denied", "packets_malformed", "messages_unknown", "messages_refused")

Reading = dict[str, Any]


def soak(config: Config, show: Path | None, seconds: float) -> Iterator[Reading]:
    """A reading at the start and at even steps from then on."""
    config = _isolated(config)
    with _running(config, show, seconds), closing(Traffic(config)) as traffic:
        ticks = max(READINGS, round(seconds * TICKS_A_SECOND))
        steps = {round(ticks * step / READINGS) for step in range(READINGS + 1)}
        start_s = time.monotonic()
        for tick in range(ticks + 1):
            time.sleep(max(0.0, start_s + tick / TICKS_A_SECOND - time.monotonic()))
            traffic.send(tick)
            if tick in steps:
                yield _reading(time.monotonic() - start_s, traffic)


def summary(readings: list[Reading]) -> dict[str, Any]:
    """Growth is taken over the second half, once buffers have filled and modules are loaded."""
    first, middle, last = readings[0], readings[len(readings) // 2], readings[-1]
    outcome = {name: last[name] - first[name] for name in ("xruns", "starved", "restarts")}
    growth_mb = round(sum(last["memory_mb"].values()) - sum(middle["memory_mb"].values()), 1)
    faults = list(dict.fromkeys(fault for reading in readings for fault in reading["faults"]))
    progressed = last["frame"] > middle["frame"] and last["received"] > middle["received"]
    if not progressed and last is not middle:
        faults.append("the box stopped playing, or stopped hearing the traffic")
    passed = progressed and not any(outcome.values()) and not faults and growth_mb <= MAX_GROWTH_MB
    return outcome | {"growth_mb": growth_mb, "faults": faults, "passed": passed}


def _isolated(config: Config) -> Config:
    """The config on free loopback ports, with no group, pins, cues, MIDI, sticks or hours."""
    values: dict[str, Any] = {"network.listen": HOST, "network.allow": (), "osc.adm_reply_port": 0}
    values |= {f"{part}.enabled": False for part in ("buttons", "oled", "midi", "usb")}
    values |= dict.fromkeys(TABLE_LISTS, ()) | {"group.role": "off"}
    values |= {f"hours.{name}": getattr(Hours(), name) for name in Hours.__struct_fields__}
    with ExitStack() as held:
        for key in all_keys():
            if key.endswith("port") and key not in values:
                is_tcp = key in ("web.port", "osc.query_port")
                kind = socket.SOCK_STREAM if is_tcp else socket.SOCK_DGRAM
                sock = held.enter_context(socket.socket(socket.AF_INET, kind))
                sock.bind((HOST, 0))
                values[key] = sock.getsockname()[1]
    return with_keys(config, values)


@contextmanager
def _running(config: Config, show: Path | None, seconds: float) -> Iterator[None]:
    with TemporaryDirectory(prefix="quadbox-soak-") as folder:
        file, log = Path(folder, "quadbox.toml"), Path(folder, "log")
        values = {key: get_key(config, key) for key in all_keys()}
        lines = [
            f"{key} = {as_toml(value)}\n" for key, value in values.items() if value is not None
        ]
        file.write_text("".join(lines), "utf-8")
        os.environ.update(QUADBOX_STATE_DIR=f"{folder}/state", QUADBOX_RUNTIME_DIR=f"{folder}/run")
        command = [sys.executable, "-m", "quadbox", "run", "--config", str(file)]
        # It stops by itself even if this process is killed.
        command += [
            "--duration",
            str(1.01 * seconds + 120),
            *([str(show.absolute())] if show else []),
        ]
        with open(log, "wb") as stream:
            box = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
        try:
            _wait_for_sound(box, log)
            yield
        finally:
            box.terminate()
            try:
                box.wait(15)
            except subprocess.TimeoutExpired:
                box.kill()
                box.wait()


def _wait_for_sound(box: subprocess.Popen, log: Path) -> None:
    deadline_s = time.monotonic() + START_S
    while box.poll() is None and time.monotonic() < deadline_s:
        with suppress(InputError):
            status = ask({"status": True})
            if status["frame"] > status["rate"] and status["device"]["state"] == "playing":
                return
            if status["device"]["state"] == "waiting" and status["faults"]:
                reason = status["faults"][0]
                break
        time.sleep(0.2)
    else:
        reason = "".join(log.read_text(errors="replace").strip().splitlines()[-1:])
    raise InputError(f"the box did not start: {reason.removeprefix('quadbox: ')}")


def _reading(elapsed_s: float, traffic: Traffic) -> Reading:
    status = ask({"status": True})
    return {
        "t": round(elapsed_s, 1),
        "frame": status["frame"],
        "xruns": status["xruns"],
        "starved": status["counters"]["starved"],
        "restarts": sum(status["restarts"].values()),
        "load": round(status["load"], 3),
        "sent": traffic.sent,
        "received": status["counters"]["packets"],
        "ignored": sum(status["counters"][name] for name in IGNORED),
        "answers": traffic.answers,
        "memory_mb": {name: memory_mb(pid) for name, pid in status["processes"].items()},
        "faults": status["faults"],
    }


def memory_mb(pid: int) -> float:
    """The process's share of its own pages and of shared memory, swapped out or not.

    Mapped files are left out: their share moves whenever another program starts or ends.
    """
    try:
        lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    except OSError:
        return 0.0
    counted = ("Pss_Anon:", "Pss_Shmem:", "SwapPss:")
    return round(sum(int(line.split()[1]) for line in lines if line.startswith(counted)) / 1024, 1)
