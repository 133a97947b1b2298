"""Sets the sample clock of an engine that is standing still."""

import math

from quadbox.engine.arena import Arena
from quadbox.engine.shared.deck import NO_JUMP
from quadbox.engine.shared.voice import OFF

SMOOTHING_S = 0.05


def set_rate(arena: Arena, rate: int) -> None:
    """A show that was loaded for another rate stops, and the loader then loads it again."""
    if arena.clock["rate"] not in (0, rate):
        drop_show(arena)
        arena.reverb.fill(0)  # its lines are laid out for the old rate
    arena.clock["rate"] = rate
    arena.master["smoothing"] = math.exp(-1 / (SMOOTHING_S * rate))


def drop_show(arena: Arena) -> None:
    """Stop the playing show at once, and forget the queued one."""
    deck = arena.deck
    deck["loaded"] = deck["source_count"] = deck["halted"] = arena.transport["queued"] = 0
    deck["jump"], deck["fader"] = NO_JUMP, (0, 0, 0)
    deck["voices"]["stage"] = OFF


def set_first_frame(arena: Arena, frame: int) -> None:
    """For an engine that has not run yet. `frame` is a multiple of STEP."""
    clock = arena.clock
    clock["frame"] = clock["first_frame"] = clock["rendered"][0] = frame
    arena.transport["at"] = arena.deck["at"] = frame


def set_seed(arena: Arena, seed: int) -> None:
    """For an engine that has no show yet."""
    arena.clock["seed"] = seed


def set_last_frame(arena: Arena, frame: int) -> None:
    """Have the engine fade out and finish there."""
    arena.port["last_frame"] = frame
