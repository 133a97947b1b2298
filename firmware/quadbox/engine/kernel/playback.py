"""Reading a voice's samples for part of a step: from memory, a stream or a live input.

Each fetch gives a row that is silent outside that part, and for a source also whether there is any
sound. The row is `scratch` unless the samples can be read where they lie.
"""

import math

from quadbox.engine.kernel.intrinsics import load_acquire, prefetch
from quadbox.engine.kernel.maths import fill, silence_outside
from quadbox.engine.kernel.parameters import jump_ramp, ramp_to, update_parameters
from quadbox.engine.kernel.resampler import resample
from quadbox.engine.kernel.trajectory import frames_played
from quadbox.engine.shared.bank import (
    CHUNK,
    EPOCH_SHIFT,
    INPUT,
    MAX_SLOTS,
    ON_CUE,
    RESIDENT,
    SLOT,
    STREAM,
)
from quadbox.engine.shared.records import STEP
from quadbox.engine.shared.voice import BUFFERED, OFF
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import Row, row_at

CACHE_LINE_FLOATS = 16


@inline
def in_loop(voice: Record, elapsed: int) -> int:
    """`elapsed` modulo the loop's length, with one division each time round."""
    if not 0 <= elapsed - voice.loop_start < voice.spec.frames:
        voice.loop_start = elapsed - elapsed % voice.spec.frames
    return elapsed - voice.loop_start


@inline
def in_memory(media: Record, voice: Record, elapsed: int, position: int) -> Row:
    """A resident source's samples from this time of the show on."""
    spec = voice.spec
    return row_at(media.pool, spec.offset + (in_loop(voice, elapsed) if spec.loop else position))


@kernel
def padded(row: Row, sound: Row, first: int, last: int) -> Row:
    fill(row, 0.0)
    for i in range(first, last):
        row[i] = sound[i - first]
    return row


@inline
def aligned(scratch: Row, sound: Row, first: int, last: int) -> Row:
    """`sound`, starting `first` frames into the step. A whole step is read where it lies."""
    return sound if last - first == STEP else padded(scratch, sound, first, last)


@kernel
def find_slot(media: Record, deck: Record, voice: Record, elapsed: int) -> int:
    """The slot that holds this part of the stream, or -1."""
    bank = media.banks[deck.bank]
    tag = deck.epoch << EPOCH_SHIFT | elapsed // CHUNK
    if voice.spec.timed == ON_CUE:
        if elapsed < voice.spec.timing.head_frames:
            return voice.stream_slot  # it needs none yet
        tag = elapsed // CHUNK
    if load_acquire(bank.tags, voice.source * MAX_SLOTS + voice.stream_slot) == tag:
        return voice.stream_slot
    for slot in range(bank.slots):
        if load_acquire(bank.tags, voice.source * MAX_SLOTS + slot) == tag:
            return slot
    return -1


@kernel
def check_stream(renderer: Record, deck: Record, voice: Record, elapsed: int) -> bool:
    """Whether the stream has audio now. If it is about to run dry, it is faded out first."""
    clock, media = renderer.clock, renderer.media
    slot = find_slot(media, deck, voice, elapsed)
    voice.stream_slot = max(slot, 0)
    buffered = (
        slot >= 0 and find_slot(media, deck, voice, elapsed + clock.rate // 200 + 2 * STEP) >= 0
    )
    if buffered != (voice.ramps[BUFFERED].goal > 0):
        media.starved += not buffered
        ramp_to(clock, voice, BUFFERED, 1.0 if buffered else 0.0)
    if slot < 0 and voice.ramps[BUFFERED].now > 0:
        jump_ramp(voice, BUFFERED, 0.0)
        update_parameters(clock, renderer.modulation, deck, voice, voice.at)
    return slot >= 0


@inline
def fetch_source(
    renderer: Record, deck: Record, voice: Record, scratch: Row, first: int, last: int
) -> tuple[bool, Row]:
    spec, media = voice.spec, renderer.media
    played = frames_played(deck, voice.at)
    elapsed, position = deck.elapsed + played, deck.position + played
    voice.playing = spec.loop or position < spec.frames
    audible = voice.playing != 0 and not deck.halted
    if spec.media == RESIDENT:
        sound = in_memory(media, voice, elapsed, position)
    elif spec.media == STREAM:
        audible &= check_stream(renderer, deck, voice, elapsed)
        sound = row_at(media.pool, spec.offset + voice.stream_slot * SLOT + elapsed % CHUNK)
    else:
        audible &= spec.media == INPUT
        sound = row_at(media.inputs, spec.offset * STEP + first)
    # The CPU's own prefetcher follows only a few streams. The rest would always miss the cache.
    for i in range(STEP + CACHE_LINE_FLOATS, 2 * STEP + 1, CACHE_LINE_FLOATS):
        prefetch(sound, i)
    return audible, aligned(scratch, sound, first, last) if audible else sound


@inline
def looped_back(spec: Record, cursor: float) -> float:
    """Where a looping sample goes on, once `cursor` has passed its end."""
    return spec.frames - spec.loop_frames + (cursor - spec.frames) % spec.loop_frames


@kernel
def fetch_note(renderer: Record, voice: Record, scratch: Row, first: int, last: int) -> Row:
    """The sample at its pitch, under a linear envelope."""
    spec, media, was, now = voice.spec, renderer.media, voice.was.speed, voice.now.speed
    cursor, envelope, slope = voice.cursor, voice.envelope, voice.envelope_slope
    speed = (was + now) / 2
    if was == 1 and now == 1 and cursor == int(cursor):
        row = aligned(scratch, row_at(media.pool, spec.offset + int(cursor)), first, last)
    else:
        row = scratch
        resample(media, renderer.mixer.resampler_rows, voice, row, first, last)
        if not spec.loop and cursor + (last - first) * speed > spec.frames:
            # It ends with its sample. Else the filter would ring on to wherever the step ends.
            silence_outside(row, first, first + math.ceil((spec.frames - cursor) / speed))
    if envelope < 1 or slope < 0:
        for i in range(first, last):
            scratch[i] = envelope * row[i]
            envelope = min(max(envelope + slope, 0.0), 1.0)
        row = scratch
    cursor += (last - first) * speed
    if spec.loop and cursor >= spec.frames:
        cursor = looped_back(spec, cursor)
    if cursor >= spec.frames or (slope < 0 and envelope < 1e-9):
        voice.stage = OFF
    voice.cursor, voice.envelope = cursor, envelope
    return row
