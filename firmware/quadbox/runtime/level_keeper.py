"""Saves the card's mixer whenever somebody changes it, since a box is seldom shut down."""

import time
from contextlib import suppress

from quadbox.audio.levels import Arrival, Kept, key_of, plug_of, with_levels, write_kept
from quadbox.audio.mixer import Levels, Mixer
from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.control.pace import next_multiple
from quadbox.runtime.shared import Shared

LOOK_S, RETRY_S = 1.0, 60.0
SETTLE_S = 5.0
"""For this long after a card arrives, a change is taken to be the work of the system's `alsactl`,
which sets older levels or turns a new card down."""


async def serve(box: Box, shared: Shared) -> None:
    while True:
        if arrival := shared.playback.read().arrival:
            with suppress(OSError), Mixer(arrival.card.id) as mixer:
                await _keep(box, shared, arrival, mixer)
        await next_multiple(LOOK_S)


async def _keep(box: Box, shared: Shared, arrival: Arrival, mixer: Mixer) -> None:
    """Until the engine has another card. Raises OSError when this one goes."""

    def present() -> bool:
        return shared.playback.read().arrival == arrival and plug_of(arrival.card) == arrival.plug

    known = shared.levels.read().cards.get(key_of(arrival.card))
    settled = known is not None and known.plug == arrival.plug
    while not settled and present():
        settled = time.monotonic() > arrival.at_s + SETTLE_S
        await off_loop(_set, arrival)
        if not settled:
            await next_multiple(LOOK_S / 2)

    mixer.watch()
    written: Kept | None = None
    retry_at_s = 0.0
    while present():
        if mixer.changed() or (written is None and time.monotonic() > retry_at_s):
            levels = await off_loop(_read, arrival)
            kept = with_levels(shared.levels.read(), arrival, levels)
            if kept != written and present():
                shared.levels.write(kept)
                written = kept if await _write(box, kept) else None
                retry_at_s = time.monotonic() + RETRY_S
        await next_multiple(LOOK_S)


# A USB card may be slow to answer, so these run in a thread, each with a mixer of its own.
def _set(arrival: Arrival) -> None:
    with Mixer(arrival.card.id) as mixer:
        mixer.set(arrival.levels)


def _read(arrival: Arrival) -> Levels:
    with Mixer(arrival.card.id) as mixer:
        return mixer.levels()


async def _write(box: Box, kept: Kept) -> bool:
    try:
        await off_loop(write_kept, kept)
    except OSError as error:
        box.status.notices["mixer"] = f"Cannot keep the card's levels: {error.strerror}."
        return False
    box.status.notices.pop("mixer", None)
    return True
