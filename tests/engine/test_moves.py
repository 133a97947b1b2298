"""Voices are placed eight at a time, and steady ones are not listed anew. Neither may be heard."""

import numpy as np
import pytest

from quadbox.engine.events import EVERY, Event, Kind, Master
from quadbox.engine.shared.mixer import NO_BANK
from quadbox.engine.shared.records import STEP
from quadbox.show.model import Orbit
from quadbox.signals import Target
from support.engine import engine, move, noise, pause, source

VOICES, STEPS = 43, 400
ROOMS = {
    "quad": {},
    "ring": {"layout.file": "quad", "layout.panner": "vbap"},
    "dome": {"layout.file": "7.1.4"},
    "dbap": {"layout.file": "cube", "layout.panner": "dbap"},
}


def crowd(seed, keys):
    """Some stand still, end early, are fast, are overhead or are near the centre."""
    random = np.random.default_rng(seed)

    def voice(n):
        period_s = 0.005 if n == 30 else random.choice([-1, 1]) * random.uniform(0.7, 5)
        orbit = Orbit(period_s, random.choice([0.05, 0.8, 1, 2]), random.uniform(0, 360))
        return source(
            noise(int(random.integers(3000, 9000)), n, 0.01),
            f"v{n}",
            position=(*random.uniform(-1, 1, 2), random.choice([0, 0, 0.3, 2])),
            orbit=orbit if n % 7 else None,
            loop=n % 11 != 0,
            rotation_deg=30 * (n % 5 == 0),
        )

    host = engine(*map(voice, range(VOICES)), loop=True, keys=keys)
    for _ in range(40):
        index, (x, y) = int(random.integers(VOICES)), random.uniform(-1, 1, 2).tolist()
        events = (
            move(x, y, index),
            Event(Kind.FOLLOW, index),
            Event(Kind.MUTE, index, values=(x > 0,)),
            Event(Kind.SET, index, Target.GAIN, (1 + x / 50,)),
            Event(Kind.SET, index, Target.DIFFUSION, (max(x, 0),)),
            Event(Kind.SET, index, Target.SPIN, (100 * max(x, 0),)),
            Event(Kind.MODULATE, EVERY, Target.ROTATION, (x,)),
            Event(Kind.MASTER, field=Master.ELEVATION_MODE, values=(index % 2,)),
        )
        host.engine.send([events[random.integers(len(events))]], int(random.integers(STEPS * STEP)))
    host.engine.send([pause(True)], 10_000)
    host.engine.send([pause(False)], 11_000)
    return host


@pytest.mark.parametrize("room", ROOMS)
@pytest.mark.parametrize("seed", range(3))
def test_listing_every_voice_anew_in_each_step_gives_the_same_bytes(seed, room):
    usual, forgetful, steps, steady = crowd(seed, ROOMS[room]), crowd(seed, ROOMS[room]), [], 0
    for _ in range(STEPS):
        steps.append(forgetful.render(STEP))
        forgetful.arena.mixer["moves"]["bank"] = NO_BANK
        steady += np.count_nonzero(forgetful.arena.deck["voices"]["steady_in"])

    assert steady > STEPS * VOICES / 2
    assert usual.render(STEPS * STEP).tobytes() == np.concatenate(steps).tobytes()


@pytest.mark.parametrize("room", ["quad", "ring", "dome"])
@pytest.mark.parametrize("seed", range(3))
def test_the_speakers_get_the_same_as_when_each_voice_is_panned_alone(seed, room):
    """With headphones as well, each is."""
    headphones = {"headphones.channels": [13, 14], "headphones.sofa": "sphere"}
    together = crowd(seed, ROOMS[room]).render(STEPS * STEP)
    alone = crowd(seed, ROOMS[room] | headphones).render(STEPS * STEP)

    assert together.std() > 0.005
    assert np.abs(together - alone[:, : together.shape[1]]).max() < 1e-7
