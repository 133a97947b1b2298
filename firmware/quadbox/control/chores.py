"""Work that may wait for a disk, kept out of the event loop."""

import asyncio
import contextlib
import logging
import queue
import threading
from collections.abc import Callable
from typing import Any

from quadbox.errors import InputError

log = logging.getLogger(__name__)

Then = Callable[[Any, str | None], None]
"""Called in the loop with the result and None, or with None and the reason for the failure."""


class Chores:
    """One after another, on a thread that cannot hold up the exit. With no loop, at once."""

    def __init__(self) -> None:
        self._waiting: queue.Queue[Callable[[], None]] = queue.Queue(32)
        self._thread: threading.Thread | None = None

    def do(self, work: Callable[[], Any], then: Then) -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            then(*_attempt(work))
            return

        def chore() -> None:
            outcome = _attempt(work)
            with contextlib.suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(then, *outcome)

        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name="chores", daemon=True)
            self._thread.start()
        try:
            self._waiting.put_nowait(chore)
        except queue.Full:
            then(None, "the disk is busy with earlier requests; try again")

    def _work(self) -> None:
        while True:
            self._waiting.get()()


def _attempt(work: Callable[[], Any]) -> tuple[Any, str | None]:
    try:
        return work(), None
    except (InputError, OSError) as error:
        return None, str(error)
    except Exception as error:
        log.exception("a request failed")
        return None, f"an internal error ({type(error).__name__}); see the log"
