"""Loads the show that is playing again once its files have been edited, by whatever means."""

import asyncio
import logging
import time
from collections.abc import Callable
from pathlib import Path

from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.control.host import Done, Superseded
from quadbox.errors import InputError
from quadbox.show.model import ShowInfo
from quadbox.show.stamp import GONE, files_stamp

log = logging.getLogger(__name__)

POLL_S = 1.0
SLOWEST_POLL_S = 2.5
CPU_SHARE = 0.002
"""A show of so many files that looking would take more of a core is looked at less often."""
RETRY_S = 30.0
FAULT = "edited show"

LoadAgain = Callable[[Done], bool]
"""Starts to load the playing show again, or returns False if now is a bad moment."""


class ShowWatcher:
    """Looks at the files' sizes and dates, which works on every kind of disk and network share."""

    def __init__(self, box: Box, load_again: LoadAgain) -> None:
        self._box, self._load_again = box, load_again
        self._show = box.host.show
        self._seen = self._refused = GONE
        self._retry_at_s = 0.0
        self._loading = False

    async def run(self) -> None:
        try:
            while True:
                show, wait_s = self._box.host.show, POLL_S
                stamp, cost_s = await off_loop(_timed_stamp, show) if show.path else (GONE, 0.0)
                if show is self._box.host.show and not self.step(stamp, time.monotonic()):
                    wait_s = min(max(POLL_S, cost_s / CPU_SHARE), SLOWEST_POLL_S)
                await asyncio.sleep(wait_s)
        finally:
            self._box.status.faults.pop(FAULT, None)

    def step(self, stamp: int, now_s: float) -> bool:
        """Take the playing show's stamp. True while a change waits for the files to stand still."""
        host = self._box.host
        settled, self._seen = stamp == self._seen, stamp
        as_loaded = stamp in (host.show.stamp, self._box.routes.saved_stamp)
        # `files_changed` also tells of a stem that was replaced just as the show was read.
        changed = stamp != GONE and (not as_loaded or host.files_changed)
        if host.show is not self._show or not changed:
            self._show, self._refused = host.show, GONE
            self._box.status.faults.pop(FAULT, None)
        if not changed or self._loading or (stamp == self._refused and now_s < self._retry_at_s):
            return False
        if settled:
            self._loading = True
            if not self._load_again(lambda error: self._loaded(stamp, now_s, error)):
                self._loading = False
        return True

    def _loaded(self, stamp: int, asked_s: float, error: InputError | None) -> None:
        self._loading, faults = False, self._box.status.faults
        if error is None:
            log.info("The show was edited, and has been loaded again.")
            faults.pop(FAULT, None)
        elif not isinstance(error, Superseded):
            fault = f"The edited show cannot be played, so the one before it plays on: {error}"
            if fault != faults.get(FAULT):
                log.warning("%s", fault)
            # It is tried again now and then, as the cause may lie outside its own files.
            faults[FAULT], self._refused, self._retry_at_s = fault, stamp, asked_s + RETRY_S


def _timed_stamp(show: ShowInfo) -> tuple[int, float]:
    began = time.thread_time()
    return files_stamp(Path(show.path), show.far_files), time.thread_time() - began
