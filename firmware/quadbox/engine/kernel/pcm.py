"""Converting between the engine's rows and a card's interleaved PCM samples."""

import math
from typing import Any

from quadbox.engine.formats import SampleFormat
from quadbox.engine.kernel.intrinsics import as_float32, as_int16, as_int32, float64
from quadbox.engine.kernel.maths import clamp, next_noise
from quadbox.engine.shared.records import STEP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDTH, Row, load, row_at, store_frames

Bytes = Any
"""A pointer to uint8 inside compiled code."""


@inline
def quantised(value: float, bits: int) -> int:
    full = float64(1 << (bits - 1))
    return math.floor(clamp(value * full, -full, full - 1) + 0.5)


@kernel
def write_channel(port: Record, channel: int, row: Row, count: int, pcm: Bytes, at: int) -> None:
    """`count` frames of `row` into the card's frames from `at` on."""
    stride = port.channels
    start = at * stride + channel
    if port.format == SampleFormat.FLOAT:  # the limiter has kept it within full scale
        for i in range(count):
            as_float32(pcm)[start + i * stride] = row[i]
    elif port.format == SampleFormat.S16:
        for i in range(count):
            port.dither, one = next_noise(port.dither)
            port.dither, other = next_noise(port.dither)
            # Triangular dither of one LSB either way. Silence stays silent.
            noise = (one + other) / (1 << 16) if row[i] != 0 else 0.0
            as_int16(pcm)[start + i * stride] = quantised(row[i] + noise, 16)
    elif port.format == SampleFormat.S24_3LE:
        for i in range(count):
            value = quantised(float64(row[i]), 24)
            for byte in range(3):
                pcm[3 * (start + i * stride) + byte] = value >> 8 * byte & 255
    else:
        bits = 32 if port.format == SampleFormat.S32 else 24
        for i in range(count):
            as_int32(pcm)[start + i * stride] = quantised(float64(row[i]), bits)


@inline
def write_frames(port: Record, channels: int, rows: Row, count: int, pcm: Bytes, at: int) -> None:
    """The same for `channels` rows, which lie a step apart. Floats go four channels at a time."""
    in_fours = channels & -4 if port.format == SampleFormat.FLOAT and count % WIDTH == 0 else 0
    stride = port.channels
    for channel in range(0, in_fours, 4):
        for i in range(0, count, WIDTH):
            row = row_at(rows, channel * STEP + i)
            four = load(row, 0), load(row, STEP), load(row, 2 * STEP), load(row, 3 * STEP)
            store_frames(row_at(as_float32(pcm), (at + i) * stride + channel), stride, four)
    for channel in range(in_fours, channels):
        write_channel(port, channel, row_at(rows, channel * STEP), count, pcm, at)


@inline
def read_sample(pcm: Bytes, index: int, form: int) -> float:
    if form == SampleFormat.FLOAT:
        value = float64(as_float32(pcm)[index])
        return value if abs(value) < 1e3 else 0.0
    if form == SampleFormat.S16:
        return as_int16(pcm)[index] / (1 << 15)
    if form == SampleFormat.S32:
        return as_int32(pcm)[index] / (1 << 31)
    at = index * (3 if form == SampleFormat.S24_3LE else 4)
    whole = pcm[at] + 256.0 * pcm[at + 1] + 65536.0 * pcm[at + 2]
    return whole / (1 << 23) - (2 if pcm[at + 2] >= 128 else 0)
