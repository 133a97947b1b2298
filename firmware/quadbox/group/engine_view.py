"""What a member reads of its own engine, to compare with another's, and its snapshots."""

import asyncio
import time
import zlib
from collections.abc import Callable
from typing import Any

from quadbox.control.disk_worker import off_loop
from quadbox.engine.arena import Arena
from quadbox.engine.events import Kind
from quadbox.engine.shared.deck import SHOW_JUMP
from quadbox.engine.snapshot import take_snapshot
from quadbox.errors import InputError
from quadbox.group.messages import Mark
from quadbox.group.stores import GroupStores

POLL_S = 0.005
ENGINE_S = 5.0


async def until(condition: Callable[[], object], timeout_s: float, poll_s: float = 0.02) -> bool:
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        await asyncio.sleep(poll_s)
    return True


def changes_show(engine: Any) -> bool:
    """Whether an ENGINE record is about to turn to the other bank, unless by a queued show."""
    queue = engine["events"]["queue"]
    waiting = queue["events"]["kind"][: queue["count"]]
    return bool(engine["deck"]["jump"] == SHOW_JUMP or (waiting == Kind.SHOW).any())


class EngineView:
    def __init__(self, arena: Arena, stores: GroupStores) -> None:
        self._arena, self._stores = arena, stores

    @property
    def mark(self) -> Mark:
        """Where it is in which show, in a form that stands still as it plays. Two engines that
        agree have the same, though one is a period ahead of the other."""
        deck = self._arena.deck
        place = deck["elapsed"] - (0 if deck["halted"] else deck["at"])
        started = self._arena.transport["shows_started"]
        return int(deck["bank"]), int(started), int(deck["halted"]), int(place)

    @property
    def queued_crossfade(self) -> int | None:
        transport = self._arena.transport
        return int(transport["queued_crossfade"]) if transport["queued"] else None

    async def snapshot(self) -> bytes:
        if (state := await off_loop(take_snapshot, self._arena)) is None:
            raise InputError("the engine is too busy for its state to be copied")
        return await off_loop(zlib.compress, state, 1)

    async def stage(self, state: bytes) -> Any:
        """See `Restorer.stage`."""
        await self.restored()
        return await off_loop(lambda: self._stores.restorer.stage(zlib.decompress(state)))

    async def fade_out(self) -> None:
        timeline = self._stores.timeline
        timeline.audible = False
        await until(lambda: not timeline.heard, ENGINE_S, POLL_S)

    async def restored(self) -> None:
        while self._stores.restorer.pending:
            await asyncio.sleep(POLL_S)
