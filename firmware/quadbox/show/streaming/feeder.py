"""Keeps a bank's streams filled ahead of the engine, in a fixed amount of memory."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from quadbox.engine.arena import offset_of
from quadbox.engine.shared.bank import (
    CHUNK,
    EPOCH_SHIFT,
    IN_PASS,
    MAX_SLOTS,
    NO_TAG,
    ON_CUE,
    SLOT,
    STREAM,
)
from quadbox.engine.shared.records import STEP
from quadbox.errors import FilesChanged
from quadbox.show.model import Media, Show
from quadbox.show.streaming.bank import HEAD_S, BankWriter
from quadbox.show.streaming.fitter import Fitter
from quadbox.show.streaming.timing import Placed

CUED_CHUNKS = 3
"""How much is read at a new place before the engine is sent there. Slots are kept back for it."""
MAX_CHUNKS_PER_READ = 8
RETRY_S = 0.25
EPOCHS = 1 << 22


def streamed(writer: BankWriter) -> list[int]:
    """The sources of a bank that need a feeder."""
    return np.flatnonzero(writer.bank["sources"]["media"] == STREAM).tolist()


def _runs(tags: list[int]) -> Iterator[tuple[int, int]]:
    """(first, count) for each run of tags in a row that one read can cover."""
    start = 0
    for end in range(1, len(tags) + 1):
        broken = end == len(tags) or tags[end] != tags[end - 1] + 1
        if broken or end - start == MAX_CHUNKS_PER_READ:
            yield tags[start], end - start
            start = end


class _Stream:
    def __init__(self, writer: BankWriter, index: int, name: str, media: Media) -> None:
        bank, spec = writer.bank, writer.bank["sources"][index]
        self.name, self.writer = name, writer
        self.reader = media.open(int(bank["rate"]))
        self.offset = int(spec["offset"])
        # A looping source wraps at its own end, any other at the end of a looping show.
        self.wrap = int(spec["frames"] if spec["loop"] else bank["length"] * bank["loop"])
        if spec["timed"] == IN_PASS:
            loop_frames = int(spec["frames"] * spec["loop"])
            self.reader = Placed(self.reader, int(spec["timing"]["start"]), loop_frames)
            self.wrap = int(bank["length"] * bank["loop"])
        self.tags: list[int] = bank["tags"][index, : bank["slots"]].tolist()
        self.tags_address = writer.arena.address + offset_of(
            "media", "banks", writer.number, "tags"
        )
        self.tags_address += 8 * MAX_SLOTS * index
        self.overlap, self.overlap_at = np.zeros(STEP, np.float32), -1
        self.fault, self.files_changed, self.retry_at = "", False, 0.0

    def read_looped(self, start: int, out: np.ndarray) -> None:
        done, end = 0, start + len(out)
        if start == self.overlap_at:  # so that the reader never has to step back
            out[:STEP], done = self.overlap, STEP
        while done < len(out):
            position = (start + done) % self.wrap if self.wrap else start + done
            count = min(len(out) - done, self.wrap - position if self.wrap else len(out))
            self.reader.read(position, out[done : done + count])
            done += count
        self.overlap[:], self.overlap_at = out[-STEP:], end - STEP

    def fill(self, first_tag: int, count: int, keep: set[int], scratch: np.ndarray) -> None:
        sound = scratch[: count * CHUNK + STEP]
        self.read_looped(first_tag % (1 << EPOCH_SHIFT) * CHUNK, sound)
        arena = self.writer.arena
        free = (slot for slot, tag in enumerate(self.tags) if tag not in keep)
        with self.writer.writing():
            for chunk, slot in zip(range(count), free, strict=False):
                address, start = self.tags_address + 8 * slot, self.offset + slot * SLOT
                arena.native.store_release(address, NO_TAG)
                arena.pool[start : start + SLOT] = sound[chunk * CHUNK : chunk * CHUNK + SLOT]
                arena.native.store_release(address, first_tag + chunk)
                self.tags[slot] = first_tag + chunk

    def failed(self, error: OSError) -> None:
        self.fault = f"Cannot read {self.name}: {error}"
        self.files_changed = isinstance(error, FilesChanged)
        self.retry_at, self.overlap_at = time.monotonic() + RETRY_S, -1


class _CuedStream(_Stream):
    """It follows a playhead of its own. While it waits, it holds what comes after its head."""

    def __init__(self, writer: BankWriter, index: int, name: str, media: Media) -> None:
        super().__init__(writer, index, name, media)
        spec = writer.bank["sources"][index]
        self.wrap = int(spec["frames"] * spec["loop"])
        self._after_head = int(spec["timing"]["head_frames"]) // CHUNK
        self._playhead = writer.arena.word("media", "banks", writer.number, "cue_playheads", index)
        self._filled_for = -1

    def pump(self, batch: int, scratch: np.ndarray) -> bool:
        first = max(self._playhead.get(), self._after_head)
        if first == self._filled_for or self.retry_at > time.monotonic():
            return False
        wanted = range(first, first + len(self.tags))
        if not (missing := [tag for tag in wanted if tag not in self.tags]):
            self._filled_for = first
            return False
        self._filled_for = -1
        try:
            self.fill(*next(_runs(missing[:batch])), set(wanted), scratch)
            self.fault = ""
        except OSError as error:
            self.failed(error)
        return True


class Feeder:
    """It keeps whatever the slots already hold, so that it can take over from one that died."""

    def __init__(self, writer: BankWriter, show: Show) -> None:
        """Raises FilesChanged if `show` lacks a stem that the bank streams."""
        self.writer = writer
        self._streams: list[_Stream] = []
        self._waiting: list[_CuedStream] = []
        voices = show.voices()
        for index in streamed(writer):
            if index >= len(voices) or not (media := voices[index][1].media):
                raise FilesChanged(f"{show.path} has lost a stem since it was loaded; put it back")
            name = show.sources[voices[index][0]].name
            if writer.bank["sources"][index]["timed"] == ON_CUE:
                self._waiting.append(_CuedStream(writer, index, name, media))
            else:
                self._streams.append(_Stream(writer, index, name, media))
        self._all = [*self._streams, *self._waiting]
        self.fitter = Fitter(writer)
        self._playhead = writer.arena.word("media", "banks", writer.number, "playhead")
        self._depth = int(writer.bank["slots"]) - CUED_CHUNKS
        self._batch = min(max(self._depth // 4, 1), MAX_CHUNKS_PER_READ)
        self._cued = range(0)
        self._filled = range(0)  # the tags that every stream is known to hold
        self._scratch = np.empty(MAX_CHUNKS_PER_READ * CHUNK + STEP, np.float32)

    @property
    def rest_s(self) -> float:
        """How long `pump` can wait once it has nothing to do, unless there is a seek."""
        if not self._all:
            return math.inf
        half_batch_s = self._batch * CHUNK / int(self.writer.bank["rate"]) / 2
        # A cue may send its stream back to its head at any moment.
        return min(half_batch_s, HEAD_S / 10) if self._waiting else half_batch_s

    @property
    def fault(self) -> str:
        return next((stream.fault for stream in self._all if stream.fault), "")

    @property
    def files_changed(self) -> bool:
        return any(stream.fault and stream.files_changed for stream in self._all)

    def start_at(self, elapsed: int) -> None:
        """For a bank that the engine is not yet playing."""
        self.fitter.follow(self.writer.arena.room)
        with self.writer.writing():
            self._playhead.set(elapsed // CHUNK)
        self._filled = range(0)
        self._fill(
            range(elapsed // CHUNK, elapsed // CHUNK + min(self._depth, MAX_CHUNKS_PER_READ))
        )

    def cue(self, elapsed: int, epoch: int | None = None) -> int:
        """Read the start of a seek beside what is playing, and return the seek's epoch."""
        with self.writer.writing():
            bank = self.writer.bank
            epoch = (int(bank["last_epoch"]) + 1) % EPOCHS if epoch is None else epoch
            bank["last_epoch"] = epoch
        first = epoch << EPOCH_SHIFT | elapsed // CHUNK
        self._cued = range(first, first + CUED_CHUNKS)
        self._fill(self._cued)
        return epoch

    def pump(self) -> bool:
        """Read one batch for each stream that has room for it. False if there was nothing to do."""
        self.fitter.follow(self.writer.arena.room)
        busy = [stream.pump(self._batch, self._scratch) for stream in self._waiting]
        return self._pump_timeline() or any(busy)

    def _pump_timeline(self) -> bool:
        playhead = self._playhead.get()
        if not self._streams:
            return False
        start = self._filled.stop if playhead in self._filled else playhead
        # While little is buffered, small reads get every stream its next chunk sooner.
        count = min(self._batch, max(start - playhead, 1))
        if start + count > playhead + self._depth:
            now = time.monotonic()
            if failed := [s for s in self._streams if s.fault and s.retry_at <= now]:
                self._fill(range(playhead, start), failed)
            return False
        self._fill(range(start, start + count))
        self._filled = range(playhead, start + count)
        return True

    def close(self) -> None:
        for stream in self._all:
            stream.reader.close()

    def _fill(self, wanted: range, streams: Sequence[_Stream] = ()) -> None:
        playhead, now = self._playhead.get(), time.monotonic()
        keep = {*range(playhead, playhead + self._depth), *self._cued}
        for stream in streams or self._streams:
            if stream.retry_at > now:
                continue
            # A stream that failed has missed chunks that the others hold.
            tags = range(playhead, wanted.stop) if stream.fault and wanted != self._cued else wanted
            missing = [tag for tag in tags if tag in keep and tag not in stream.tags]
            try:
                for first, count in _runs(missing):
                    stream.fill(first, count, keep, self._scratch)
                if wanted != self._cued:
                    stream.fault = ""
            except OSError as error:
                stream.failed(error)
