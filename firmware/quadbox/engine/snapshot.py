"""A copy of all that decides what the engine plays next, for another box to go on from.

It leaves out what follows from the sound itself, such as the reverb's tail and the limiter. It
holds offsets into the banks, so the other box needs the same shows in the same banks.
"""

import mmap
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from quadbox.engine.arena import Arena, offset_of
from quadbox.engine.setup.clock import drop_show
from quadbox.engine.shared.event_queue import FROM_LOADER
from quadbox.engine.shared.mixer import NO_BANK
from quadbox.engine.shared.records import INT, MAX_SOURCES, record
from quadbox.engine.shared.state import ENGINE

STATE_BYTES = offset_of("room")
"""Every part of a snapshot lies before this."""
TRIES = 200
RETRY_S = 0.0007

_REQUEST = record(
    dropping=INT, ring_from=INT, late=INT, astray=INT, logged=INT, shift=INT, asked=INT, done=INT
)


def _parts(engine: Any) -> Iterator[Any]:
    """Views of an ENGINE record. Each that depends on a count comes after that count, so the same
    walk serves to write a snapshot and to read one."""

    def fields(parent: Any, *left_out: str) -> Iterator[Any]:
        return (parent[name] for name in parent.dtype.names if name not in left_out)

    def deck(part: Any) -> Iterator[Any]:
        yield from fields(part, "voices")
        yield part["voices"][0, : part["source_count"][0] * part["loaded"][0]]
        yield part["voices"][0, MAX_SOURCES : part["notes_end"][0] * part["loaded"][0]]

    renderer, transport, queue = engine["renderer"], engine["transport"], engine["events"]["queue"]
    yield from (renderer["clock"]["frame"], renderer["clock"]["seed"])
    yield from (renderer["master"], renderer["modulation"], renderer["head"])
    yield from (engine["output_stage"]["identify"], engine["output_stage"]["strips"]["settings"])
    yield engine["events"]["group"]["logged"]
    yield from fields(transport, "overlap")
    yield from fields(transport["overlap"], "incoming", "deck")
    yield from deck(transport["overlap"]["deck"])
    yield from deck(engine["deck"])
    yield from fields(queue, "events")
    yield queue["events"][0, : queue["count"][0]]


def _as_bytes(part: Any) -> Any:
    """A view of the same memory, since numpy copies records field by field, which is slow."""
    return part.view(np.uint8) if part.dtype.names else part


def take_snapshot(arena: Arena) -> bytes | None:
    """Copy between two steps, without holding up the engine. None if it left no time for that."""
    engine, clock = np.frombuffer(arena.mapping, ENGINE, 1), arena.clock
    counts = None
    for _ in range(TRIES):
        if counts != (now := _counts(arena)):
            counts, parts = now, [_as_bytes(part) for part in _parts(engine)]
        frame = clock["rendered"][0]
        if not clock["in_step"] and counts == _counts(arena):
            copies = [part.tobytes() for part in parts]
            if not clock["in_step"] and clock["frame"] == frame:
                return b"".join(copies)
        time.sleep(RETRY_S)
    return None


def _counts(arena: Arena) -> list[int]:
    decks = arena.deck, arena.transport["overlap"]["deck"]
    counts = [deck[name] for deck in decks for name in ("loaded", "source_count", "notes_end")]
    return [*counts, arena.events["queue"]["count"]]


class Restorer:
    """Control lays a snapshot out here, and the engine's process takes it on between two blocks.

    Made before the processes are forked. It takes no memory until it is used.
    """

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._request: Any = np.frombuffer(mmap.mmap(-1, _REQUEST.itemsize), _REQUEST)[0]
        self._words = memoryview(self._request.base).cast("B").cast("q")
        self._mapping = mmap.mmap(-1, ENGINE.itemsize)
        self._staged = np.frombuffer(self._mapping, ENGINE, 1)
        self._copies = [
            (_as_bytes(ours), _as_bytes(staged))
            for ours, staged in zip(
                self._whole_parts(np.frombuffer(arena.mapping, ENGINE, 1)),
                self._whole_parts(self._staged),
                strict=True,
            )
        ]

    @staticmethod
    def _whole_parts(engine: Any) -> list[Any]:
        renderer, stage = engine["renderer"], engine["output_stage"]
        return [
            *(renderer[name] for name in ("master", "modulation", "head")),
            *(engine["transport"], engine["deck"], engine["events"]["queue"]),
            *(stage["identify"], stage["strips"]["settings"], renderer["clock"]["seed"]),
        ]

    @property
    def pending(self) -> bool:
        return self._words[-1] != self._words[-2]

    @property
    def shift(self) -> int:
        """How far restoring has moved the count of frames, in all."""
        return int(self._request["shift"])

    @property
    def logged(self) -> int:
        """How many events this box had logged at the last restore."""
        return int(self._request["logged"])

    def stage(self, snapshot: bytes) -> Any:
        """Returns the ENGINE record that `ask` will restore. Raises ValueError."""
        np.frombuffer(self._mapping, np.uint8, STATE_BYTES).fill(0)
        at = 0
        for part in map(_as_bytes, _parts(self._staged)):
            part[...] = np.frombuffer(snapshot, part.dtype, part.size, at).reshape(part.shape)
            at += part.nbytes
        if at != len(snapshot):
            raise ValueError("the snapshot is too long")
        self._staged["events"]["queue"]["events"]["ticket"] = 0  # receipts are the other box's
        return self._staged[0]

    def ask(self, dropping: bool = False) -> None:
        """Have the engine restore what is staged, or else drop its shows. It forgets what is in
        the loader's ring by now, and keeps what is put there afterwards."""
        self._request["dropping"] = dropping
        for count in ("late", "astray"):
            self._request[count] = self._arena.events["group"][count]
        self._request["ring_from"] = self._arena.events["rings"][FROM_LOADER]["written"][0]
        self._arena.native.store_release(self._asked_address, self._words[-2] + 1)

    @property
    def _asked_address(self) -> int:
        return int(self._request.base.ctypes.data) + _REQUEST.itemsize - 16

    def apply(self) -> bool:
        """For the engine's process. True if the count of frames may have changed."""
        if self._words[-1] == self._words[-2]:
            return False
        arena, request = self._arena, self._request
        asked = arena.native.load_acquire(self._asked_address)
        arena.events["rings"][FROM_LOADER]["read"][0] = request["ring_from"]
        # It may have taken some of those already, and have judged them by its old frames.
        group = arena.events["group"]
        group["late"], group["astray"] = request["late"], request["astray"]
        if dropping := bool(request["dropping"]):
            drop_show(arena)
            arena.transport["overlap"]["deck"]["loaded"] = arena.events["queue"]["count"] = 0
        else:
            self._restore()
        arena.native.store_release(self._asked_address + 8, asked)
        return not dropping

    def _restore(self) -> None:
        arena, request = self._arena, self._request
        for ours, staged in self._copies:
            np.copyto(ours, staged)
        arena.mixer["moves"]["bank"] = NO_BANK
        frame = self._staged[0]["renderer"]["clock"]["frame"]
        shift = frame - arena.clock["frame"]
        request["shift"] += shift
        request["logged"] = arena.events["group"]["logged"][0]
        if arena.port["last_frame"]:
            arena.port["last_frame"] += shift
        arena.clock["frame"] = arena.clock["rendered"][0] = frame
        arena.output_stage["room_changed"] = 1
