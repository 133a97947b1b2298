"""Writes a show into one of the engine's two banks: its sources, keyframes and resident audio."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadbox.engine.arena import FLOATS_PER_MB, Arena
from quadbox.engine.setup.reverb import design_reverb
from quadbox.engine.shared.bank import (
    BANK,
    CHUNK,
    DIFFUSIONS,
    INPUT,
    KEYFRAMES,
    LEAD_IN,
    LEVELS,
    LFE,
    MAX_SLOTS,
    NO_TAG,
    ON_CUE,
    ORBIT,
    PANNED,
    RESIDENT,
    RUN_OUT,
    SLOT,
    STREAM,
)
from quadbox.engine.shared.beds import UNKNOWN
from quadbox.engine.shared.records import MAX_INPUTS, STEP
from quadbox.engine.shared.resampler import AFTER
from quadbox.errors import InputError
from quadbox.show.channels import Format
from quadbox.show.media.sustain_loop import sustain_loop
from quadbox.show.model import Envelope, Media, Reader, Sample, Show, Source, Track
from quadbox.show.streaming.copies import Pitched, prepare_pitching
from quadbox.show.streaming.keyframes import compile_keys
from quadbox.show.streaming.scatters import write_scatters
from quadbox.show.streaming.timing import delayed, write_timing
from quadbox.show.streaming.tracks import compile_envelope, write_part
from quadbox.signals import Target

SHORT_S = 30.0
"""A stem up to this long stays in memory, if there is room."""
HEAD_S = 1.0
"""This much of a stream that waits for a cue is in memory, so the feeder has time to follow."""
MIN_SLOTS, COMFORTABLE_SLOTS = 8, 16
READ_FRAMES = 1 << 15


class Revoked(Exception):
    """The bank has been given to another show."""


class BankWriter:
    """Write access to one bank, which can be revoked.

    A thread may wake from a stalled disk to find that its bank holds another show by now.
    """

    def __init__(self, arena: Arena, bank: int) -> None:
        self.arena, self.number, self.bank = arena, bank, arena.media["banks"][bank]
        self.revoked = False
        self._lock = threading.Lock()

    def revoke(self) -> None:
        with self._lock:
            self.revoked = True

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        with self._lock:
            if self.revoked:
                raise Revoked
            yield


@dataclass(frozen=True)
class _Head:
    """The beginning of a sound."""

    media: Media
    length: int

    def frames(self, rate: int) -> int:
        return self.length

    def open(self, rate: int) -> Reader:
        return self.media.open(rate)


SOUND_AT = -(-LEAD_IN // 16) * 16
"""A resident sound starts on a cache line, so that the engine's loads need not straddle two."""


def _resident_floats(frames: int) -> int:
    return -(-(SOUND_AT + frames + RUN_OUT) // 16) * 16


def _either(own: Any, shared: Any) -> Any:
    return shared if own is None else own


class _BankBuilder:
    def __init__(self, writer: BankWriter, show: Show, rate: int, loop: bool) -> None:
        self.writer, self.show, self.rate, self.loop = writer, show, rate, loop
        self.head_frames = round(HEAD_S * rate / CHUNK) * CHUNK
        self.voices = show.voices()
        self.next = writer.arena.bank_offset(writer.number)
        self.end = self.next + writer.arena.bank_floats
        self.resident: dict[tuple[Media, bool], int] = {}
        self.pitched: list[Pitched] = []

    def allocate(self, floats: int) -> int:
        start, self.next = self.next, self.next + -(-floats // 16) * 16
        if self.next > self.end:
            raise InputError(
                f"{self.show.path or self.show.name}: its samples, scatters, keyframes and "
                "read-ahead need "
                f"more than the {self.writer.arena.bank_floats // FLOATS_PER_MB} MB that a show "
                "may use; shorten the samples, or raise audio.memory_mb and start again"
            )
        return start

    def reserve(self, media: Media, loop: bool = False) -> int:
        """Where the sound will be, once `read_resident` has read it."""
        if (media, loop) not in self.resident:
            self.resident[media, loop] = (
                self.allocate(_resident_floats(media.frames(self.rate))) + SOUND_AT
            )
        return self.resident[media, loop]

    def keep_resident(self, spec: Any, media: Media, loop: bool) -> None:
        spec["media"], spec["offset"] = RESIDENT, self.reserve(media, loop)

    def add_sample(self, spec: Any, sample: Sample) -> None:
        spec["output"], spec["loop"] = PANNED, sample.loop
        spec["base"][:4] = (*sample.position, sample.gain)
        spec["base"][Target.SEND] = sample.send
        spec["attack_frames"] = sample.attack_ms * self.rate / 1000
        spec["release_frames"] = max(sample.release_ms * self.rate / 1000, 1)
        if sample.loop and (sustained := sustain_loop(sample.media)):
            # The sound runs on past the point where the engine turns back, as a margin would.
            spec["frames"] = sustained.frames(self.rate) - AFTER
            spec["loop_frames"] = sustained.loop_frames(self.rate)
            self.keep_resident(spec, sustained, False)
            self.pitched.append(Pitched(spec, True, sustained))
        elif sample.media and (frames := sample.media.frames(self.rate)):
            spec["frames"] = spec["loop_frames"] = frames
            self.keep_resident(spec, sample.media, sample.loop)
            self.pitched.append(Pitched(spec, sample.loop))

    def store(self, values: NDArray[np.float32]) -> int:
        start = self.allocate(len(values))
        with self.writer.writing():
            self.writer.arena.pool[start : start + len(values)] = values
        return start

    def add_voices(self, specs: Any) -> None:
        last_voice: dict[int, int] = {}
        beds: dict[tuple[int, Format], int] = {}
        for voice, (index, track) in enumerate(self.voices):
            spec, source = specs[voice], self.show.sources[index]
            spec["source"] = index
            if index in last_voice:
                specs[last_voice[index]]["next_voice"] = voice
            last_voice[index] = voice
            self.add_track(spec, source, track)
            if track.part:
                # The channels of a plain file are sources of their own, and yet are one bed.
                bed = (index if source.is_bed else -1, track.part.format)
                write_part(spec, track.part, beds.setdefault(bed, len(beds)))

    def add_track(self, spec: Any, source: Source, track: Track) -> None:
        direct = source.output - 1 if source.output else PANNED
        spec["output"], spec["mute"] = LFE if source.lfe else direct, source.mute
        spec["is_bed"], spec["track_gain"] = source.is_bed, track.gain
        spec["base"][:8] = (
            *source.position, source.gain,
            source.rotation_deg, source.spin_deg_s, source.distance, source.diffusion,
        )  # fmt: skip
        if source.timing or source.wait:
            levels = write_timing(spec, source, self.show, self.rate, self.loop)
            if levels is not None:
                offset = self.store(compile_envelope(levels, self.rate))
                spec["timing"]["levels"] = offset, len(levels), 0
        spec["base"][Target.SEND] = source.send
        if source.silenced:
            return
        if 0 < source.input <= MAX_INPUTS:
            spec["media"], spec["offset"], spec["loop"] = INPUT, source.input - 1, 1
        elif track.media and (frames := track.media.frames(self.rate)):
            spec["media"], spec["frames"], spec["loop"] = STREAM, frames, source.loop
            curves = track.keyframes, track.levels, track.diffusions
            spec["curves_loop"] = source.loop and any(curve is not None for curve in curves)
        spec["in_cube"] = source.in_cube or track.in_cube
        self.add_path(spec, source, _either(delayed(track.keyframes, source), source.keyframes))
        self.add_envelope(spec, LEVELS, _either(delayed(track.levels, source), source.levels))
        self.add_envelope(
            spec, DIFFUSIONS, _either(delayed(track.diffusions, source), source.diffusions)
        )

    def add_path(self, spec: Any, source: Source, keyframes: NDArray[np.float64] | None) -> None:
        if keyframes is None and spec["in_cube"]:  # only a path is mapped from the cube
            keyframes = np.array([[0.0, *source.position]])
        if orbit := source.orbit:
            spec["path"], spec["orbit_radius"], spec["base"][2] = ORBIT, orbit.radius, orbit.z
            spec["orbit_turns_per_frame"] = 1 / (orbit.period_s * self.rate)
            spec["orbit_phase_turns"] = orbit.phase_deg / 360
        elif keyframes is not None and len(keyframes) == 1 and not spec["in_cube"]:
            spec["base"][:3] = keyframes[0, 1:]
        elif keyframes is not None:
            spec["path"], spec["keys"] = KEYFRAMES, len(keyframes)
            spec["keys_offset"] = self.store(compile_keys(keyframes, self.rate).view(np.float32))

    def add_envelope(self, spec: Any, which: int, envelope: Envelope | None) -> None:
        if envelope is not None and len(envelope):
            offset = self.store(compile_envelope(envelope, self.rate))
            spec["envelopes"][which], spec["has_envelopes"] = (offset, len(envelope), 0), 1

    def sound_of(self, voice: int) -> tuple[Media, bool]:
        """Its media, and whether that loops."""
        index, track = self.voices[voice]
        assert track.media
        return track.media, self.show.sources[index].loop

    def choose_streams(self, specs: Any) -> int:
        """Keep the shortest stems in memory, stream the rest, and return each stream's slots."""
        order = np.argsort(specs["frames"], kind="stable").tolist()
        stems = [index for index in order if specs[index]["media"] == STREAM]
        heads = {index for index in stems if specs[index]["timed"] == ON_CUE}
        head = _resident_floats(self.head_frames + STEP)
        for index in [i for i in stems if i in heads and specs[i]["frames"] <= head]:
            self.keep_resident(specs[index], *self.sound_of(index))
            stems.remove(index)
        kept, needed, seen = 0, 0, set(self.resident)
        for count, index in enumerate(stems, 1):
            frames, sound = int(specs[index]["frames"]), self.sound_of(index)
            if frames > SHORT_S * self.rate:
                break
            needed += 0 if sound in seen else _resident_floats(frames)
            seen.add(sound)
            read_ahead = (len(stems) - count) * COMFORTABLE_SLOTS * SLOT
            read_ahead += len(heads.intersection(stems[count:])) * head
            if self.next + needed + read_ahead <= self.end or frames < (MIN_SLOTS - 1) * SLOT:
                kept = count
        for index in stems[:kept]:
            self.keep_resident(specs[index], *self.sound_of(index))
        streams = stems[kept:]
        for index in sorted(heads.intersection(streams)):
            timing, media = specs[index]["timing"], self.sound_of(index)[0]
            timing["head_offset"] = self.reserve(_Head(media, self.head_frames + STEP))
            timing["head_frames"] = self.head_frames
        fitting = (self.end - self.next) // (max(len(streams), 1) * SLOT)
        slots = min(max(fitting, MIN_SLOTS), MAX_SLOTS)
        for index in streams:
            specs[index]["offset"] = self.allocate(slots * SLOT)
        return slots

    def read_resident(self) -> None:
        """All the sounds are read in step, since the channels of one file share a decoder."""
        pool, piece = self.writer.arena.pool, np.empty(READ_FRAMES, np.float32)
        with contextlib.ExitStack() as stack:
            sounds = [
                (
                    stack.enter_context(contextlib.closing(media.open(self.rate))),
                    media.frames(self.rate),
                    offset,
                    loop,
                )
                for (media, loop), offset in self.resident.items()
            ]
            for start in range(0, max((sound[1] for sound in sounds), default=0), READ_FRAMES):
                for reader, frames, offset, _ in sounds:
                    if (count := min(frames - start, READ_FRAMES)) > 0:
                        reader.read(start, piece[:count])
                        with self.writer.writing():
                            pool[offset + start : offset + start + count] = piece[:count]
        with self.writer.writing():
            for _, frames, offset, loop in sounds:
                margins = np.r_[-LEAD_IN:0, frames : frames + RUN_OUT]
                pool[offset + margins] = pool[offset + margins % frames] if loop else 0


def fill_bank(writer: BankWriter, show: Show, rate: int, loop: bool) -> None:
    """Everything but the streams' sound, which is the feeder's job. Raises InputError."""
    builder, bank = _BankBuilder(writer, show, rate, loop), np.zeros((), BANK)[()]
    for spec, sample in zip(bank["samples"], show.samples, strict=False):
        builder.add_sample(spec, sample)
    builder.pitched += write_scatters(bank, show, rate, builder.reserve)
    builder.add_voices(bank["sources"])
    bank["slots"] = builder.choose_streams(bank["sources"])
    try:
        builder.read_resident()
        # Last, so that the samples' copies take only the room that the show has left over.
        spare = range(builder.next, builder.end)
        prepare_pitching(writer.arena, writer.number, writer.writing, builder.pitched, spare, rate)
    except OSError as error:
        raise InputError(f"{show.path}: it could not be read: {error}") from None

    for slot, route in enumerate(show.routes):
        bank["routes"][slot] = (
            1, route.signal, route.target, route.curve, route.source, route.sample,
            route.amount, route.offset, route.smoothing_ms, *route.clamp,
        )  # fmt: skip
    bank["source_count"], bank["sample_count"] = len(builder.voices), len(show.samples)
    bank["rate"], bank["loop"], bank["cut"] = rate, loop, show.duration_s is not None
    bank["length"] = 0 if show.endless() else show.frames(rate)
    specs = bank["sources"]
    bank["outputs"] = max((s.output for s in show.sources if not s.tracks[0].part), default=0)
    bank["needs_fit"] = (
        specs["in_cube"] | specs["is_bed"] | (specs["part"]["kind"] > UNKNOWN)
    ).any()
    bank["inputs"] = max((source.input for source in show.sources), default=0)
    bank["tags"] = NO_TAG
    if reverb := show.reverb:
        bank["reverb"] = design_reverb(reverb.time_s, reverb.damping, reverb.predelay_ms, rate)
    with writer.writing():
        writer.arena.media["banks"][writer.number] = bank
