"""Runs every check."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from quadbox.config.keys import all_keys, with_keys
from quadbox.config.load import load_config
from quadbox.config.schema import Config
from quadbox.control.local import NoBox, ask, send
from quadbox.diagnostics.doctor import peripherals, system
from quadbox.diagnostics.doctor.findings import Finding, Level, Machine
from quadbox.diagnostics.doctor.group import group
from quadbox.diagnostics.doctor.mixer import mixer
from quadbox.errors import InputError

CHECKS = (
    ("Priority", system.priority),
    ("Governor", system.governor),
    ("Device", peripherals.device),
    ("Mixer", mixer),
    ("I2C", peripherals.i2c),
    ("GPIO", peripherals.gpio),
    ("Throttling", system.throttling),
    ("Ports", peripherals.ports),
    ("Group", group),
    ("Card", system.card),
)


def run_checks(file: Path | None) -> tuple[Machine, list[tuple[str, Finding]]]:
    config, status = Config(), None
    findings = []
    try:
        config = load_config(file).config
    except InputError as error:
        findings.append(("Config", Finding("problem", str(error))))
    try:
        status = ask({"status": True})
        config = with_keys(config, {key: _live_value(key) for key in all_keys()})
        findings += [("Box", finding) for finding in _box_findings(status)]
    except NoBox:
        fix = "Start it with `quadbox run`, or `sudo systemctl start quadbox`."
        findings.append(("Box", Finding("note", "No box is running.", fix)))
    except InputError as error:
        findings.append(("Box", Finding("problem", str(error))))
    machine = Machine(config, status)
    findings += [(topic, finding) for topic, check in CHECKS for finding in check(machine)]
    return machine, findings


def _live_value(key: str) -> Any:
    return send("/quadbox/config/get", key)[0][1][1]


def _box_findings(status: dict[str, Any]) -> Iterator[Finding]:
    silences = [silence for silence in status["silence"] if silence["cause"] != "no_card"]
    if not any(silence["whole"] for silence in silences):
        yield Finding("ok", f"Running, with the show {status['show']}.")
    for silence in silences:  # a missing card is among the faults, and a group's trouble may be
        if not any(fault.startswith(silence["message"]) for fault in status["faults"]):
            level: Level = "problem" if silence["whole"] else "note"
            yield Finding(level, silence["message"], silence["fix"])
    yield from (Finding("problem", fault) for fault in status["faults"])
    yield from (Finding("note", notice) for notice in status["notices"])
