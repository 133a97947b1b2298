"""Hosts on a network of their own. Its namespaces have no names, and go with their processes."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack

from bench.report import require
from support.box import wait_until

TOOLS = ("unshare", "nsenter", "ip", "vde_switch", "wirefilter")
PROBES = 400
ECHO = """
import socket
sock = socket.socket(type=socket.SOCK_DGRAM)
sock.bind(("", 7)), print(flush=True)
while True:
    sock.sendto(*sock.recvfrom(9))
"""
PROBE = f"""
import contextlib, socket, sys, time
sock, trips = socket.socket(type=socket.SOCK_DGRAM), []
sock.connect((sys.argv[1], 7)), sock.settimeout(0.1)
for number in range({PROBES}):
    with contextlib.suppress(TimeoutError):
        start, _ = time.monotonic(), sock.send(b"%d" % number)
        while int(sock.recv(9)) != number:
            pass
        trips.append(time.monotonic() - start)
print(trips)
"""


class Host:
    def __init__(self, network, address=None):
        self.network, self.address = network, address
        self.pid = network.start("unshare", "--net", "sleep", "infinity").pid
        own = os.readlink("/proc/self/ns/net")
        wait_until(lambda: os.readlink(f"/proc/{self.pid}/ns/net") != own, 10, "a namespace")
        self.prefix = ("nsenter", f"--target={self.pid}", "--net")
        self.run("ip link set lo up")

    def run(self, script):
        subprocess.run([*self.prefix, "sh", "-ec", script], check=True)


class Network(ExitStack):
    def __init__(self, folder):
        super().__init__()
        missing = [tool for tool in TOOLS if not shutil.which(tool)]
        require(not missing, f"these programs are missing: {', '.join(missing)}")
        require(os.geteuid() == 0, "only root may make network namespaces")
        self._folder, self._count = folder, 0

    def __enter__(self):
        self._switch = Host(self)
        self._switch.run("ip link add net up type bridge")
        return self

    def start(self, *command, stdout=subprocess.DEVNULL):
        """Its input stays open, since the VDE programs stop at the end of theirs."""
        process = self.enter_context(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=stdout, stderr=stdout)
        )
        self.callback(process.kill)
        return process

    def host(self, jitter_ms=0, loss_percent=0):
        """In each direction, a packet takes from 0 to twice `jitter_ms`, and may be lost."""
        number = self._count = self._count + 1
        host, switch = Host(self, f"10.77.0.{number}"), self._switch
        switch.run(f"ip link add host{number} up type veth peer name eth netns {host.pid}")
        host.run(f"ip address add {host.address}/24 dev eth; ip link set eth up")
        bridge = self._delayed(number, jitter_ms, loss_percent) if jitter_ms else "net"
        switch.run(f"ip link set host{number} master {bridge}")
        return host

    def _delayed(self, number, jitter_ms, loss_percent):
        """A bridge that reaches the network's through wirefilter. The kernel may lack netem."""
        near, far, bridge = f"near{number}", f"far{number}", f"slow{number}"
        hub, switch = self._folder / f"hub{number}", self._switch
        switch.run(f"ip link add {bridge} up type bridge")
        for tap, master in ((near, bridge), (far, "net")):
            switch.run(f"ip tuntap add {tap} mode tap; ip link set {tap} up master {master}")
        self.start(*switch.prefix, "vde_switch", "--hub", "--tap", near, "--sock", hub)
        wait_until((hub / "ctl").exists, 10, "vde_switch")
        faults = ("-d", f"{jitter_ms}+{jitter_ms}", "-l", str(loss_percent))
        self.start(*switch.prefix, "wirefilter", "-v", f"{hub}:tap://{far}", *faults)
        return bridge

    def round_trips(self, one, other):
        """The times of those of PROBES packets that came back."""
        echo = self.start(*other.prefix, sys.executable, "-c", ECHO, stdout=subprocess.PIPE)
        echo.stdout.readline()
        command = [*one.prefix, sys.executable, "-c", PROBE, other.address]
        trips = subprocess.run(command, capture_output=True, check=True).stdout
        echo.kill()
        return json.loads(trips)
