"""Has RAUC install a bundle, and says in plain words why one is refused and how things stand."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from quadbox.atomic import write_atomically
from quadbox.errors import InputError
from quadbox.storage.errors import Conflict
from quadbox.textfile import quoted

BOOT, RUN = Path("/boot/firmware"), Path("/run/quadbox-card")
SLOTS = Path(__file__).with_name("slots")
RAUC_CONFIG = Path("/etc/rauc/system.conf")
CERTIFICATE = "update-certificate.pem"
HISTORY = Path("/state/versions")
"""Every version that this card has held, a line each."""

MESSAGES = {
    "idle": "Quadbox {version} is running.",
    "installing": "An update is being installed. The sound goes on meanwhile.",
    "waiting": "Quadbox {other} is installed. It starts when the box restarts.",
    "on_trial": "Quadbox {version} has just been installed, and is kept if it runs steadily.",
    "rolled_back": "Quadbox {other} did not run steadily, so the box went back to {version}.",
}


class WrongSignature(InputError):
    """No certificate on the card vouches for the bundle."""


class Damaged(InputError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} is damaged, or is not an update bundle. Nothing was changed. "
            "Download or copy it again."
        )


def _slots(*words: str) -> str:
    return subprocess.check_output([SLOTS, *words], text=True).strip()


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace").strip()
    except OSError:
        return ""


def status() -> dict[str, Any]:
    running = _slots("get-current")
    other = "b" if running == "a" else "a"
    mark = _slots("mark", other)
    if _is_installing():
        state = "installing"
    elif _slots("mark", running) != "g":
        state = "on_trial"
    elif _slots("get-primary") == other:
        state = "waiting"
    else:
        state = "rolled_back" if mark.isdigit() else "idle"
    versions = {
        "version": _text(BOOT / running / "version.txt"),
        "other": None if mark == "-" else _text(BOOT / other / "version.txt"),
    }
    return versions | {
        "state": state,
        "message": MESSAGES[state].format_map(versions),
        "has_certificate": (BOOT / CERTIFICATE).is_file(),
    }


def _is_installing() -> bool:
    with open(RUN / "update.lock", "a") as lock:
        try:
            os.lockf(lock.fileno(), os.F_TEST, 0)
        except OSError:
            return True
    return False


@contextmanager
def _alone() -> Iterator[None]:
    with open(RUN / "update.lock", "a") as lock:
        try:
            os.lockf(lock.fileno(), os.F_TLOCK, 0)
        except OSError:
            raise Conflict("Another update is being installed. Wait until it is done.") from None
        yield


def versions_held() -> list[str]:
    now = status()
    held = [*_text(HISTORY).splitlines(), now["other"], now["version"]]
    return list(dict.fromkeys(filter(None, held)))


def _rauc(*words: object) -> subprocess.CompletedProcess[str]:
    command = ["rauc", f"--conf={RAUC_CONFIG}", *map(str, words)]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    if done.returncode and "INVOCATION_ID" in os.environ:  # for the journal
        print(done.stderr, file=sys.stderr)
    return done


def version_of(bundle: Path, name: str) -> str:
    """Checks the signature, and that the bundle is for this card. `name` is for the messages."""
    certificate = _text(BOOT / CERTIFICATE)
    if "PRIVATE KEY" in certificate:
        raise Conflict(
            f"{CERTIFICATE} on the QUADBOX drive is a private key. Replace it with the certificate."
        )
    if "BEGIN CERTIFICATE" not in certificate:
        raise Conflict(
            f"This box takes no updates until the certificate of whoever signs them is on its "
            f"QUADBOX drive, as {CERTIFICATE}."
        )
    verified = _rauc("info", "--output-format=json", bundle)
    if verified.returncode:
        if _rauc("info", "--no-verify", bundle).returncode:
            raise Damaged(name)
        raise WrongSignature(
            f"{name} has the wrong signature: {CERTIFICATE} on the QUADBOX drive does not vouch "
            "for it. Nothing was changed."
        )
    about = json.loads(verified.stdout)
    if f"compatible={about['compatible']}" not in _text(RAUC_CONFIG).splitlines():
        raise InputError(
            f"{name} is for another kind of card, {quoted(about['compatible'])}. Nothing was "
            "changed. To change the kind of kernel, flash a new card."
        )
    return str(about["version"])


def install(bundle: Path, name: str) -> None:
    """Into the slot that is not running, which starts at the next boot."""
    if status()["state"] == "on_trial":
        raise Conflict("The last update is still on trial. Try again in a minute.")
    version_of(bundle, name)
    held = versions_held()
    with _alone():
        write_atomically(HISTORY, "".join(f"{version}\n" for version in held).encode())
        (checked := RUN / "bundle").unlink(missing_ok=True)
        try:
            failed = _rauc("install", bundle).returncode
        finally:
            subprocess.run(["systemctl", "stop", "rauc"])
    if failed and not checked.exists():
        raise InputError(
            f"{name} cannot be opened, so it is probably damaged. Nothing was changed. Download or "
            "copy it again. If that does not help, `journalctl -u rauc` has the cause."
        )
    if failed and _text(checked) != "whole":
        raise Damaged(name)
    if failed:
        raise Conflict(
            f"{name} could not be written to the card. The box plays on as it was. "
            "`journalctl -u rauc` has the cause."
        )


def restart() -> None:
    subprocess.run(["systemctl", "--no-block", "reboot"], check=True)
