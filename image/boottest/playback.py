"""Checks of playback and control, judged by the samples that reach the sound card."""

import math
import struct
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from pythonosc.osc_message_builder import build_msg

from boottest.audio_capture import SHOW_SOUND, SILENCE, expect_sound, one_per_channel
from boottest.card import SHOW, STICK_TONES_HZ, TONES_HZ, write_stick_show
from boottest.guest import Guest
from boottest.waiting import TIMEOUT_S, eventually, expect, require

PAUSE_PIN, LED_PIN = 13, 17
PINS = "/sys/devices/platform/gpio-sim/gpiochip*"
CONTROLLER = """
modprobe -a dummy_hcd usb_f_midi
mountpoint -q /sys/kernel/config || mount -t configfs configfs /sys/kernel/config
mkdir /sys/kernel/config/usb_gadget/knobs && cd /sys/kernel/config/usb_gadget/knobs
mkdir strings/0x409 configs/only.1 functions/midi.0
echo Knobs >strings/0x409/product
ln -s functions/midi.0 configs/only.1
echo dummy_udc.0 >UDC
"""
"""QEMU has no MIDI device, so the guest's kernel emulates one, on a simulated USB port."""


@contextmanager
def facing(guest: Guest, yaw_deg: float) -> Iterator[None]:
    """A LocusQ tracker whose wearer has turned left by that much."""
    half, done = math.radians(yaw_deg) / 2, Event()

    def track() -> None:
        while not done.wait(1 / 30):
            now_ms = int(time.monotonic() * 1000)
            pose = (0, 0, math.sin(half), math.cos(half))
            guest.send("pose", struct.pack("<4sI4fQI", b"TPQL", 1, *pose, now_ms, now_ms // 30))

    with ThreadPoolExecutor(1) as thread:
        thread.submit(track)
        try:
            yield
        finally:
            done.set()


def pose(guest: Guest) -> None:
    """a head turned 90° left moves every tone by two speakers"""
    with facing(guest, 90):
        expect_sound(guest.capture, SHOW_SOUND[2:] + SHOW_SOUND[:2])
    with facing(guest, 0):
        expect_sound(guest.capture, SHOW_SOUND)


def osc(guest: Guest) -> None:
    """an OSC message moves the front tone to the back"""
    front = TONES_HZ[0]
    moved = [[], *SHOW_SOUND[1:4], [front, TONES_HZ[4]], *SHOW_SOUND[5:]]
    for position, sound in (((0.0, -1.0), moved), ((0.0, 1.0), SHOW_SOUND)):
        guest.send("osc", build_msg(f"/quadbox/source/tone{front}/xy", position).dgram)
        expect_sound(guest.capture, sound)


def pull(level: str) -> str:
    return f"echo pull-{level} >$(echo {PINS})/sim_gpio{PAUSE_PIN}/pull"


def button(guest: Guest) -> None:
    """a press on a gpio-sim pin pauses it, through gpiozero and lgpio, and another resumes"""
    eventually(lambda: expect(guest.status()["panel"]["buttons"], "ready", "the buttons' state"))
    for sound in (SILENCE, SHOW_SOUND):
        guest.ssh(f"sudo sh -c '{pull('down')}; sleep 0.3; {pull('up')}'")
        expect_sound(guest.capture, sound)
        expect(guest.status()["paused"], sound is SILENCE, "paused")
    control = guest.status()["processes"]["control"]
    require("_lgpio" in guest.ssh(f"sudo cat /proc/{control}/maps"), "lgpio is not loaded")
    eventually(lambda: expect(guest.ssh(f"cat {PINS}/sim_gpio{LED_PIN}/value"), "1", "the LED"))


def midi(guest: Guest) -> None:
    """a USB MIDI controller that is plugged in is listened to"""
    guest.ssh("sudo sh -e", CONTROLLER.encode())
    eventually(lambda: require("Knobs" in str(guest.status().get("midi")), "it is not listed"))
    expect_sound(guest.capture, SHOW_SOUND)


def replug(guest: Guest) -> None:
    """the interface is unplugged, the box says so, and the sound comes back with it"""
    before = guest.ssh("systemctl show quadbox --property=InvocationID")
    guest.qemu.execute("device_del", id="interface")
    eventually(lambda: expect(guest.status()["device"]["state"], "waiting", "the device"))
    guest.ssh("sleep 35", timeout_s=3 * TIMEOUT_S)  # longer than the service's watchdog
    guest.plug_in_interface()
    expect_sound(guest.capture, SHOW_SOUND)
    expect(guest.ssh("systemctl show quadbox --property=InvocationID"), before, "the service's run")


def new_show(guest: Guest) -> None:
    """a show copied over ssh to the unlocked card can be played without a restart"""
    sound = write_stick_show(guest.work / "new.flac").read_bytes()
    copy = "mkdir /srv/shows/new && cat >/srv/shows/new/a.flac"
    guest.ssh(f"quadbox-card unlock && {copy} && quadbox-card lock", sound)
    guest.ssh("quadbox ctl /quadbox/show new")
    expect_sound(guest.capture, one_per_channel(STICK_TONES_HZ))
    guest.ctl("/quadbox/show", SHOW)
    expect_sound(guest.capture, SHOW_SOUND)
    guest.ssh("quadbox-card unlock && rm -r /srv/shows/new && quadbox-card lock")


def frozen(guest: Guest) -> None:
    """systemd's watchdog restarts a frozen service"""
    before = guest.ssh("systemctl show quadbox --property=NRestarts --value")
    guest.ssh("sudo systemctl kill --signal=STOP quadbox")
    guest.ssh("sleep 15", timeout_s=3 * TIMEOUT_S)  # asking meanwhile would only slow its clock
    query = "systemctl show quadbox --property=NRestarts --value"
    eventually(lambda: expect(int(guest.ssh(query)), int(before) + 1, "the count of restarts"))
    expect_sound(guest.capture, SHOW_SOUND)
