"""Sets forward in a running box, restarts it, and asks where the head then points."""

import math
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest.mock import patch

from quadbox.config.keys import all_keys
from quadbox.control import local
from quadbox.errors import InputError
from quadbox.tracking.simulation import Simulation

YAW_DEG = 40.0
TIMEOUT_S = 120.0
SETTLE_FRAMES = 9600
INSTALLATION_VARIABLES = (
    "QUADBOX_CONFIG",
    "QUADBOX_DEFAULTS",
    "QUADBOX_POWEROFF_FILE",
    "NOTIFY_SOCKET",
)
"""These are removed, so that the box under test cannot disturb an installed one that plays."""


def references_after_restart() -> tuple[float, float]:
    """The forward reference in degrees after a restart, and again once it has been set anew."""
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, QUADBOX_RUNTIME_DIR=folder, QUADBOX_STATE_DIR=folder),
    ):
        for name in INSTALLATION_VARIABLES:
            os.environ.pop(name, None)
        with _running_box(folder) as settled_yaw:
            settled_yaw(then="/quadbox/forward")
            local.send("/quadbox/config/set", "pose.speakers", "follow")
            local.send("/quadbox/config/save")
            if abs(settled_yaw()) > 1:
                return math.nan, math.nan
        with _running_box(folder) as settled_yaw:
            found = settled_yaw(then="/quadbox/forward")
            return abs(YAW_DEG - found), abs(YAW_DEG - settled_yaw())


@contextmanager
def _running_box(folder: str) -> Iterator[Callable[..., float]]:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    settings = {key: 0 for key in all_keys() if key.endswith("port") and key != "group.port"}
    settings["pose.port"] = address[1]
    options = [f"--set={key}={value}" for key, value in settings.items()]
    options += ["--set=audio.priority=0", "--set=group.role=off"]
    options += [f"--set={key}=false" for key in all_keys() if key.endswith(".enabled")]
    with open(config := f"{folder}/quadbox.toml", "a"):
        command = [sys.executable, "-m", "quadbox", "run", "--device=virtual", "--config", config]
    packets = Simulation(motion="still", degrees=YAW_DEG).packets()

    def settled_yaw(then: str = "") -> float:
        """Send the pose until it has been rendered for a while, and then perhaps a command."""
        give_up_s, live_from = time.monotonic() + TIMEOUT_S, None
        while box.poll() is None and time.monotonic() < give_up_s:
            tracker.sendto(next(packets)[1], address)
            time.sleep(0.02)
            with suppress(InputError):  # it is still starting, or a stall made the pose stale
                status: dict[str, Any] = local.ask({"status": True})
                if live_from is None and status["tracking"]["state"] == "live":
                    live_from = status["frame"]
                if live_from is not None and status["frame"] > live_from + SETTLE_FRAMES:
                    if then:
                        local.send(then)
                    return status["tracking"]["yaw"]
        log.seek(0)
        output = log.read()[-500:].strip() or "nothing; try again when the machine is less busy"
        raise InputError(
            f"the box under test took no pose within {TIMEOUT_S:.0f} s, and said {output}"
        )

    with (
        tempfile.TemporaryFile("a+", errors="replace") as log,
        socket.socket(type=socket.SOCK_DGRAM) as tracker,
        subprocess.Popen([*command, *options], stdout=log, stderr=log) as box,
    ):
        try:
            yield settled_yaw
        finally:
            box.terminate()
