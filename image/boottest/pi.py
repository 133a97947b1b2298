"""Boots a newly flashed card from the SD slot of an emulated Pi."""

import os
from pathlib import Path

from boottest.card import CARD_BYTES, SHOWS, Card
from boottest.guest import CLOCK, Guest, kernel_options
from boottest.power import BOOT_S
from boottest.qemu import QEMU, Qemu
from boottest.waiting import eventually, expect, require
from builder.shell import run

# QEMU's Pi 4 lacks these devices. It also has the SD card on a real Pi's Wi-Fi controller.
ABSENT = """
    interrupt-controller@7ef00100 clock@7ef00000 hdmi@7ef00700 hdmi@7ef05700 i2c@7ef04500
    i2c@7ef09500
"""
# QEMU has no SSD1306, and its I2C carries the address from Linux but no data.
FAKE_DISPLAY = "at24c-eeprom,bus=i2c-bus.1,address=0x3c,rom-size=256"


def _fit_to_qemu(tree: Path) -> None:
    for node in ABSENT.split():
        run("fdtput", "-t", "s", tree, f"/soc/{node}", "status", "disabled")
    run("fdtput", "-d", tree, "/soc/mmc@7e300000", "mmc-pwrseq", "non-removable")


def pi(guest: Guest) -> str:
    """the image boots from the SD slot of an emulated Pi, grows, and looks for its display"""
    guest.stop()
    card = Card(guest.image, guest.work / "pi.img")
    trace = guest.work / "i2c.log"
    board = "raspi4b" if "raspi4b" in run(QEMU, "-M", "help") else "raspi3b"
    tree = card.take_of_slot("bcm2711-rpi-4-b.dtb" if board == "raspi4b" else "bcm2837-rpi-3-b.dtb")
    if board == "raspi4b":
        _fit_to_qemu(tree)
    run("fdtput", "-r", tree, "/soc/serial@7e201000/bluetooth")
    # QEMU's Pi has no watchdog timer: it resets the moment that one is started.
    console = "console=ttyAMA0 systemd.watchdog_sec=off"
    options = ["-M", board, *CLOCK, "-dtb", tree, *kernel_options(card, console), "-no-reboot"]
    options += ["-drive", f"if=sd,format=raw,file={card.file}"]
    if board == "raspi4b":  # a QEMU too old to have this board has no I2C either
        options += ["-device", FAKE_DISPLAY, "-d", "trace:i2c_event", "-D", trace]
    qemu = Qemu(guest.work, "pi", options, dict(os.environ))
    try:
        qemu.await_console("Started quadbox.service", BOOT_S)
        if board == "raspi4b":
            eventually(lambda: require("addr:0x3c" in trace.read_text(), "I2C is idle"), BOOT_S)
    finally:
        qemu.cut_power()
    expect(card.partition(SHOWS)[2], CARD_BYTES, "the end of the shows partition")
    return board if board == "raspi4b" else f"{board}, without the display"
