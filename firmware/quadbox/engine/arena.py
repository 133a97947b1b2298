"""The memory that the box's processes share. It has no name, so it goes with the last of them."""

import contextlib
import functools
import mmap
from typing import Any

import numpy as np

from quadbox.engine.compiling.native import bound, native
from quadbox.engine.shared.records import CACHE_LINE_BYTES
from quadbox.engine.shared.renderer import RENDERER
from quadbox.engine.shared.reverb import REVERB
from quadbox.engine.shared.state import ENGINE

FLOATS_PER_MB = 1 << 18
LISTEN_FLOATS = 4 * FLOATS_PER_MB
"""The tap's ring when only the web page's Listen uses it, and not --record."""
TAP_MB = 32
"""The same with --record."""


@functools.cache
def offset_of(*path: str | int) -> int:
    """Bytes from the start of the engine's record, by a part's name and then field names and array
    indices. A part of the renderer is named directly."""
    offset, dtype = 0, ENGINE
    for name in ("renderer", *path) if path[0] in (RENDERER.names or ()) else path:
        if isinstance(name, str):
            assert dtype.fields is not None
            dtype, start = dtype.fields[name][:2]
        else:
            dtype = dtype.base
            start = name * dtype.itemsize
        offset += start
    return offset


def _mapped(size: int, private: bool) -> mmap.mmap:
    """Each voice reads from pages of its own, which are more than the CPU keeps track of. Huge
    pages spare it looking them up, but Linux usually grants them only to private memory."""
    if not private:
        return mmap.mmap(-1, size)
    mapping = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    with contextlib.suppress(OSError):  # a kernel may be built without them
        mapping.madvise(mmap.MADV_HUGEPAGE)
    return mapping


class Arena:
    """The engine's record, then the pool: the audio of each of two banks, and the tap's ring.

    After these `usual_bytes`, each bank has an annex for those copies of its samples that it has no
    room for. It takes no memory until it is written to. Its place does not depend on the tap's
    size, because the members of a group copy voices, and so offsets, from one another.

    Each part of the record is an attribute. Code outside the engine uses EngineLink and LoaderLink.
    """

    def __init__(self, bank_mb: int, tap_mb: int = 0, private: bool = False) -> None:
        """A `private` arena serves this process alone."""
        self.native = native()
        self.bank_mb, self.bank_floats = bank_mb, bank_mb * FLOATS_PER_MB
        self.tap_floats = tap_mb * FLOATS_PER_MB
        usual_floats = 2 * self.bank_floats + max(self.tap_floats, LISTEN_FLOATS)
        self._annexes_at = max(usual_floats, 2 * self.bank_floats + TAP_MB * FLOATS_PER_MB)
        self._annex_floats = self.bank_floats // 2  # a third, and room for the copies' margins
        pool_at = offset_of("media", "pool")
        pool_floats = 16 + self._annexes_at + 2 * self._annex_floats
        self.usual_bytes = pool_at + 4 * (16 + usual_floats)
        self.mapping = _mapped(pool_at + 4 * pool_floats, private)
        self.pool = np.frombuffer(self.mapping, np.float32, pool_floats, pool_at)
        self.address: int = self.pool.ctypes.data - pool_at
        self._first_aligned = -pool_at % CACHE_LINE_BYTES // 4

        engine: Any = np.frombuffer(self.mapping, ENGINE, 1)[0]
        self.events, self.transport, self.deck = (
            engine["events"],
            engine["transport"],
            engine["deck"],
        )
        self.output_stage, self.renderer = engine["output_stage"], engine["renderer"]
        self.reverb = np.frombuffer(self.mapping, np.uint8, REVERB.itemsize, offset_of("reverb"))
        self.port, self.capture = engine["port"], engine["capture"]
        self.telemetry, self.tap = engine["telemetry"], engine["tap"]
        self.clock, self.master = self.renderer["clock"], self.renderer["master"]
        self.head, self.mixer = self.renderer["head"], self.renderer["mixer"]
        self.room, self.media = self.renderer["room"], self.renderer["media"]

    def bank_offset(self, bank: int) -> int:
        """Where in the pool a bank's audio begins."""
        return self._first_aligned + bank * self.bank_floats

    def annex_offset(self, bank: int) -> int:
        return self._first_aligned + self._annexes_at + bank * self._annex_floats

    @property
    def tap_offset(self) -> int:
        return self._first_aligned + 2 * self.bank_floats

    @property
    def playing_bank(self) -> Any:
        return self.media["banks"][self.deck["bank"]]

    def word(self, *path: str | int) -> "AtomicWord":
        return AtomicWord(self, offset_of(*path))


class AtomicWord:
    """A 64-bit integer that is read with acquire and written with release ordering."""

    def __init__(self, arena: Arena, offset: int) -> None:
        self._arena = arena  # keeps the mapping alive
        self.get = bound(arena.native.load_acquire, arena.address + offset)
        self.set = functools.partial(arena.native.store_release, arena.address + offset)
