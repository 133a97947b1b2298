"""`quadbox doctor --report`: what a bug report needs, as one text with no secret in it."""

import json
import platform
import subprocess
from collections.abc import Iterator
from pathlib import Path

from quadbox import __version__
from quadbox.config.file import find_file
from quadbox.config.keys import SECRET_KEYS, all_keys, as_toml, get_key
from quadbox.control.counters import printable
from quadbox.diagnostics.doctor.findings import Machine
from quadbox.diagnostics.doctor.secrets import HIDDEN, secrets_in, without_secrets
from quadbox.paths import state_dir

INTRODUCTION = """Quadbox {}: a report from `quadbox doctor --report`.
PINs, passwords and keys are left out. Addresses and names of shows and networks are not."""
FILES = (
    "etc/os-release",
    "sys/firmware/devicetree/base/model",
    "proc/cmdline",
    "proc/uptime",
    "proc/loadavg",
    "boot/firmware/config.txt",
    "boot/firmware/[ab]/version.txt",
    "proc/asound/cards",
    "proc/asound/card*/stream*",
    "proc/asound/card*/pcm*p/sub0/hw_params",
    "sys/bus/usb/devices/*/product",
    "sys/class/rtc/*/name",
)
JOURNAL = "journalctl --no-pager --no-hostname --output=short-monotonic"
COMMANDS = (
    "date",
    "free -m",
    "df -hT -x tmpfs -x devtmpfs",
    "ip -brief link",
    "ip -brief address",
    "systemctl --failed --no-pager",
    f"{JOURNAL} --boot --lines=300 --unit=quadbox* --unit=rauc",
    f"{JOURNAL} --boot --lines=200 --priority=warning",
    f"{JOURNAL} --boot=-1 --lines=100",
)
COMMAND_S = 20
SECRET_FILES = ("boot/firmware/*.toml", "boot/firmware/hotspot.txt", "run/quadbox-card/*.conf")


def report(machine: Machine, findings: str, config_file: Path | None) -> str:
    """Each part is cleaned by itself, so that a key cut off in one cannot hide the next."""
    secrets = set(_secrets(machine, config_file))
    parts = [INTRODUCTION.format(__version__)]
    for title, text in (("Findings", findings), *_sections(machine)):
        lines = without_secrets(text.strip("\n"), secrets).split("\n")
        parts.append("\n".join((f"== {title}", *(printable(line.expandtabs()) for line in lines))))
    return "\n\n".join(parts)


def _secrets(machine: Machine, config_file: Path | None) -> Iterator[str]:
    yield from (get_key(machine.config, key) for key in SECRET_KEYS)
    files = [file for pattern in SECRET_FILES for file in machine.root.glob(pattern)]
    for file in (find_file(config_file), *files, *state_dir().glob("*.json")):
        yield from secrets_in(file) if file else ()


def _sections(machine: Machine) -> Iterator[tuple[str, str]]:
    system = f"Linux {platform.release()} {platform.version()} {platform.machine()}"
    yield "System", f"{system}\nPython {platform.python_version()}"
    yield "Settings", "\n".join(f"{key} = {_setting(machine, key)}" for key in all_keys())
    if machine.status:
        yield "Status", json.dumps(machine.status, indent=1, ensure_ascii=False)
    for pattern in FILES:
        if texts := machine.read(pattern):
            yield f"/{pattern}", "\n".join(texts)
    for command in COMMANDS:
        yield command, _output(command)


def _setting(machine: Machine, key: str) -> str:
    value = get_key(machine.config, key)
    return HIDDEN if value and key in SECRET_KEYS else as_toml(value)


def _output(command: str) -> str:
    try:
        done = subprocess.run(
            command.split(), stdin=subprocess.DEVNULL, capture_output=True, timeout=COMMAND_S
        )
    except OSError as error:
        return f"It could not be run: {error.strerror}."
    except subprocess.TimeoutExpired:
        return f"It did not end within {COMMAND_S} s."
    return (done.stdout + done.stderr).decode(errors="replace")
