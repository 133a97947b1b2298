"""Starting the box again, for settings that are read only at its start."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from quadbox.config.keys import plain, with_keys
from quadbox.config.load import load_config, parse_overrides
from quadbox.errors import InputError
from quadbox.runtime import systemd
from quadbox.runtime.staging import room_for
from quadbox.storage.errors import Conflict

START_US = 120_000_000
"""What systemd's watchdog allows meanwhile. A first start has TimeoutStartSec for that."""
AGAIN = "QUADBOX_STARTED_AGAIN"


@dataclass(frozen=True)
class CommandLine:
    """As much of it as decides whether the box can be run with it once more."""

    config_file: Path | None = None
    overrides: tuple[str, ...] = ()
    unattended: bool = False
    names_show: bool = False
    records: bool = False

    def save_for_next_start(self, values: dict[str, Any]) -> None:
        """Waits for the disk. Raises InputError, and saves nothing, unless the box would start."""
        from quadbox.config.save import save_keys

        if self.records:
            raise Conflict(
                "This change starts the box again, which would write over what --record or "
                "--record-events is writing. Stop the box, and run it without."
            )
        values = {key: plain(value) for key, value in values.items()}
        loaded = load_config(self.config_file, self.overrides, fallback=self.unattended, keep=False)
        config = with_keys(loaded.config, values)
        for key, text in parse_overrides(self.overrides).items():
            if key in values and with_keys(config, {key: text}) != config:
                raise Conflict(f"The box was started with --set {key}, which would undo this.")
        group, room = config.group, room_for(config)
        if group.role == "follower" and self.names_show:
            raise Conflict("The box was started with a show's name, and a follower takes none.")
        if group.role != "off":
            from quadbox.audio.samplerate import libsamplerate
            from quadbox.group import chrony
            from quadbox.group.outputs import Outputs

            libsamplerate()
            if not chrony.find_program("chronyd"):
                raise InputError(chrony.MISSING)
            if group.role == "leader":
                Outputs.of(group, int(room.table["output_count"])).check()
        save_keys(self.config_file, values)


def allow_time() -> None:
    """To systemd the service runs on throughout. STOPPING=1 would have it killed."""
    if "WATCHDOG_USEC" in os.environ:
        systemd.notify(f"WATCHDOG_USEC={START_US}")


def start_again() -> NoReturn:
    """In the same process, so that systemd or a shell still has it."""
    os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {AGAIN: "1"})


def end_allowance() -> None:
    if AGAIN in os.environ and (usual := os.environ.get("WATCHDOG_USEC")):
        systemd.notify(f"WATCHDOG_USEC={usual}")
