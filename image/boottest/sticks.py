"""Checks with USB sticks, formatted as each kind of computer does it."""

import os
from pathlib import Path

from boottest.audio_capture import SHOW_SOUND, expect_sound, one_per_channel
from boottest.card import CONFIG, SHOW, STICK_TONES_HZ, write_stick_show
from boottest.guest import Guest
from boottest.power import BOOT_S
from boottest.waiting import eventually, expect, require
from builder.shell import run, sha256

STICK_BYTES = 64 << 20
TYPO = "perod"
GUEST = "Invité"
MAC_TABLE = "label: gpt\n2048,16384,U\n,,EBD0A0A2-B9E5-4433-87C0-68B6B72699C7\n"
FILL_EXFAT = f"""
until [ -b /dev/sda2 ]; do sleep 1; done
exec flock /dev/sda sh -ec '
    mkfs.exfat /dev/sda2 && mkdir /tmp/stick && mount -t exfat /dev/sda2 /tmp/stick
    mkdir /tmp/stick/{GUEST} /tmp/stick/.Spotlight-V100
    cp /tmp/guest.flac /tmp/stick/{GUEST}
    echo litter >/tmp/stick/{GUEST}/._guest.flac
    umount /tmp/stick'
"""
"""Only a kernel can write exFAT, so the guest does. The lock hides the stick from udev."""


def _blank(guest: Guest, table: str = "") -> Path:
    file = guest.work / "stick.img"
    file.write_bytes(b"")
    os.truncate(file, STICK_BYTES)
    if table:
        run("sfdisk", "--quiet", file, input=table)
    return file


def _fat(guest: Guest) -> Path:
    """A FAT stick with a show, and a config that the box must ignore."""
    file, settings = _blank(guest, "label: dos\n2048,,c\n"), guest.work / "quadbox.toml"
    settings.write_text('[network]\nlisten = "127.0.0.1"\n')
    run("mformat", "-i", f"{file}@@1M", "-v", "GUEST", "::")
    run("mcopy", "-i", f"{file}@@1M", write_stick_show(guest.work / "guest.wav"), settings, "::/")
    return file


def _plays(guest: Guest, file: Path, device: str) -> None:
    before = sha256(file)
    guest.insert_stick(file)
    expect_sound(guest.capture, one_per_channel(STICK_TONES_HZ))
    expect(guest.ssh("ls /media/quadbox"), device, "what is in /media/quadbox")
    options = guest.ssh(f"findmnt --noheadings --output OPTIONS /media/quadbox/{device}").split(",")
    require({"ro", "nosuid", "nodev", "noexec"} <= set(options), f"it is mounted {options}")
    ((_, listen),) = guest.ctl("/quadbox/config/get", "network.listen")
    expect(listen, ["network.listen", "0.0.0.0"], "the setting")
    guest.pull_stick()
    expect_sound(guest.capture, SHOW_SOUND)
    eventually(lambda: expect(guest.ssh("ls /media/quadbox"), "", "what is in /media/quadbox"))
    expect(guest.status()["show"], SHOW, "the show")
    expect(sha256(file), before, "the stick's hash")


def stick(guest: Guest) -> None:
    """a FAT stick plays, read-only, and the box's own show returns when it is pulled"""
    _plays(guest, _fat(guest), "sda1")


def exfat_stick(guest: Guest) -> None:
    """so does one laid out as by a Mac: GPT, an EFI partition, and exFAT with hidden files"""
    file = _blank(guest, MAC_TABLE)
    run("mformat", "-i", f"{file}@@1M", "-T", 16384, "-v", "EFI", "::")
    guest.ssh("cat >/tmp/guest.flac", write_stick_show(guest.work / "guest.flac").read_bytes())
    guest.insert_stick(file)
    guest.ssh("sudo sh -e", FILL_EXFAT.encode())
    guest.pull_stick()
    guest.ssh("while [ -b /dev/sda ] || [ -e /media/quadbox/sda2 ]; do sleep 1; done")
    expect_sound(guest.capture, SHOW_SOUND)
    _plays(guest, file, "sda2")


def ntfs_stick(guest: Guest) -> None:
    """so does an NTFS one with no partition table"""
    file = _blank(guest)
    run("mkntfs", "--force", "--quick", file)
    run("ntfscp", file, write_stick_show(guest.work / "guest.wav"), "guest.wav")
    _plays(guest, file, "sda")


def stick_at_boot(guest: Guest) -> None:
    """a USB stick that is in when the power comes on plays"""
    _boot_awkwardly(guest)
    expect_sound(guest.capture, one_per_channel(STICK_TONES_HZ), timeout_s=BOOT_S)
    eventually(lambda: guest.ssh("true"))
    guest.pull_stick()
    expect_sound(guest.capture, SHOW_SOUND)


def broken_config(guest: Guest) -> None:
    """with a broken quadbox.toml, the last good one plays and the box says so"""
    if TYPO not in guest.card.take("quadbox.toml").read_text():
        stick_at_boot(guest)
    expect_sound(guest.capture, SHOW_SOUND)
    faults = " ".join(guest.status()["faults"])
    require("last good" in faults and TYPO in faults, f"the faults are {faults!r}")


def _boot_awkwardly(guest: Guest) -> None:
    """Two checks share this boot: a stick is in, and the config is broken."""
    file = _fat(guest)
    guest.stop()
    guest.card.write("quadbox.toml", CONFIG.replace("period =", f"{TYPO} ="))
    guest.start()
    guest.insert_stick(file)
