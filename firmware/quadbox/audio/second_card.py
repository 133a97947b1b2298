"""Resamples a live input whose card does not keep the engine's time."""

from quadbox.audio.device import CAPTURE_PERIODS, Device
from quadbox.audio.pcm import Decoder
from quadbox.audio.samplerate import Resampler
from quadbox.engine.arena import Arena
from quadbox.engine.formats import SampleFormat

MAX_RATE_ERROR = 2e-3
RESPONSE_S = 10.0
"""Of the loop, at 48 kHz and 128 frames. A longer period makes the queue both less steady and
longer, so the loop is slower in proportion."""


class ResampledInput:
    """Steers the ratio so that the engine's queue of input stays at its margin."""

    def __init__(self, arena: Arena, device: Device) -> None:
        info = device.info
        self._arena, self._queue, self._read = arena, arena.capture, device.read
        self._captured = info.capture_buffer()
        self._decoder = Decoder(self._captured, info.input_channels, info.input_format)
        most = CAPTURE_PERIODS * info.period
        self._resampler = Resampler(info.input_channels, most, 2 * most)
        self._resampled_at = self._resampler.target.ctypes.data
        self._rate, self._period_s = info.rate, info.period / info.rate
        self._response_s = RESPONSE_S * max(1, self._period_s * 48000 / 128)
        self._surplus_s = self._drift = 0.0

    def connect(self) -> None:
        self._queue["format"] = SampleFormat.FLOAT

    def capture(self) -> None:
        """Call this once a period, before the engine renders."""
        resampler, queue, arena = self._resampler, self._queue, self._arena
        if frames := self._read(self._captured):
            self._decoder.decode(resampler.source[resampler.held : resampler.held + frames])
            faster = _limited(self._drift + 2 * self._surplus_s / self._response_s)
            made = resampler.run(frames, 1 + faster)
            arena.native.capture(arena.address, self._resampled_at, made)
        if queue["flowing"]:
            surplus_s = int(queue["written"] - queue["read"] - queue["margin"]) / self._rate
            share = self._period_s / self._response_s
            self._surplus_s += (surplus_s - self._surplus_s) * 10 * share
            self._drift = _limited(self._drift + self._surplus_s / self._response_s * share)


def _limited(rate_error: float) -> float:
    return min(max(rate_error, -MAX_RATE_ERROR), MAX_RATE_ERROR)
