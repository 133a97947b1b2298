"""Install a signed update. The sound goes on until the box restarts."""

import argparse
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

import updater

from quadbox.atomic import write_atomically
from quadbox.errors import InputError
from quadbox.storage import updates
from quadbox.storage.errors import Conflict
from quadbox.storage.staging import CHUNK_BYTES, INCOMING
from quadbox.textfile import quoted

MAX_REQUEST = 100
ANSWER_S = 2.0
"""For the answer to reach the browser, before a restart takes the network away."""


def from_file(name: str) -> None:
    if name == "-":
        with updates.received(iter(lambda: sys.stdin.buffer.read(CHUNK_BYTES), b"")) as file:
            updater.install(file, "The file")
    elif Path(name).is_file():
        updater.install(Path(name).resolve(), quoted(name))
    else:
        raise InputError(f"There is no file {quoted(name)}.")


def from_stick(stick: Path) -> None:
    """A stick may stay in for months, so it installs only what this card has never held."""

    def say(text: str) -> None:
        print(text, flush=True)
        write_atomically(updates.stick_report(stick), text.encode())

    say("The update on the USB stick is being checked.")
    try:
        bundles = updates.bundles_on(stick)
        if len(bundles) != 1:
            raise InputError(f"The USB stick holds {len(bundles)} updates. Leave only one on it.")
        name = f"{quoted(bundles[0].name)} on the USB stick"
        version, now = updater.version_of(bundles[0], name), updater.status()
        if version not in updater.versions_held():
            say(f"Installing Quadbox {version}. Leave the stick in until the box has restarted.")
            updater.install(bundles[0], name)
            updater.restart()
        elif version == now["version"]:
            say(f"Quadbox {version} is installed. The USB stick can come out.")
        else:
            say(f"The USB stick's update is not installed a second time. {now['message']}")
    except (InputError, OSError) as error:
        say(str(error))


def answer(request: str) -> dict[str, Any]:
    """All that the service may ask. It cannot name a path, only one of its own uploads."""
    try:
        if upload := re.fullmatch(rf"install ({re.escape(INCOMING)}[0-9a-f]+)", request):
            updater.install(updates.upload_folder() / upload[1] / updates.UPLOAD, "The file")
        elif request not in ("status", "restart"):
            raise InputError("There is no such request.")
        now = updater.status()
        if request == "restart" and now["state"] != "waiting":
            raise Conflict("No update is waiting for a restart.")
    except InputError as error:
        return {"error": str(error), "conflict": isinstance(error, Conflict)}
    return now


def serve() -> None:
    request = sys.stdin.buffer.readline(MAX_REQUEST).decode(errors="replace").strip()
    print(json.dumps(outcome := answer(request)), flush=True)
    if request == "restart" and "error" not in outcome:
        time.sleep(ANSWER_S)
        updater.restart()


def main() -> None:
    parser = argparse.ArgumentParser(prog="quadbox-update", description=__doc__)
    jobs = parser.add_subparsers(dest="job", metavar="{status,install}")
    jobs.add_parser("status", help="say what runs, and how the last update went (the default)")
    install = jobs.add_parser("install", help="install a bundle; then run `sudo reboot`")
    install.add_argument("file", metavar="FILE", help="a .raucb file, or - for standard input")
    jobs.add_parser("stick").add_argument("folder", type=Path)
    jobs.add_parser("serve")
    arguments = parser.parse_args()
    try:
        if arguments.job == "serve":
            serve()
        elif arguments.job == "stick":
            from_stick(arguments.folder)
        else:
            if arguments.job == "install":
                from_file(arguments.file)
            print(updater.status()["message"])
    except (InputError, OSError) as error:
        print(f"quadbox-update: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
