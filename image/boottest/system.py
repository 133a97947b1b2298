"""Checks of the operating system: partitions, the service, ssh, the network and the watchdog."""

import json
import re
import socket
import struct
import subprocess
import urllib.request

from boottest.card import CARD_BYTES, PIN, SHOW, SHOWS, WIFI_PASSWORD
from boottest.guest import Guest
from boottest.radios import await_own_wifi, radios
from boottest.waiting import TIMEOUT_S, Failed, eventually, expect, require


def partitions(guest: Guest) -> None:
    """root, boot and shows are read-only, state is journalled, and shows fills the card"""
    for folder, kind, option in (
        ("/", "erofs", "ro"),
        ("/boot/firmware", "vfat", "ro"),
        ("/srv/shows", "exfat", "ro"),
        ("/var/lib/quadbox", "ext4", "data=ordered"),
    ):
        found, options = guest.ssh(f"findmnt -n -o FSTYPE,OPTIONS {folder}").split()
        require(found == kind and option in options.split(","), f"{folder} is {found} {options}")
    expect(guest.card.partition(SHOWS)[2], CARD_BYTES, "the end of the shows partition")
    size = int(guest.ssh("df -B1 --output=size /srv/shows").split()[1])
    require(size > 0.99 * (CARD_BYTES - guest.card.partition(SHOWS)[1]), f"it holds {size} bytes")
    expect(guest.ssh("LC_ALL=C ls /srv/shows").splitlines(), [SHOW, "README.txt"], "/srv/shows")
    guest.ssh("quadbox-card unlock && echo 1 >/srv/shows/.new && quadbox-card lock")
    guest.ssh("grep -q 1 /srv/shows/.new && ! touch /srv/shows/.other")


def service(guest: Guest) -> None:
    """the engine runs unprivileged at real-time priority, with nothing compiled at boot"""
    expect(guest.ssh("systemctl is-system-running --wait; systemctl -q --failed"), "running", "it")
    require("PREEMPT_RT" in guest.ssh("uname -v"), "the kernel is not a real-time one")
    engine = json.loads(guest.ssh("quadbox status --json"))["processes"]["engine"]
    expect(guest.ssh(f"ps -o user=,cls=,rtprio= {engine}").split(), ["quadbox", "FF", "70"], "it")
    facts = dict(re.findall(r"(\w+):\s+(\S+)", guest.ssh(f"cat /proc/{engine}/status")))
    expect(int(facts["CapBnd"], 16), 0, "the set of its capabilities")
    require(int(facts["VmLck"]), "its memory is not locked")
    expect(guest.ssh("find /var/cache/quadbox /run/quadbox -name '*.o'"), "", "compiled at boot")
    expect(guest.ssh("cat /sys/bus/usb/devices/*/power/control | sort -u"), "on", "USB power")
    expect(
        guest.ssh("ps -e -o rtprio=,comm= | grep xhci | awk '{print $1}' | sort -u"), "80", "USB"
    )
    request = urllib.request.Request(f"http://127.0.0.1:{guest.ports['web']}/")
    request.add_header("Host", "quadbox.local:8080")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=TIMEOUT_S) as page:
        require(b"Quadbox" in page.read(), "the web page is not Quadbox's")


def doctor(guest: Guest) -> None:
    """`quadbox doctor` finds no problem, then one that the test causes, and tells no secret"""
    findings = json.loads(guest.ssh("quadbox doctor --json"))["findings"]
    fine = {finding["topic"] for finding in findings if finding["level"] == "ok"}
    require({"box", "priority", "device", "gpio", "ports"} <= fine, f"it says {findings}")
    planted = f"harmless\nwith {PIN}\nwith {WIFI_PASSWORD}\n"
    guest.ssh("systemd-cat --identifier=planted --priority=warning", planted.encode())
    report = "quadbox doctor --report; echo exit $?"
    output = guest.ssh(f"quadbox-card unlock; {report}; quadbox-card lock")
    for wanted in ("Run `quadbox-card lock`.", "\nexit 1", "]: harmless", "QEMU USB Audio"):
        require(wanted in output, f"there is no {wanted!r} in {output}")
    require(WIFI_PASSWORD not in output, "the report holds the Wi-Fi password")
    require(not re.search(rf"\b{PIN}\b", output), "the report holds the PIN")


def password(guest: Guest) -> None:
    """ssh offers no way in but a key, and no account has a password"""
    for user in ("admin", "root"):
        options = (
            "ControlPath=none",
            "PubkeyAuthentication=no",
            "PreferredAuthentications=password",
        )
        command = [*guest.ssh_command(*options, user=user), "true"]
        output = subprocess.run(command, capture_output=True, text=True).stderr
        require("Permission denied (publickey)." in output, f"{user} was told {output!r}")
    hashes = guest.ssh("sudo cut -d: -f2 /etc/shadow").split("\n")
    expect(set(hashes) - {"*", "!", "!*"}, set(), "the set of passwords")


def name(guest: Guest) -> None:
    """on a cable without DHCP, quadbox.local is answered with a link-local address"""
    query = struct.pack(">6H", 0, 0, 1, 0, 0, 0) + b"\x07quadbox\x05local\x00\x00\x01\x00\x01"
    udp = struct.pack(">4H", 5353, 5353, 8 + len(query), 0) + query
    addresses = socket.inet_aton("169.254.1.1") + socket.inet_aton("224.0.0.251")
    header = struct.pack(">BBHIBB", 0x45, 0, 20 + len(udp), 0, 255, socket.IPPROTO_UDP)
    checksum = 0xFFFF - sum(struct.unpack(">9H", header + addresses)) % 0xFFFF
    frame = bytes.fromhex("01005e0000fb 020000000001 0800")
    frame += header + struct.pack(">H", checksum) + addresses + udp

    def ask() -> None:
        own = re.search(r"169\.254\.\d+\.\d+", guest.ssh("ip -4 address show eth1"))
        if not own:
            raise Failed("eth1 has no link-local address")
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as laptop:
            (guest.work / "laptop").unlink(missing_ok=True)
            laptop.bind(str(guest.work / "laptop"))
            laptop.settimeout(3)
            laptop.sendto(frame, str(guest.work / "box"))
            # One answer: the name, type A, any class and lifetime, and the address.
            record = rb"\x07quadbox\x05local\0\0\x01.{6}\0\x04" + re.escape(
                socket.inet_aton(own[0])
            )
            try:
                while not re.search(record, laptop.recv(2000), re.DOTALL):
                    pass
            except TimeoutError:
                raise Failed("quadbox.local was not answered") from None

    eventually(ask)


def wifi(guest: Guest) -> None:
    """it joins the Wi-Fi of network.toml on a simulated radio, with power saving off"""
    with radios(guest):
        await_own_wifi(guest)
        expect(guest.ssh("sudo iw dev wlan0 get power_save"), "Power save: off", "the radio")


def hardware_watchdog(guest: Guest) -> None:
    """systemd has armed the hardware watchdog"""
    guest.ssh("journalctl -b _PID=1 | grep 'Watchdog running with a hardware timeout of 14s'")
