"""Checks of updates: by stick, by the page and over ssh, and of the way back from a bad one."""

import os

from boottest.audio_capture import SHOW_SOUND, expect_sound
from boottest.bundles import Signer, Variant, stick_with
from boottest.guest import Guest
from boottest.power import BOOT_S
from boottest.waiting import eventually, expect, require
from boottest.web import ask, done
from builder.layout import MIB, ROOTS, SLOT_STATES

INSTALL_S = 1800.0
CERTIFICATE = "/boot/firmware/update-certificate.pem"
OLD_MOTD, NEW_MOTD = "Quadbox. Try: quadbox", "Updated. Try: quadbox"
LAUNCHER = b"bin/python\nfrom quadbox.cli.main import main"
KEPT = """
find /srv/shows /boot/firmware/*.toml -type f -exec cksum {} + | sort
grep -A1 oled.dim_after_s /var/lib/quadbox/settings.json
"""


def update(guest: Guest) -> None:
    """bad bundles are refused by name; a stick's is installed once, in spite of a power cut"""
    old, new = _slots(guest)
    _refusals(guest, owner := _trust(guest))
    guest.ctl("/quadbox/config/set", "oled.dim_after_s", "4321")
    guest.ctl("/quadbox/config/save")
    kept = guest.ssh(KEPT)
    system = Variant(guest, "new")
    system.replace(OLD_MOTD.encode(), NEW_MOTD.encode())
    stick = stick_with(system.signed_by(owner))

    def is_written(offset: int) -> None:
        with system.root.open("rb") as root:
            wanted = os.pread(root.fileno(), MIB, offset)
        require(_read(guest, ROOTS[new].start + offset, MIB) == wanted, "the slot is not written")

    # So the power cut leaves the boot partition unclean too, as a later one would.
    guest.ssh("sudo mount -o remount,rw /boot/firmware")
    engine = guest.status()["processes"]["engine"]
    guest.insert_stick(stick)
    _await_notice(guest, f"Installing Quadbox {system.version}")
    expect_sound(guest.capture, SHOW_SOUND)
    expect(guest.status()["processes"]["engine"], engine, "the engine's process")
    eventually(lambda: is_written(16 * MIB), INSTALL_S, 0.05)
    guest.stop()
    expect((guest.card.slot(), _mark(guest, new)), (old, "-"), "what a power cut has left")

    guest.start(may_reboot=False)
    guest.insert_stick(stick)
    expect_sound(guest.capture, SHOW_SOUND, timeout_s=BOOT_S)
    guest.qemu.await_console("Automatically removing dirty bit", 0)
    _await_reboot(guest, INSTALL_S)
    expect((guest.card.slot(), _mark(guest, new)), (new, "2"), "what the update has left")

    guest.start(may_reboot=False)
    guest.qemu.execute("device_del", id="interface")
    guest.insert_stick(stick)
    eventually(lambda: expect(_mark(guest, new), "g", "the new slot's mark"), BOOT_S)
    expect(guest.status()["device"]["state"], "waiting", "the device")
    guest.plug_in_interface()
    expect_sound(guest.capture, SHOW_SOUND)
    _await_notice(guest, f"Quadbox {system.version} is installed. The USB stick can come out.")
    guest.pull_stick()
    require(guest.ssh("cat /etc/motd").startswith(NEW_MOTD), "the old root is running")
    expect(guest.ssh(KEPT), kept, "the shows and the settings")
    expect(_mark(guest, old), "g", "the old slot's mark")


def rollback(guest: Guest) -> None:
    """an update whose service fails is given up by itself, and its stick is then ignored"""
    old, new = _slots(guest)
    owner = _trust(guest)
    running = eventually(lambda: done(guest, "GET", "update"))["version"]
    system = Variant(guest, "broken")
    system.replace(LAUNCHER, b"bin/python\nraise SystemExit(1)")
    system.shorten(new)
    bundle = system.signed_by(owner)

    said = guest.ssh("quadbox-update install -", bundle.read_bytes(), INSTALL_S)
    require(f"{system.version} is installed" in said, f"quadbox-update said {said!r}")
    expect(done(guest, "PUT", "update", bundle.read_bytes())["state"], "waiting", "the update")
    expect_sound(guest.capture, SHOW_SOUND)
    expect(guest.ssh("findmnt -n -o FS-OPTIONS /boot/firmware")[:2], "ro", "the boot partition")
    guest.qemu.execute("set-action", reboot="shutdown")
    done(guest, "POST", "update-restart")
    _await_reboot(guest, BOOT_S)

    # A power cut ends its first start, its own failure the second, and the initramfs the third.
    guest.start(may_reboot=False)
    eventually(lambda: expect(_mark(guest, new), "1", "the starts that are left"), BOOT_S)
    for line in ("Failed to start quadbox-trial", f"going back to slot {old}"):
        expect(guest.card.slot(), new, "the slot that starts")
        guest.start(may_reboot=False)
        _await_reboot(guest, BOOT_S)
        guest.qemu.await_console(line, 0)

    guest.start()
    guest.insert_stick(stick_with(bundle))
    expect_sound(guest.capture, SHOW_SOUND, timeout_s=BOOT_S)
    _await_notice(guest, f"second time. Quadbox {system.version} did not run steadily")
    guest.pull_stick()
    now = done(guest, "GET", "update")
    expect((now["state"], now["version"]), ("rolled_back", running), "the update")
    expect((guest.card.slot(), _mark(guest, new)), (old, "0"), "what the stick has left")


def _refusals(guest: Guest, owner: Signer) -> None:
    before = _mark(guest, _slots(guest)[1])
    small = Variant(guest, "small")
    os.truncate(small.root, MIB)
    for file in (small.boot / "kernel8.img", small.boot / "initramfs.gz"):
        file.unlink()
    foreign = small.signed_by(Signer(guest.work, "stranger")).read_bytes()
    expect(ask(guest, "PUT", "update", pin="0000")[0], 401, "a wrong PIN's answer")
    status, answer = ask(guest, "PUT", "update", foreign)
    require(status == 400 and "wrong signature" in answer["error"], f"it says {status} {answer}")

    damaged = bytearray(small.signed_by(owner).read_bytes())
    damaged[len(damaged) // 2] ^= 1
    said = guest.ssh(
        "cat >/tmp/a.raucb; ! quadbox-update install /tmp/a.raucb 2>&1", bytes(damaged)
    )
    require("is damaged" in said, f"quadbox-update said {said!r}")
    expect(_mark(guest, _slots(guest)[1]), before, "the other slot's mark")
    guest.ssh("! busctl get-property de.pengutronix.rauc / de.pengutronix.rauc.Installer BootSlot")


def _trust(guest: Guest) -> Signer:
    owner = Signer(guest.work, "owner")
    copy = f"quadbox-card unlock && cat >{CERTIFICATE} && quadbox-card lock"
    guest.ssh(f"[ -e {CERTIFICATE} ] || {{ {copy}; }}", owner.certificate.read_bytes())
    return owner


def _slots(guest: Guest) -> tuple[str, str]:
    """The one that is running, and the other."""
    return ("a", "b") if guest.card.slot() == "a" else ("b", "a")


def _read(guest: Guest, offset: int, size: int) -> bytes:
    with guest.card.file.open("rb") as card:
        return os.pread(card.fileno(), size, offset)


def _mark(guest: Guest, slot: str) -> str:
    return _read(guest, SLOT_STATES + "ab".index(slot), 1).decode()


def _await_notice(guest: Guest, text: str) -> None:
    def shown() -> None:
        notices = guest.status()["notices"]
        require(any(text in notice for notice in notices), f"the notices are {notices}")

    eventually(shown, BOOT_S, 3)


def _await_reboot(guest: Guest, timeout_s: float) -> None:
    def stopped() -> None:
        expect(guest.qemu.execute("query-status")["status"], "shutdown", "the box")

    eventually(stopped, timeout_s)
