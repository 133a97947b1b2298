"""Checks that the image has all that a member of a group needs. One box shows that much."""

import json

import numpy as np

from boottest import web
from boottest.audio_capture import SHOW_SOUND, expect_sound, fresh_samples
from boottest.card import RATE, TONES_HZ
from boottest.guest import Guest
from boottest.waiting import eventually, expect

COUNT_CHRONY = "pgrep -c -u quadbox -x chronyd || true"


def _become(guest: Guest, state: str, **settings: object) -> None:
    answer = web.done(guest, "PATCH", "group", json.dumps(settings).encode())
    expect(answer["restarting"], True, "whether the box starts again")
    eventually(lambda: expect(guest.status()["group"]["state"], state, "its state in the group"))
    eventually(lambda: web.done(guest, "GET", "group"))


def _loudest_tones(guest: Guest) -> tuple[int, ...]:
    """QEMU's card slips by milliseconds, which a member mends by fading. So levels say nothing."""
    samples = fresh_samples(guest.capture)
    peaks_hz = np.abs(np.fft.rfft(samples, axis=0)).argmax(axis=0) * RATE / len(samples)
    return tuple(int(hertz) for hertz in np.round(peaks_hz, -2))


def group(guest: Guest) -> None:
    """the page makes the box a leader, which plays its channels with chrony; alone it runs none"""
    expect(guest.ssh(COUNT_CHRONY), "0", "the number of chronyd")
    outputs = [8, 7, 6, 5, 4, 3, 2, 1]
    _become(guest, "playing", role="leader", secret="for the boot test", outputs=outputs)
    eventually(lambda: expect(_loudest_tones(guest), TONES_HZ[::-1], "the tones"), pause_s=0.2)
    expect(guest.ssh(COUNT_CHRONY), "1", "the number of chronyd")
    expect(guest.status()["faults"], [], "the faults")

    _become(guest, "off", role="off", outputs=[])
    expect_sound(guest.capture, SHOW_SOUND)
    expect(guest.ssh(COUNT_CHRONY), "0", "the number of chronyd")
    restarts = guest.ssh("systemctl show quadbox --property=NRestarts --value")
    expect(restarts, "0", "how often systemd has had to restart the service")
