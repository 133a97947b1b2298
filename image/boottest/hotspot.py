"""The check of the hotspot, as a phone on a simulated radio finds it."""

import json
import re
from pathlib import Path

from boottest.audio_capture import SHOW_SOUND, expect_sound
from boottest.guest import Guest
from boottest.playback import PAUSE_PIN, PINS
from boottest.radios import ON_PHONE, await_own_wifi, await_success, phone_tries, radios
from boottest.waiting import eventually, expect, require

FORWARD_PIN = 16
RADIO = "/run/quadbox-card/radio"
NOTE, NETWORK = "/boot/firmware/hotspot.txt", "/boot/firmware/network.toml"
OWNERS_NAME, OWNERS_PASSWORD = "Saal Süd; 2", r"no\net $HERE #1"


def hotspot(guest: Guest) -> None:
    """the buttons or network.toml start a hotspot, where only its password leads to the page"""
    eventually(lambda: expect(guest.status()["panel"]["buttons"], "ready", "the buttons' state"))
    with radios(guest):
        await_own_wifi(guest)
        _expect_off(guest)
        _hold_both_buttons(guest, "on")
        name, password = _read_card(guest)
        phone_tries(guest, name, password[::-1] + "x", "WRONG_KEY")
        _load_page(guest, name, password)
        public = json.dumps(guest.status()) + guest.ssh("sudo journalctl --boot")
        require(password not in public, "the password is in the status or the log")
        _hold_both_buttons(guest, "off")
        await_own_wifi(guest)
        _expect_off(guest)

    # A boot forgets the buttons' choice, reads the card, and then finds the radio.
    before = guest.ssh(f"cat {NETWORK}")
    guest.ssh(f"sudo rm {RADIO}/choice")
    table = f"[hotspot]\non = true\nname = '{OWNERS_NAME}'\npassword = '{OWNERS_PASSWORD}'\n"
    _write_network_toml(guest, f"{before}\n{table}")
    guest.ctl("/quadbox/config/set", "network.allow", '["192.0.2.0/24"]')
    with radios(guest):
        expect(_read_card(guest), (OWNERS_NAME, OWNERS_PASSWORD), "what hotspot.txt says")
        _load_page(guest, OWNERS_NAME, OWNERS_PASSWORD)
    guest.ctl("/quadbox/config/set", "network.allow", "[]")
    _write_network_toml(guest, before)
    kept = json.loads(guest.ssh("sudo cat /run/quadbox-card/hotspot.json"))
    require(kept["password"] == password, "the box's own password has changed")
    guest.ssh(f"test ! -e {RADIO}/on")
    expect_sound(guest.capture, SHOW_SOUND)


def _expect_off(guest: Guest) -> None:
    radio = guest.ssh("sudo iw dev wlan0 info; ip address show wlan0")
    require("type managed" in radio and "10.44." not in radio, f"the radio is {radio}")
    guest.ssh(f"test ! -e {RADIO}/on")


def _hold_both_buttons(guest: Guest, choice: str) -> None:
    pins = f"{PINS}/sim_gpio{FORWARD_PIN}/pull {PINS}/sim_gpio{PAUSE_PIN}/pull"
    guest.ssh(f"echo pull-down | sudo tee {pins}")
    await_success(guest, f"sudo grep -qsx {choice} {RADIO}/choice")
    guest.ssh(f"echo pull-up | sudo tee {pins}")


def _read_card(guest: Guest) -> tuple[str, str]:
    """The name and the password, as the owner of a box with no display learns them."""
    await_success(guest, "systemctl is-active --quiet wpa_supplicant@wlan0")
    note = dict(re.findall(r"(\S+): +(.+)", guest.ssh(f"cat {NOTE}")))
    guest.ssh("findmnt -n -o OPTIONS /boot/firmware | grep ^ro,")
    return note["Wi-Fi"], note["Password"]


def _load_page(guest: Guest, name: str, password: str) -> None:
    phone_tries(guest, name, password, "CTRL-EVENT-CONNECTED")
    program = Path(__file__).with_name("phone.py").read_bytes()
    seen = json.loads(guest.ssh(f"{ON_PHONE} /opt/quadbox/venv/bin/python -", program))
    expect(seen["url"], "http://10.44.0.1:8080", "the page's address")
    require("Quadbox" in seen["page"], "the web page is not Quadbox's")
    guest.ssh(f"sudo -u quadbox grep -q password {RADIO}/on && ! sudo -u nobody cat {RADIO}/on")


def _write_network_toml(guest: Guest, text: str) -> None:
    guest.ssh(f"quadbox-card unlock && cat >{NETWORK} && quadbox-card lock", text.encode())
