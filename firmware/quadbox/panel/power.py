"""Asking the system to power off.

The service has no privileges. Its unit names a file, and a unit of root's acts when that appears.
The name is no config key, so that no message, stick or copied config can turn this on.
"""

import logging
import os
from pathlib import Path

log = logging.getLogger(__name__)

VARIABLE = "QUADBOX_POWEROFF_FILE"


def available() -> bool:
    return bool(os.environ.get(VARIABLE))


def ask_for_power_off() -> None:
    log.info("shutting down, as the front panel asked")
    Path(os.environ[VARIABLE]).touch()
