"""Ends once the service has run steadily, and fails if it keeps stopping.

A box with no sound card or no show is healthy: neither says anything about the update.
"""

import subprocess
import sys
import time

from quadbox.control.local import ask
from quadbox.errors import InputError

STEADY_S, LOOK_S = 20.0, 4.0
MAX_RESTARTS = 2
PROCESSES = ("supervisor", "engine", "loader", "control")


def service() -> dict[str, str]:
    command = ["systemctl", "show", "quadbox", "--property=ActiveState,NRestarts"]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.split()
    return dict(line.split("=", 1) for line in lines)


def process_ids() -> list[int]:
    """Empty unless the box answers, and all of them run."""
    try:
        running = ask({"status": True})["processes"]
        return [running[name] for name in PROCESSES]
    except (InputError, KeyError):
        return []


def main() -> None:
    steady: list[int] = []
    since_s = time.monotonic()
    while not steady or time.monotonic() - since_s < STEADY_S:
        time.sleep(LOOK_S)
        unit = service()
        if int(unit.get("NRestarts", 0)) >= MAX_RESTARTS:
            sys.exit("The service keeps stopping, so the update is not accepted.")
        # It is active only once the engine has rendered, with a card or without.
        now = process_ids() if unit.get("ActiveState") == "active" else []
        if now != steady:
            steady, since_s = now, time.monotonic()
    print("The service runs steadily, so the update is accepted.")


if __name__ == "__main__":
    main()
