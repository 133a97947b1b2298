"""Where the box keeps things. Each place can be moved with an environment variable."""

import os
from pathlib import Path


def _place(variable: str, xdg_variable: str, fallback: str) -> Path:
    if chosen := os.environ.get(variable):
        return Path(chosen)
    return Path(os.environ.get(xdg_variable) or os.path.expanduser(fallback)) / "quadbox"


def state_dir() -> Path:
    """What the box saves."""
    return _place("QUADBOX_STATE_DIR", "XDG_STATE_HOME", "~/.local/state")


def cache_dir() -> Path:
    """What the box can make again, such as the compiled engine."""
    return _place("QUADBOX_CACHE_DIR", "XDG_CACHE_HOME", "~/.cache")


def runtime_dir() -> Path:
    """The local socket of a box run by this user."""
    return _place("QUADBOX_RUNTIME_DIR", "XDG_RUNTIME_DIR", "~/.local/state/run")


SERVICE_RUNTIME_DIR = Path("/run/quadbox")
"""The local socket of the system service, where clients look when this user runs no box."""
