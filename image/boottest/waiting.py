"""Emulated time is no guide to anything, so every check waits for its outcome."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
PATIENCE_S = 300.0


class Failed(Exception):
    """The image did not do what it should."""


def expect(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise Failed(f"{what} is {found!r}, not {wanted!r}")


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Failed(complaint)


def eventually(
    attempt: Callable[[], Result], patience_s: float = PATIENCE_S, pause_s: float = 0.5
) -> Result:
    """Repeat `attempt` until it does not fail. In the end, its last failure is the failure."""
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return attempt()
        except Failed:
            if time.monotonic() > deadline:
                raise
        time.sleep(pause_s)
