"""Checks of the system: real-time priority, CPU speed, power, heat and the SD card."""

import os
import re
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from quadbox.diagnostics.doctor.findings import Finding, Machine

LIMITS = (
    "Run it as a service (deploy/install), or add the lines `@audio - rtprio 95` and `@audio - "
    "memlock unlimited` to /etc/security/limits.d/audio.conf, join that group and log in again."
)
POWER = "Use the official power supply, and give the interface a supply or powered hub of its own."
COOLING = "Fit a larger heat sink, and leave the case's vents free."
HOT_C = 80
UNDER_VOLTAGE, SLOWED, SINCE_BOOT = 0b0001, 0b1110, 16  # the firmware's get_throttled


def priority(machine: Machine) -> Iterator[Finding]:
    wanted = machine.config.audio.priority
    engine = machine.status and machine.status["processes"].get("engine")
    if not wanted:
        yield Finding("note", "Real-time priority is turned off.", "Set audio.priority to 70.")
    elif engine:
        yield from _running_priority(machine, engine)
    elif _may_use_priority(wanted):
        yield Finding("ok", f"This user may run at real-time priority {wanted}.")
    else:
        yield Finding("problem", f"This user may not run at real-time priority {wanted}.", LIMITS)
    if machine.status and (xruns := machine.status["xruns"]):
        fix = "If that keeps rising, raise audio.period or audio.periods."
        yield Finding("note", f"The sound has dropped out {xruns} times since the start.", fix)


def _running_priority(machine: Machine, engine: int) -> Iterator[Finding]:
    try:
        granted = os.sched_getparam(engine).sched_priority
    except OSError:
        yield Finding("problem", "The engine is restarting.", "See `journalctl -u quadbox`.")
        return
    if granted:
        yield Finding("ok", f"The engine runs at real-time priority {granted}.")
    else:
        yield Finding("problem", "The engine runs without real-time priority.", LIMITS)
    if re.search(r"VmLck:\s+0 kB", "".join(machine.read(f"proc/{engine}/status"))):
        yield Finding("problem", "The engine's memory is not locked.", LIMITS)


def _may_use_priority(level: int) -> bool:
    with ThreadPoolExecutor(1) as thread:  # the priority ends with the thread
        attempt = thread.submit(os.sched_setscheduler, 0, os.SCHED_FIFO, os.sched_param(level))
        return attempt.exception() is None


def governor(machine: Machine) -> Iterator[Finding]:
    governors = set(machine.read("sys/devices/system/cpu/cpufreq/policy*/scaling_governor"))
    if others := governors - {"performance"}:
        yield Finding(
            "note",
            f"The CPU's speed follows its load ({', '.join(sorted(others))}).",
            "Run it as a service (deploy/install), which sets the `performance` governor.",
        )
    elif governors:
        yield Finding("ok", "The CPU stays at full speed.")


def throttling(machine: Machine) -> Iterator[Finding]:
    flags = _throttle_flags(machine)
    for bits, problem, fix in (
        (UNDER_VOLTAGE, "The supply voltage {} too low", POWER),
        (SLOWED, "The CPU {} throttled", POWER if (flags or 0) >> SINCE_BOOT & 1 else COOLING),
    ):
        if flags and flags & bits:
            yield Finding("problem", problem.format("is") + ".", fix)
        elif flags and flags >> SINCE_BOOT & bits:
            yield Finding("problem", problem.format("has been") + " since the start.", fix)
    if flags == 0:
        yield Finding("ok", "There has been no low voltage and no throttling.")
    elif flags is None and machine.is_board:
        fix = "If the sound drops out, suspect the power supply."
        yield Finding("note", "This kernel does not report low voltage or throttling.", fix)

    readings = [text for text in machine.read("sys/class/thermal/*/temp") if text.isdecimal()]
    if readings:
        celsius = max(map(int, readings)) / 1000
        text = f"The CPU is at {celsius:.0f} °C."
        yield Finding("problem", text, COOLING) if celsius >= HOT_C else Finding("ok", text)
    elif machine.is_board:
        text = "The CPU's temperature cannot be read, so overheating would go unnoticed."
        yield Finding("note", text, "Fit a heat sink, and leave the case's vents free.")


def _throttle_flags(machine: Machine) -> int | None:
    readings = machine.read("sys/devices/platform/soc*/*firmware/get_throttled")
    if not readings and machine.is_board:
        with suppress(OSError, subprocess.SubprocessError):
            readings = [
                subprocess.check_output(["vcgencmd", "get_throttled"], text=True, timeout=5)
            ]
    try:
        return int(readings[0].rpartition("=")[2], 16)
    except (IndexError, ValueError):
        return None


def card(machine: Machine) -> Iterator[Finding]:
    """The problems that the image found at start-up. Each line includes its own fix."""
    for text in machine.read("run/quadbox-card/*problems"):
        yield from (Finding("problem", line) for line in text.splitlines())
    on_image = (machine.root / "run/quadbox-card").is_dir()
    if on_image and re.search(r" /srv/shows \w+ rw", "".join(machine.read("proc/mounts"))):
        text = "The shows partition is writable, so a power cut can damage it."
        yield Finding("problem", text, "Run `quadbox-card lock`.")
