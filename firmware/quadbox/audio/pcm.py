"""Converts between floats and a card's samples, for sound that is resampled outside the engine.

The rules are those of engine/kernel/pcm.py. numpy takes no memory for these calls, since each
either copies, or works on whole arrays of one shape and type.
"""

from typing import Any

import numpy as np

from quadbox.engine.formats import SampleFormat

_BITS = {SampleFormat.S32: 32, SampleFormat.S24: 24, SampleFormat.S24_3LE: 24, SampleFormat.S16: 16}
_DITHER_SAMPLES = 1 << 16


class Encoder:
    """Turns `floats`, a period of a card's first channels, into `pcm`. The rest are silent."""

    def __init__(self, floats: Any, channels: int, sample_format: SampleFormat) -> None:
        frames, used = floats.shape
        self._floats, self._format = floats, sample_format
        card = np.full((frames, channels, sample_format.width), 0, np.uint8)
        self.pcm = card.data.cast("B")
        full = 1.0 if sample_format == SampleFormat.FLOAT else 2.0 ** (_BITS[sample_format] - 1)
        # float32 cannot hold 2**31 - 1.
        highest = {SampleFormat.FLOAT: 1, SampleFormat.S32: full - 128}.get(sample_format, full - 1)
        self._full, self._lowest, self._highest = (
            np.full_like(floats, value) for value in (full, -full, highest)
        )
        self._whole = np.full((frames, used), 0, "<i4")
        words = floats if sample_format == SampleFormat.FLOAT else self._whole
        self._bytes = words.view(np.uint8).reshape(frames, used, 4)[..., : sample_format.width]
        self._card = card[:, :used]
        if sample_format == SampleFormat.S16:
            random = np.random.default_rng()
            self._noise = random.triangular(-1, 0, 1, (_DITHER_SAMPLES // used + frames, used))
            self._noise, self._seed = self._noise.astype(np.float32), 1
            self._dither = np.zeros_like(floats)

    def encode(self) -> None:
        """This writes over `floats`."""
        floats = self._floats
        if self._format != SampleFormat.FLOAT:
            np.multiply(floats, self._full, floats)
            if self._format == SampleFormat.S16:
                self._add_dither()
            np.rint(floats, floats)
        # Between two samples that the limiter has let through, the wave can be higher.
        np.minimum(floats, self._highest, out=floats)
        np.maximum(floats, self._lowest, out=floats)
        if self._format != SampleFormat.FLOAT:
            np.copyto(self._whole, floats, "unsafe")
        np.copyto(self._card, self._bytes)

    def _add_dither(self) -> None:
        """From a random place in a table of noise. Silence stays silent."""
        floats, dither, frames = self._floats, self._dither, len(self._floats)
        self._seed = self._seed * 48271 % 2147483647
        at = self._seed % (len(self._noise) - frames)
        np.sign(floats, dither)
        np.multiply(dither, self._noise[at : at + frames], dither)
        np.add(floats, dither, floats)


class Decoder:
    """Turns the frames in a capture buffer into floats."""

    def __init__(self, pcm: Any, channels: int, sample_format: SampleFormat) -> None:
        self._is_float = sample_format == SampleFormat.FLOAT
        samples = np.frombuffer(pcm, np.uint8).reshape(-1, channels, sample_format.width)
        used = 4 if self._is_float else _BITS[sample_format] // 8
        words = np.full((len(samples), channels, 4), 0, np.uint8)
        self._bytes, self._high_bytes = samples[..., :used], words[..., 4 - used :]
        self._words = words.view("<f4" if self._is_float else "<i4")[..., 0]
        self._scale = np.full(self._words.shape, 2.0**-31, np.float32)

    def decode(self, into: Any) -> None:
        """As many frames as `into` has rows."""
        frames = len(into)
        np.copyto(self._high_bytes[:frames], self._bytes[:frames])
        np.copyto(into, self._words[:frames], "unsafe")
        if not self._is_float:
            np.multiply(into, self._scale[:frames], into)
