"""Assertions and polling. Timing in emulation is unpredictable, so checks wait for outcomes."""

import time
from collections.abc import Callable
from threading import Event
from typing import TypeVar

Result = TypeVar("Result")
TIMEOUT_S = 300.0
LONGEST_PAUSE_S = 5.0
cancelled = Event()
"""Set on Ctrl-C, which reaches only the main thread."""


class Failed(Exception):
    """The image did not do what it should."""


def expect(found: object, wanted: object, what: str) -> None:
    if found != wanted:
        raise Failed(f"{what} is {found!r}, not {wanted!r}")


def require(condition: object, message: str) -> None:
    if not condition:
        raise Failed(message)


def eventually(
    attempt: Callable[[], Result], timeout_s: float = TIMEOUT_S, pause_s: float | None = None
) -> Result:
    """Repeat `attempt` until it does not fail. At the timeout, raise its last failure.

    The guest's clock runs five times slower while it works, so asking it without a rest would
    put off the very thing that is awaited. So by default, a long attempt earns a long pause.
    """
    deadline = time.monotonic() + timeout_s
    while True:
        start = time.monotonic()
        try:
            return attempt()
        except Failed:
            if time.monotonic() > deadline:
                raise
        earned_s = min(0.5 + 4 * (time.monotonic() - start), LONGEST_PAUSE_S)
        if cancelled.wait(pause_s or earned_s):
            raise KeyboardInterrupt
