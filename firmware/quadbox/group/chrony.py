"""A private chronyd, which measures the leader's clock and never sets the system's.

With `-x`, chronyd keeps the shared clock as a correction to this box's wall clock. A chronyc that
stays open reads that correction a few times a second.
"""

import asyncio
import contextlib
import ctypes
import functools
import hashlib
import ipaddress
import os
import pwd
import shutil
import signal
import sys
import time
from asyncio.subprocess import DEVNULL, PIPE, Process
from dataclasses import dataclass
from typing import Any

from quadbox.config.schema import Config
from quadbox.paths import runtime_dir

POLL_S = 0.2
RETRY_S = 2.0
ANSWER_S = 10.0
SETTLING_UPDATES = 5
"""A follower's chronyd is believed once it has been seen to update its estimate this often."""
SILENT_S = 5.0
MAX_CORRECTION_S = 4.0
"""chronyc is told the correction in 25 bits, so a larger one would lose microseconds."""
MISSING = "chrony is not installed, so this box cannot keep the group's time: run deploy/install"

_PR_SET_PDEATHSIG = 1
# Both programs run in one folder. Its real path may have spaces, or be too long for a socket.
_HERE = "/proc/self/cwd"
_SOCKET = f"{_HERE}/chronyd.sock"


class ChronyStopped(Exception):
    pass


@dataclass(frozen=True)
class Reading:
    """The shared clock, as a correction to the wall clock."""

    wall_ns: int
    correction_ns: int
    gain: float  # what the correction grows by in a second
    noise_s: float  # chrony's own estimate of its error, apart from the network's asymmetry

    def shared_ns(self, wall_ns: int) -> int:
        return wall_ns + self.correction_ns + round((wall_ns - self.wall_ns) * self.gain)


def find_program(name: str) -> str | None:
    """deploy/setup puts the two programs beside Python, unless the system has them."""
    folders = (os.environ.get("PATH", os.defpath), f"{sys.prefix}/bin", "/usr/sbin", "/usr/bin")
    return shutil.which(name, path=os.pathsep.join(folders))


@functools.cache
def _key_line(secret: str) -> str:
    """Slow to derive, since anyone who sees a packet can try guesses against it."""
    key = hashlib.pbkdf2_hmac("sha256", secret.encode(), b"quadbox group clock", 100_000, 16)
    return f"1 AES128 HEX:{key.hex()}\n"


class Chrony:
    def __init__(self, config: Config) -> None:
        self._group, self._listen = config.group, ipaddress.ip_address(config.network.listen)
        self._leads = config.group.role == "leader"
        self._folder = runtime_dir() / "chrony"
        self._leader = ""
        self._whole_s = 0  # of the correction, which chronyd is told to leave out
        self._restart = asyncio.Event()
        self.reading: Reading | None = None
        """None until chronyd has settled, and while the leader's does not answer."""
        self.fault = ""

    def set_leader(self, address: str) -> None:
        """Raises ValueError unless it is an IP address."""
        parsed = ipaddress.ip_address(address)
        address = str(getattr(parsed, "ipv4_mapped", None) or parsed)
        if address != self._leader:
            self._leader = address
            self.restart()

    def restart(self) -> None:
        """Measure afresh, because a clock has jumped. chronyd would be slow to believe that."""
        self.reading = None
        self._restart.set()

    async def run(self) -> None:
        if not (self._leads or self._leader):
            self.fault = "" if find_program("chronyd") else MISSING
            await self._restart.wait()
        while True:
            self._restart.clear()
            try:
                await self._run_once()
            except (ChronyStopped, OSError) as error:
                known = isinstance(error, ChronyStopped)
                self.fault = str(error) if known else f"chrony cannot be run: {error}"
                self.reading = None
                await asyncio.sleep(RETRY_S)

    async def _run_once(self) -> None:
        chronyd, chronyc = find_program("chronyd"), find_program("chronyc")
        if not (chronyd and chronyc):
            raise ChronyStopped(MISSING)
        self._prepare_folder(await asyncio.to_thread(_key_line, self._group.secret))
        async with contextlib.AsyncExitStack() as stack:
            with open(self._folder / "log", "w") as log:
                daemon = await self._start(stack, chronyd, *self._arguments(), stderr=log)
            with contextlib.suppress(TimeoutError, ConnectionError):
                async with asyncio.timeout(ANSWER_S):
                    while (
                        daemon.returncode is None and not (self._folder / "chronyd.sock").exists()
                    ):
                        await asyncio.sleep(0.02)
                client = await self._start(
                    stack, chronyc, "-c", "-n", "-h", _SOCKET,
                    stdin=PIPE, stdout=PIPE, stderr=asyncio.subprocess.STDOUT,
                )  # fmt: skip
                await self._watch(daemon, client)
            if not self._restart.is_set():
                raise ChronyStopped(self._last_words())

    def _prepare_folder(self, key_line: str) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir(0o700, parents=True)
        (self._folder / "keys").touch(0o600)
        (self._folder / "keys").write_text(key_line)

    def _arguments(self) -> list[str]:
        try:
            user = pwd.getpwuid(os.geteuid())
        except KeyError:
            raise ChronyStopped("chrony cannot run as a user who has no name") from None
        os.chown(self._folder, -1, user.pw_gid)  # or chronyd opens no socket in it
        port = self._group.port + 1
        options = ["-x", "-d", "-U", "-u", user.pw_name]
        common = [f"keyfile {_HERE}/keys", f"pidfile {_HERE}/pid", f"bindcmdaddress {_SOCKET}"]
        if self._leads:
            if str(self._listen) != "::":
                options.append(f"-{self._listen.version}")
            own = [f"port {port}", f"bindaddress {self._listen}", "allow", "local stratum 8"]
        else:
            own = [
                "port 0",
                f"server {self._leader} port {port} key 1 minpoll -4 maxpoll -4 iburst xleave "
                f"minsamples 32 offset {-self._whole_s}",
            ]
        return [*options, *common, "cmdport 0", *own]

    async def _start(
        self, stack: contextlib.AsyncExitStack, *command: str, **pipes: Any
    ) -> Process:
        prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

        def die_with_parent() -> None:
            prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            if os.getppid() != parent:
                os._exit(1)

        async def end() -> None:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

        pipes = {"stdin": DEVNULL, "stdout": DEVNULL} | pipes
        process = await asyncio.create_subprocess_exec(
            *command, cwd=self._folder, preexec_fn=die_with_parent, **pipes
        )
        stack.push_async_callback(end)
        return process

    async def _watch(self, daemon: Process, client: Process) -> None:
        """Returns when chronyd has stopped, or must start again."""
        assert client.stdin and client.stdout
        updates, last_update, updated_s = 0, "", time.monotonic()
        while daemon.returncode is None:
            asked_ns = time.time_ns()
            client.stdin.write(b"tracking\n")
            async with asyncio.timeout(ANSWER_S):
                fields = (await client.stdout.readline()).decode(errors="replace").split(",")
            if self._restart.is_set() or len(fields) < 14:
                return
            if self._leads and self._lacks_port():
                return
            synchronised = fields[13].strip() == "Normal"
            if synchronised and (self._leads or fields[3] != last_update):
                if updates and not self._leads and time.monotonic() - updated_s > SILENT_S:
                    return self.restart()  # the leader is back, perhaps with another clock
                updates, last_update, updated_s = updates + 1, fields[3], time.monotonic()
                correction_s, fast_ppm, dispersion_s = (float(fields[n]) for n in (4, 7, 11))
                if not self._leads and abs(correction_s) > MAX_CORRECTION_S:
                    self._whole_s += round(correction_s)
                    return self.restart()
                if self._leads or updates >= SETTLING_UPDATES:
                    correction_ns = self._whole_s * 10**9 + round(correction_s * 1e9)
                    noise_s = max(dispersion_s, float(fields[6]) if updates > 100 else 0)
                    self.reading = Reading(asked_ns, correction_ns, -fast_ppm / 1e6, noise_s)
            self.fault = ""
            if time.monotonic() - updated_s > SILENT_S:
                self.fault, self.reading = self._no_answer(), None
            await asyncio.sleep(POLL_S)

    def _lacks_port(self) -> bool:
        """chronyd runs on without its port, and says so only in its log."""
        return self.reading is None and "Could not open NTP socket" in self._log()

    def _no_answer(self) -> str:
        return f"The leader's clock does not answer on UDP port {self._group.port + 1}"

    def _log(self) -> str:
        return (self._folder / "log").read_text(errors="replace")

    def _last_words(self) -> str:
        lines = [line.partition(" ")[2] for line in self._log().splitlines()]
        complaints = [line for line in lines if line.startswith(("Fatal", "Could not", "Wrong"))]
        return f"chrony has stopped{''.join(f' ({why})' for why in complaints[-1:])}"
