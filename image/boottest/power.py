"""Checks that start, restart and cut off the box."""

import random
import subprocess
import time

from boottest.audio_capture import LEVEL, SHOW_SOUND, expect_sound
from boottest.card import SHOWS
from boottest.guest import Guest
from boottest.playback import pull
from boottest.waiting import eventually, expect, require

BOOT_S = 900.0
EXFAT = 7
CUTS = 2  # and the check of the mixer makes a third
KEY = "oled.dim_after_s"
SAVER = f"""
import itertools, sys
from quadbox.control.local import send
for value in itertools.count(int(sys.argv[1])):
    send("/quadbox/config/set", "{KEY}", str(value))
    send("/quadbox/config/save")
    print(value, flush=True)
"""


def boot(guest: Guest) -> None:
    """the box starts and plays"""
    guest.start()
    expect_sound(guest.capture, SHOW_SOUND, timeout_s=BOOT_S)
    eventually(lambda: guest.ssh("true"))


def first_boot(guest: Guest) -> None:
    """with no network, and after a power cut while growing, each tone plays on its own channel"""
    guest.start(network=False)
    eventually(lambda: expect(guest.card.partition(SHOWS)[0], EXFAT, "its type"), BOOT_S, 0.02)
    guest.start(network=False)
    expect_sound(guest.capture, SHOW_SOUND, timeout_s=BOOT_S)
    guest.qemu.await_console("the shows partition now has", 0)
    guest.connect(True)
    eventually(lambda: guest.ssh("true"))


def setting(guest: Guest) -> None:
    """a setting made over ssh is heard at once, and survives a reboot, as does the host key"""
    guest.ssh("quadbox config set layout.speaker_mix_db -6")
    quieter = LEVEL * 10 ** (-6 / 20)
    expect_sound(guest.capture, SHOW_SOUND, quieter)
    boot_id = "cat /proc/sys/kernel/random/boot_id"
    before = guest.ssh(boot_id)
    guest.ssh("sudo systemd-run --on-active=1 --timer-property=AccuracySec=1 systemctl reboot")
    guest.log_out()
    guest.qemu.await_event("RESET")
    expect_sound(guest.capture, SHOW_SOUND, quieter, BOOT_S)
    eventually(lambda: require(guest.ssh(boot_id) != before, "it has not rebooted"), BOOT_S)
    guest.ssh("quadbox config set layout.speaker_mix_db 0")
    expect_sound(guest.capture, SHOW_SOUND)


def power_cuts(guest: Guest) -> str:
    """QEMU is killed during saves, and the box boots with the old setting or the new one"""
    return ", ".join(cut_while_saving(guest, cut) for cut in range(CUTS))


def cut_while_saving(guest: Guest, cut: int) -> str:
    command = [
        *guest.ssh_command("ControlPath=none"),
        f"/opt/quadbox/venv/bin/python - {1000 * (cut + 1)}",
    ]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as saver:
        assert saver.stdin and saver.stdout
        saver.stdin.write(SAVER)
        saver.stdin.close()
        saved = [saver.stdout.readline() for _ in range(5)]
        require(all(saved), "the saves did not start")
        time.sleep(random.Random(cut).random())
        guest.stop()
        last = int([*saved, *saver.stdout][-1])
    boot(guest)
    expect(guest.status()["faults"], [], "the list of faults")
    value = float(guest.ctl("/quadbox/config/get", KEY)[0][1][1])
    # The report of one completed save may have been lost in the power cut.
    require(last <= value <= last + 2, f"{last} was saved, but {KEY} is {value}")
    return f"{last} then {value:g}"


def power_button(guest: Guest) -> None:
    """holding Pause powers the box off"""
    eventually(lambda: expect(guest.status()["panel"]["buttons"], "ready", "the buttons' state"))
    guest.ssh(f"sudo sh -c '{pull('down')}'")
    guest.qemu.await_event("SHUTDOWN")
