"""A leader's and a follower's real chronyd, on loopback."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest

from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.group import chrony
from quadbox.group.chrony import Chrony
from support.box import free_port, wait_until
from support.chrony import skewed_path

SECRET = "a long enough secret"


@pytest.fixture
def member(tmp_path, monkeypatch):
    port = free_port() - 1
    monkeypatch.setattr(chrony, "RETRY_S", 0.05)

    @asynccontextmanager
    async def running(role, secret=SECRET):
        folder = tmp_path / f"{role}, in a folder whose path is too long for a socket {'.' * 60}"
        monkeypatch.setenv("QUADBOX_RUNTIME_DIR", str(folder))
        keys = {"role": role, "leader": "a", "secret": secret, "port": port}
        clock = Chrony(with_keys(Config(), {f"group.{key}": value for key, value in keys.items()}))
        clock.pid = lambda: int((folder / "chrony/pid").read_text())
        task = asyncio.create_task(clock.run())
        try:
            yield clock
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    running.port = port + 1
    return running


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.05)


def runs(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def test_a_follower_reads_the_leaders_clock_however_far_off_it_is(member, tmp_path, monkeypatch):
    async def scene():
        with monkeypatch.context() as patch:
            patch.setenv("PATH", skewed_path(tmp_path / "skewed", 100))
            async with member("leader") as leader:
                await until(lambda: leader.reading)
                patch.undo()
                async with member("follower") as follower:
                    follower._whole_s = 10**9  # chronyd now sees a leader who is 32 years behind
                    follower.set_leader("::ffff:127.0.0.1")
                    await until(lambda: follower.reading and follower.reading.noise_s < 5e-6)
                    now_ns = time.time_ns()
                    shared_ns = leader.reading.shared_ns(now_ns)
                    assert shared_ns < now_ns - 50_000
                    assert follower.reading.shared_ns(now_ns) == pytest.approx(
                        shared_ns, abs=30_000
                    )
                    assert follower.reading.gain == pytest.approx(-100e-6, abs=30e-6)
                    assert (leader.fault, follower.fault) == ("", "")
                    return leader.pid(), follower.pid()

    assert not any(map(runs, asyncio.run(scene())))


def test_a_follower_with_another_secret_gets_no_time(member, monkeypatch):
    monkeypatch.setattr(chrony, "SILENT_S", 2.5)

    async def scene():
        async with member("leader") as leader, member("follower", "another secret!") as follower:
            await until(lambda: leader.reading)
            follower.set_leader("127.0.0.1")
            await until(lambda: follower.fault or follower.reading)
            assert follower.reading is None
            assert f"does not answer on UDP port {member.port}" in follower.fault

    asyncio.run(scene())


def test_a_follower_measures_afresh_when_its_leader_returns(member, monkeypatch):
    monkeypatch.setattr(chrony, "SILENT_S", 1.5)

    async def scene():
        async with member("follower") as follower:
            async with member("leader"):
                follower.set_leader("127.0.0.1")
                await until(lambda: follower.reading)
                first = follower.pid()
            await until(lambda: follower.fault and not follower.reading)
            async with member("leader"):
                await until(lambda: follower.reading and not follower.fault)
                assert follower.pid() != first

    asyncio.run(scene())


def test_a_port_in_use_is_a_fault_and_a_dead_chronyd_is_started_again(member):
    async def scene():
        with socket.socket(type=socket.SOCK_DGRAM) as squatter:
            squatter.bind(("127.0.0.1", member.port))
            async with member("leader") as leader:
                await until(lambda: leader.fault or leader.reading)
                assert f"Could not open NTP socket on 127.0.0.1:{member.port}" in leader.fault
                squatter.close()
                await until(lambda: leader.reading and not leader.fault)
                os.kill(first := leader.pid(), signal.SIGKILL)
                await until(lambda: not runs(first) and leader.reading is None)
                await until(lambda: leader.reading and not leader.fault)

    asyncio.run(scene())


@pytest.mark.parametrize("role", ["leader", "follower"])
def test_a_missing_chrony_is_named(member, monkeypatch, role):
    monkeypatch.setattr(chrony, "find_program", lambda _: None)

    async def scene():
        async with member(role) as clock:
            await until(lambda: clock.fault)
            assert "chrony is not installed" in clock.fault

    asyncio.run(scene())


def test_chronyd_dies_with_its_parent(tmp_path):
    keys = {"group.role": "leader", "group.secret": SECRET, "group.port": free_port() - 1}
    script = (
        "import asyncio; from quadbox.group.chrony import Chrony, Config\n"
        "from quadbox.config.keys import with_keys\n"
        f"asyncio.run(Chrony(with_keys(Config(), {keys})).run())"
    )
    environment = os.environ | {"QUADBOX_RUNTIME_DIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment) as parent:
        try:
            wait_until((tmp_path / "chrony/chronyd.sock").exists)
            pid = int((tmp_path / "chrony/pid").read_text())
            assert SECRET not in Path(f"/proc/{pid}/cmdline").read_text()
            assert (tmp_path / "chrony/keys").stat().st_mode & 0o077 == 0
        finally:
            parent.kill()
    wait_until(lambda: not runs(pid))
