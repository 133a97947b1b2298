"""One forked process of the box: starting it, and noticing that it has died or frozen."""

import contextlib
import ctypes
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

log = logging.getLogger(__name__)

PR_SET_PDEATHSIG, PR_SET_NAME = 1, 15

FROZEN_S = 4.0
"""With no sign of life and no CPU time for this long, a process is frozen."""
STUCK_S = 120.0
"""The same for one that still uses the CPU, as it does while it starts on a slow machine."""
STEADY_S = 10.0


class Child:
    def __init__(
        self, name: str, work: Callable[[bool], None], pulse: Callable[[], object] | None
    ) -> None:
        """`work` is told whether it is a restart. `pulse` changes for as long as all is well."""
        self.name, self._work, self._pulse = name, work, pulse
        self.pid = 0
        self.restarts = -1
        self.quick_deaths = 0
        self._started = self._due = self._silent_s = self._idle_s = 0.0
        self._last: tuple[object, str] = (None, "")

    def start(self) -> None:
        parent = os.getpid()
        self.restarts += 1
        self._started, self._silent_s, self._idle_s = time.monotonic(), 0.0, 0.0
        sys.stdout.flush()
        self.pid = os.fork()
        if self.pid:
            return
        code = 1
        try:
            libc = ctypes.CDLL(None)
            libc.prctl(PR_SET_NAME, f"quadbox-{self.name}".encode())
            libc.prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            for from_terminal in (signal.SIGINT, signal.SIGHUP):
                signal.signal(from_terminal, signal.SIG_IGN)
            if os.getppid() == parent:
                self._work(self.restarts > 0)
                code = 0
        except BaseException:
            log.exception("the %s failed", self.name)
        finally:
            os._exit(code)

    def alive(self) -> bool:
        if self.pid and os.waitpid(self.pid, os.WNOHANG)[0]:
            quick = time.monotonic() - self._started < STEADY_S
            self.pid, self.quick_deaths = 0, self.quick_deaths + 1 if quick else 0
            self._due = time.monotonic() + min(0.2 * self.quick_deaths, 2.0)
        return bool(self.pid)

    def keep_alive(self, tick_s: float) -> None:
        """Time is counted in calls, so that a machine waking from sleep blames nobody."""
        if not self.alive():
            if time.monotonic() >= self._due:
                log.warning("The %s has stopped, and is being started again.", self.name)
                self.start()
            return
        if self._pulse is None:
            return
        pulse, before = self._pulse(), self._last
        if pulse != before[0]:
            self._last, self._silent_s, self._idle_s = (pulse, ""), 0.0, 0.0
            return
        self._last = (pulse, self._cpu_time())
        self._silent_s += tick_s
        self._idle_s = self._idle_s + tick_s if self._last == before else 0.0
        if self._idle_s > FROZEN_S or self._silent_s > STUCK_S:
            log.warning("The %s is frozen.", self.name)
            self._silent_s = self._idle_s = 0.0
            self.signal(signal.SIGKILL)

    def _cpu_time(self) -> str:
        """Of its main thread."""
        try:
            fields = Path(f"/proc/{self.pid}/task/{self.pid}/stat").read_text().rpartition(")")[2]
        except OSError:
            return ""
        return " ".join(fields.split()[11:13])

    def signal(self, number: int) -> None:
        if self.pid:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def wait(self, patience_s: float) -> None:
        """For it to end; after `patience_s` it is killed."""
        for allowed_s in (patience_s, 1.0):
            deadline = time.monotonic() + allowed_s
            while self.alive() and time.monotonic() < deadline:
                time.sleep(0.005)
            self.signal(signal.SIGKILL)
