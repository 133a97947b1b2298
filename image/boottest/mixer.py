"""Checks the sound card's mixer.

QEMU's card keeps its levels until the power goes but does not apply them to the samples, so they
are read back with `amixer`.
"""

import json
import re

from boottest import power
from boottest.audio_capture import SHOW_SOUND, expect_sound
from boottest.guest import Guest
from boottest.waiting import expect, require

AMIXER = "sudo amixer -D hw:CARD=Audio"
KEPT = "/var/lib/quadbox/mixer.json"
STEP_DB = 0.54


def _expect_levels(guest: Guest, decibels: float) -> None:
    """Unmuted, and on the card's nearest step that is not above."""
    listing = guest.ssh(f"{AMIXER} scontents")
    channels = re.findall(r"\[(-?[\d.]+)dB\] \[(on|off)\]", listing)
    right = [on == "on" and decibels - STEP_DB < float(db) <= decibels for db, on in channels]
    require(right and all(right), f"the mixer is not unmuted at {decibels} dB: {listing}")


def _set_and_await_save(guest: Guest, setting: str) -> None:
    """The guest does the waiting, since its clock is much faster while nobody asks it anything."""
    guest.ssh(
        f"until before=$(cat {KEPT}); do sleep 1; done; {AMIXER} -q -- sset {setting} && "
        f'while [ "$(cat {KEPT})" = "$before" ]; do sleep 1; done',
        timeout_s=power.BOOT_S,
    )


def mixer(guest: Guest) -> str:
    """a new card is unmuted at 0 dB, and the owner's levels outlast a power cut"""
    control = re.findall("'.*'", guest.ssh(f"{AMIXER} scontrols"))[0]
    # The card powers up unmuted at 0 dB, so it is set wrong, and the box is made to forget it.
    guest.ssh(
        f"sudo systemctl stop quadbox && {AMIXER} -q sset {control} 100% mute && "
        "sudo find /var/lib/quadbox -name 'mixer*.json' -delete && sudo systemctl start quadbox",
        timeout_s=power.BOOT_S,
    )
    expect_sound(guest.capture, SHOW_SOUND)
    _expect_levels(guest, 0)

    _set_and_await_save(guest, f"{control} -12dB")
    outcome = power.cut_while_saving(guest, power.CUTS)
    _expect_levels(guest, -12 + STEP_DB / 2)

    findings = json.loads(guest.ssh("quadbox doctor --json"))["findings"]
    said = [(each["level"], each["text"][-10:]) for each in findings if each["topic"] == "mixer"]
    expect(said, [("note", "at -12 dB.")], "what doctor says of the mixer")
    return outcome
