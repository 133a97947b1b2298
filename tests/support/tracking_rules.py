"""The rules that the property tests and the fuzzer hold every datagram to."""

import json
import math

from quadbox.engine.events import Kind
from quadbox.signals import SIGNALS
from support.tracking import OTHER, PHONE, Hub, locusq, nerv, opentrack, weirdconnect

SEEDS = [
    locusq(10, 1, 20),
    locusq(10, 2, 40) + bytes(4),
    locusq(10, 3, 60, rate=(1, 2, 3), sensor=1),
    weirdconnect(1, 0.5, {29: 0.5}),
    weirdconnect(2, 0.6, {51: 0.5}, length=268),
    b"WRD\x02" + bytes(40),
    nerv({10: 0.5}, 1000),
    nerv({17: 0.5}, 2000, version=2),
    opentrack(10, 20, 30),
    b"WEIRDPHONE:v3:Stage:127.0.0.2:9000\n",
]


def check_events(events):
    for event in events:
        assert len(event.values) <= 8
        assert all(abs(value) < 1e30 for value in (*event.values, event.time_s))
        assert 0 <= event.id < 2**63
        if event.kind == Kind.POSE:
            assert abs(math.hypot(*event.values[:4]) - 1) < 1e-6
            assert 0 <= event.index < 2**15
        else:
            assert event.field + len(event.values) <= len(SIGNALS)
            assert all(abs(value) <= 1 for value in event.values)


def check_datagrams(datagrams, choice):
    """Feed one hub, whose settings are picked by the bits of `choice`."""
    hub = Hub(
        frame=("auto", "companion", "y-up", "calibrated")[choice & 3],
        invert_pitch=bool(choice & 4),
        face_smoothing_ms=choice & 8,
        phone="Stage" if choice & 16 else "",
    )
    for place, data in enumerate(datagrams):
        now_s, sender = place * (choice >> 6) / 5, OTHER if choice & 32 and place % 2 else PHONE
        if hub.claims(data, 19765):
            errors = hub.status(now_s)["errors"]
            events = hub.receive(data, 19765, sender, now_s)
            check_events(events)
            status = hub.status(now_s)
            assert not events or status["errors"] == errors
            json.dumps(status, allow_nan=False)
