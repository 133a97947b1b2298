"""Runs checks one after another on a box that they share, and goes on after a failure."""

import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from boottest.guest import Guest
from boottest.pi import pi
from boottest.power import boot, first_boot
from boottest.waiting import Failed, cancelled
from builder.shell import BuildError

Check = Callable[[Guest], str | None]
BOOT_THEMSELVES = (first_boot, pi)


class Run:
    def __init__(self, image: Path, work: Path, checks: Sequence[Check]) -> None:
        self.passed: list[str] = []
        self.failed: list[str] = []
        self._image, self._work, self._checks = image, work, checks
        self._guest: Guest | None = None

    def go(self) -> None:
        """A failure may leave the box in any state, so the next check gets a newly flashed one."""
        try:
            for check in self._checks:
                if not self._guest:
                    folder = self._work / f"box{len(self.failed) + 1}"
                    folder.mkdir(parents=True)
                    self._guest = Guest(self._image, folder)
                guest = self._guest
                if not guest.boots and check not in BOOT_THEMSELVES and not self._try(boot, guest):
                    return  # every other check would fail in the same way
                if self._try(check, guest):
                    self.passed.append(check.__name__)
                else:
                    self.stop()
        finally:
            self.stop()

    def stop(self) -> None:
        guest, self._guest = self._guest, None
        if guest:
            guest.stop()

    def kill(self) -> None:
        """Ends whatever a check is waiting for. It may be called from another thread."""
        if (guest := self._guest) and hasattr(guest, "qemu"):
            guest.qemu.process.kill()

    def _try(self, check: Check, guest: Guest) -> bool:
        start, title = time.monotonic(), f"{check.__name__}: {check.__doc__}"
        try:
            remark = check(guest)
        except Exception as error:
            if cancelled.is_set():
                raise KeyboardInterrupt from None
            foreseen = isinstance(error, Failed | BuildError | OSError)
            reason = error if foreseen else traceback.format_exc()
            _say(f"FAILED {title}\n{reason}\nIts logs are in {guest.work}")
            self.failed.append(check.__name__)
            with suppress(Failed, KeyError):
                log = guest.ssh("journalctl --no-pager --lines=2000", timeout_s=60)
                (guest.work / "journal.log").write_text(log)
            return False
        _say(f"ok {time.monotonic() - start:4.0f} s  {title}" + (f" ({remark})" if remark else ""))
        return True


def _say(text: str) -> None:
    print(f"{text}\n", end="", flush=True)  # in one write, as another run may be printing too


def run_together(runs: Sequence[Run]) -> None:
    with ThreadPoolExecutor() as threads:
        try:
            futures = [threads.submit(run.go) for run in runs]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        except BaseException:
            cancelled.set()
            for run in runs:
                run.kill()
            raise
