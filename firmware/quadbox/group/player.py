"""Plays a member's channels on its card, so that each frame sounds when the timeline says.

The engine renders every frame of the timeline, heard or not, so that all members keep one state.
"""

import math
from collections.abc import Callable

import numpy as np

from quadbox.audio.card_clock import CardClock
from quadbox.audio.device import Device
from quadbox.audio.pcm import Encoder
from quadbox.audio.samplerate import LOOKAHEAD, Resampler
from quadbox.engine.arena import Arena
from quadbox.engine.formats import SampleFormat
from quadbox.engine.shared.records import STEP
from quadbox.group.outputs import Outputs
from quadbox.group.timeline import Line, Place, Timeline

FADE_S = 0.02
MAX_SLEWED_S = 0.03
"""A larger error is mended by fading out, moving and fading in."""
MAX_LOCATED_S = 10.0
MAX_SLEW = 1e-3
"""How much faster or slower it plays to mend an error. This is 1.7 cents."""
MAX_RATE_ERROR = 0.01
STEERING_S = 1.0
SMOOTHING_S = STEERING_S / 4  # which damps the loop critically
MAX_CATCH_UP, MIN_CATCH_UP = 8, 1.25  # periods that are rendered in one
CATCH_UP_LOAD = 0.6


class Fade:
    """A linear fade that can turn round at any period."""

    def __init__(self, floats: np.ndarray, frames: int) -> None:
        self._floats, self._frames, self._margin = floats, frames, len(floats) + LOOKAHEAD
        gains = np.arange(-self._margin, frames + self._margin + 1) / frames
        self._rising = np.repeat(gains.clip(0, 1)[:, None], floats.shape[1], 1).astype(np.float32)
        self._falling = self._rising[::-1].copy()
        self.level = 0
        """In frames from silence. Below 0, it waits that long before it rises."""

    def apply(self, rising: bool) -> None:
        floats, count = self._floats, len(self._floats)
        if rising and self.level < self._frames:
            at = self._margin + self.level
            np.multiply(floats, self._rising[at : at + count], floats)
            self.level = min(self.level + count, self._frames)
        elif not rising:
            at = self._margin + self._frames - max(self.level, 0)
            np.multiply(floats, self._falling[at : at + count], floats)
            self.level = max(self.level - count, 0)


class Player:
    def __init__(
        self,
        arena: Arena,
        device: Device,
        timeline: Timeline,
        outputs: Outputs,
        offset_ms: float,
        between_blocks: Callable[[], bool],
    ) -> None:
        """`between_blocks` is called once a period, and says if it replaced the engine's state."""
        info = device.info
        self._arena, self._port, self._clock = arena, arena.port, arena.clock
        self._timeline, self._between_blocks = timeline, between_blocks
        self._write, self._card = device.write, CardClock(device)
        self._period, self._rate, self._offset_s = info.period, info.rate, offset_ms / 1000
        self._buffer = info.period * info.periods
        self._smoothing = -math.expm1(-info.period / info.rate / SMOOTHING_S)
        self._picked = np.array(outputs.channels[: info.channels], np.intp) - 1
        shape = (MAX_CATCH_UP * info.period, self._picked.max() + 1)
        self._rendered = np.full(shape, 0, np.float32)
        self._rendered_at = self._rendered.ctypes.data
        self._resampler = Resampler(len(self._picked), 2 * info.period, info.period)
        self._fade = Fade(self._resampler.target, round(FADE_S * info.rate))
        self._encoder = Encoder(self._resampler.target, info.channels, info.format)
        self._silence = memoryview(bytes(len(self._encoder.pcm)))
        self._place, self._leaving, self._ended = Place.LOST, False, 0
        self._step = 1.0  # frames of the timeline for each of the card's

    def connect(self) -> None:
        """Have the engine render floats for this player, in place of the card's samples."""
        port = self._port
        port["channels"], port["format"] = self._rendered.shape[1], SampleFormat.FLOAT
        port["latency_frames"] += LOOKAHEAD

    def play_period(self) -> int:
        """Write one period, and return the number of xruns."""
        if self._between_blocks():
            self._port["unsent"], self._place = 0, Place.LOCATING
        line = self._timeline.line
        if self._place != Place.IN_STEP or (self._leaving and self._fade.level <= 0):
            self._locate(line)
        late_s = self._behind(line) / self._rate if line else 0.0
        if self._place == Place.IN_STEP:
            self._leaving |= not line or abs(late_s) > MAX_SLEWED_S or not self._card.settled
            if line and not self._leaving:
                slew = min(max(late_s / STEERING_S, -MAX_SLEW), MAX_SLEW)
                self._step += (self._steady_step(line) + slew - self._step) * self._smoothing
            self._resample()
        return self._hand_over(late_s)

    @property
    def ended(self) -> bool:
        """Whether the device is to be closed. The engine says so only while it renders."""
        if self._place == Place.IN_STEP:
            return bool(self._ended)
        port = self._port
        asked = port["closing"] or port["stop"][0] or port["wanted_setup"][0] != port["setup"]
        return bool(self._ended or asked)

    def _next_frame(self) -> int:
        return int(self._clock["frame"] - self._port["unsent"])

    def _behind(self, line: Line) -> float:
        """By how many frames the next one that would go to the card is late."""
        queued = self._resampler.queued if self._place == Place.IN_STEP else 0
        # The engine's output is a step behind its clock, for the limiter's sake.
        next_out = self._next_frame() - STEP - queued
        return line.frame_at(self._card.next_sounds_s() - self._offset_s) - next_out

    def _steady_step(self, line: Line) -> float:
        return min(max(line.rate / self._card.rate, 1 - MAX_RATE_ERROR), 1 + MAX_RATE_ERROR)

    def _render(self, frames: int) -> None:
        self._ended = self._arena.native.run_block(self._arena.address, self._rendered_at, frames)

    def _locate(self, line: Line | None) -> None:
        """Render frames that nobody hears, or none, until the engine is where it is due.

        No block is shorter than a period, since the load of a short one would mean nothing.
        """
        self._place = Place.LOCATING
        if not line or abs(behind := self._behind(line)) > MAX_LOCATED_S * self._rate:
            self._place = Place.LOST
            self._render(self._period)
            return
        frames = round(behind) + LOOKAHEAD
        periods = CATCH_UP_LOAD / max(float(self._port["load"]), CATCH_UP_LOAD / MAX_CATCH_UP)
        most = int(max(periods, MIN_CATCH_UP) * self._period)
        if frames >= self._period:
            self._render(min(frames, most))
            if frames <= most and self._card.settled:
                self._resampler.reset(LOOKAHEAD)
                self._step = self._steady_step(line)
                self._place, self._leaving, self._fade.level = Place.IN_STEP, False, -LOOKAHEAD

    def _resample(self) -> None:
        resampler = self._resampler
        frames, held = resampler.needed(self._step), resampler.held
        self._render(frames)
        into = resampler.source[held : held + frames]
        self._rendered[:frames].take(self._picked, 1, into, "clip")
        resampler.run(frames, self._step)
        self._fade.apply(self._timeline.audible and not self._leaving)
        self._encoder.encode()

    def _hand_over(self, error_s: float) -> int:
        # After an xrun, the period would sound at the wrong time.
        plays = self._card.measure() and self._place == Place.IN_STEP
        xruns = self._write(self._encoder.pcm if plays else self._silence)
        self._card.wrote(xruns)
        if self._place == Place.IN_STEP and (xruns or not plays):
            self._place = Place.LOCATING
        heard = self._place == Place.IN_STEP and self._fade.level > 0
        sounding = max(self._next_frame() - self._buffer - STEP - LOOKAHEAD, 0)
        self._timeline.report(self._place, heard, error_s, sounding)
        return xruns
