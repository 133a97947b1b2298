"""Tidies up after an engine that was killed in the middle of a step."""

from typing import Any

import numpy as np

from quadbox.engine.arena import Arena
from quadbox.engine.shared.mixer import NO_BANK


def recover(arena: Arena) -> None:
    """Have the step start again, with empty buses and without a show that was playing out."""
    if arena.clock["in_step"]:
        frame, buses = arena.clock["frame"], arena.mixer["buses"]
        _repair_heap(arena.events["queue"])
        arena.deck["at"] = arena.deck["voices"]["at"] = frame
        arena.transport["at"] = arena.master["smoothers"]["at"] = frame
        for name in buses.dtype.names:
            buses[name] = 0
        arena.transport["overlap"]["deck"]["loaded"] = 0
        for batch in ("quad_batch", "speaker_batch", "ambisonic_batch"):
            arena.mixer[batch]["count"] = 0
        arena.mixer["moves"]["bank"] = NO_BANK
        arena.clock["in_step"] = 0


def _repair_heap(queue: Any) -> None:
    """It may have been left with an event twice or out of place. A sorted list is a valid heap."""
    events = queue["events"][: queue["count"]]
    events = events[np.unique(events["arrival"], return_index=True)[1]]
    queue["events"][: len(events)] = events[np.argsort(events["frame"], kind="stable")]
    queue["count"] = len(events)
