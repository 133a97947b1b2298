"""The box under test: QEMU's `virt` board with a USB sound card, two cables and a GPIO header.

Nothing can leave it. One cable leads to ports on 127.0.0.1, and the other to a Unix socket.
"""

import json
import os
import socket
import subprocess
from pathlib import Path
from typing import Any

from boottest.card import Card
from boottest.qemu import QEMU, Qemu
from boottest.waiting import TIMEOUT_S, Failed, eventually, require
from builder.shell import run

BOARD = ["-M", "virt,dtb-randomness=off", "-cpu", "cortex-a72", "-m", "2G"]
CLOCK = ["-icount", "shift=0"]
"""The guest's time passes with its instructions, 1 ns each. By the host's clock, the emulated
engine would starve everything else, and a busy host would trip the guest's time-outs."""
PORTS = {"ssh": ("tcp", 22), "web": ("tcp", 8080), "osc": ("udp", 9009), "pose": ("udp", 19765)}
HEADER = """
/ {
    gpio-sim {
        compatible = "gpio-simulator";
        header {
            gpio-controller;
            #gpio-cells = <2>;
            ngpios = <28>;
            gpio-sim,label = "pinctrl-bcm2711";
        };
    };
};
"""
ASK = """python3 -ISc 'import _socket, sys
box = _socket.socket(_socket.AF_UNIX)
box.connect("/run/quadbox/control.sock")
box.sendall(sys.stdin.buffer.read())
sys.stdout.buffer.write(open(box.fileno(), "rb", closefd=False).readline())'"""
"""Asks the box as `quadbox status` does, at a tenth of the cost of starting that in emulation."""


def _free_port(protocol: str) -> int:
    with socket.socket(type=socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        return int(sock.getsockname()[1])


def kernel_options(card: Card, console: str) -> list[Any]:
    """QEMU has no Pi firmware, so the files that it would load are taken from the card."""
    kernel, initramfs, given = map(
        card.take_of_slot, ("kernel8.img", "initramfs.gz", "cmdline.txt")
    )
    cmdline = f"{given.read_text().strip()} {console} systemd.show_status=1"
    return ["-kernel", kernel, "-initrd", initramfs, "-append", f"{cmdline} loglevel=5"]


class Guest:
    def __init__(self, image: Path, work: Path) -> None:
        self.image, self.work = image, work
        self.qemu: Qemu
        self.boots = 0
        self.ports: dict[str, int] = {}
        self._plugs = 0
        run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "boot-test", "-f", work / "key")
        self.card = Card(image, work / "card.img")
        self.card.set_up((work / "key.pub").read_text())
        run(QEMU, *BOARD, "-display", "none", "-nic", "none", "-M", f"dumpdtb={work}/virt.dtb")
        source = run("dtc", "-q", "-I", "dtb", work / "virt.dtb") + HEADER
        run("dtc", "-q", "-I", "dts", "-O", "dtb", "-o", work / "virt.dtb", "-", input=source)

    @property
    def capture(self) -> Path:
        return self.work / f"sound{self._plugs}.raw"

    def start(self, network: bool = True, may_reboot: bool = True) -> None:
        """QEMU reboots into the kernel that it was given. Unless it may, it stops instead."""
        self.stop()
        self.boots += 1
        self.ports = {name: _free_port(protocol) for name, (protocol, _) in PORTS.items()}
        forwards = [f"hostfwd={p}:127.0.0.1:{self.ports[n]}-:{to}" for n, (p, to) in PORTS.items()]
        ends = f"local.type=unix,local.path={self.work}/box,remote.type=unix"
        (self.work / "box").unlink(missing_ok=True)
        options = [
            *BOARD, *CLOCK, "-S", "-dtb", self.work / "virt.dtb",
            *kernel_options(self.card, "console=ttyAMA0"),
            "-drive", f"if=none,id=card,format=raw,file={self.card.file}",
            "-device", "virtio-blk-pci,drive=card",
            "-netdev", ",".join(["user,id=lan,restrict=on", *forwards]),
            "-netdev", f"dgram,id=cable,{ends},remote.path={self.work}/laptop",
            "-device", "virtio-net-pci,netdev=lan,romfile=",
            "-device", "virtio-net-pci,netdev=cable,romfile=",
            "-device", "qemu-xhci,id=usb", "-device", "i6300esb",
            "-action", "watchdog=none,shutdown=pause",
            "-action", f"reboot={'reset' if may_reboot else 'shutdown'}",
        ]  # fmt: skip
        # QEMU's own WAV writer scrambles eight channels, so libasound writes them.
        pcms = ""
        for plug in (1, 2):
            (raw := self.work / f"sound{plug}.raw").unlink(missing_ok=True)
            pcms += f'pcm.p{plug} {{ type file slave.pcm {{ type null }} file "{raw}" }}\n'
            out = f"out.dev=p{plug},out.mixing-engine=off,out.try-poll=off"
            options += ["-audiodev", f"alsa,id=p{plug},{out}"]
        (self.work / "asound.conf").write_text(pcms)
        environment = os.environ | {"ALSA_CONFIG_PATH": str(self.work / "asound.conf")}
        self.qemu = Qemu(self.work, f"boot{self.boots}", options, environment)
        self._plugs = 0
        self.plug_in_interface()
        self.connect(network)
        self.qemu.execute("cont")

    def plug_in_interface(self) -> None:
        self._plugs += 1
        sound = {"audiodev": f"p{self._plugs}", "multi": True, "buffer": 65536}
        self.qemu.execute("device_add", driver="usb-audio", id="interface", **sound)

    def insert_stick(self, file: Path) -> None:
        drive = {"node-name": "stick", "file": {"driver": "file", "filename": str(file)}}
        self.qemu.execute("blockdev-add", driver="raw", **drive)
        self.qemu.execute(
            "device_add", driver="usb-storage", id="stick", drive="stick", removable=True
        )

    def pull_stick(self) -> None:
        self.qemu.execute("device_del", id="stick")
        eventually(lambda: self.qemu.execute("blockdev-del", **{"node-name": "stick"}))

    def connect(self, up: bool) -> None:
        for name in ("lan", "cable"):
            self.qemu.execute("set_link", name=name, up=up)

    def stop(self) -> None:
        if self.boots:
            self.qemu.cut_power()

    def ssh_command(self, *options: str, user: str = "admin") -> list[str]:
        """The host key is learned once, and must never change. `options` override the defaults."""
        defaults = (
            f"IdentityFile={self.work}/key", "IdentitiesOnly=yes", "IdentityAgent=none",
            f"UserKnownHostsFile={self.work}/known_hosts", "GlobalKnownHostsFile=none",
            "HostKeyAlias=quadbox", "StrictHostKeyChecking=accept-new", "BatchMode=yes",
            "ConnectTimeout=120", "LogLevel=ERROR", f"Port={self.ports['ssh']}",
            # Logging in takes the guest many seconds, so commands share a connection.
            "ControlMaster=auto", f"ControlPath={self.work}/ssh{self.boots}", "ControlPersist=600",
        )  # fmt: skip
        flags = [f"-o{option}" for option in (*options, *defaults)]
        return ["ssh", "-F", "none", *flags, f"{user}@127.0.0.1"]

    def ssh(self, command: str, given: bytes = b"", timeout_s: float = TIMEOUT_S) -> str:
        try:
            done = subprocess.run(
                [*self.ssh_command(), command], input=given, capture_output=True, timeout=timeout_s
            )
        except subprocess.TimeoutExpired:
            raise Failed(f"`{command}` did not end") from None
        output = (done.stdout + done.stderr).decode(errors="replace")
        require(not done.returncode, f"`{command}` exited with {done.returncode}: {output[-3000:]}")
        return done.stdout.decode(errors="replace").strip()

    def log_out(self) -> None:
        subprocess.run([*self.ssh_command(), "-O", "exit"], capture_output=True)

    def ask(self, request: dict[str, Any]) -> Any:
        answer = self.ssh(ASK, json.dumps(request).encode() + b"\n")
        require(answer.startswith('{"result"'), f"{request} was answered with {answer!r}")
        return json.loads(answer)["result"]

    def ctl(self, address: str, *args: object) -> Any:
        return self.ask({"osc": address, "args": args})

    def status(self) -> dict[str, Any]:
        return dict(eventually(lambda: self.ask({"status": True})))

    def send(self, port: str, datagram: bytes) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.sendto(datagram, ("127.0.0.1", self.ports[port]))
