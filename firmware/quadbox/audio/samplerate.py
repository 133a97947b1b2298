"""A resampler whose ratio can be steered, from libsamplerate."""

import ctypes
import math
import weakref
from functools import cache

import numpy as np

from quadbox.errors import InputError

LOOKAHEAD = 49
"""Frames that must go in beyond the one that comes out: half of the filter, and two to spare."""
_MEDIUM_QUALITY = 1


class _Data(ctypes.Structure):
    _fields_ = (
        ("source", ctypes.c_void_p),
        ("target", ctypes.c_void_p),
        ("source_frames", ctypes.c_long),
        ("target_frames", ctypes.c_long),
        ("used", ctypes.c_long),
        ("made", ctypes.c_long),
        ("last", ctypes.c_int),
        ("ratio", ctypes.c_double),
    )


@cache
def libsamplerate() -> ctypes.CDLL:
    """Raises InputError if it is not installed."""
    try:
        library = ctypes.CDLL("libsamplerate.so.0")
    except OSError:
        raise InputError("libsamplerate is missing: run `apt-get install libsamplerate0`") from None
    state = ctypes.c_void_p
    library.src_new.restype = state
    library.src_reset.argtypes = library.src_delete.argtypes = (state,)
    library.src_set_ratio.argtypes = state, ctypes.c_double
    library.src_process.argtypes = state, ctypes.c_void_p
    return library


class Resampler:
    """Put frames in `source` from row `held` on, and call `run`. All memory is taken beforehand.

    It adds no delay: the first frame out is the first frame in.
    """

    def __init__(self, channels: int, most_in: int, most_out: int) -> None:
        library = libsamplerate()
        self._state = library.src_new(_MEDIUM_QUALITY, channels, ctypes.byref(ctypes.c_int()))
        if not self._state:
            raise InputError(f"libsamplerate cannot resample {channels} channels")
        weakref.finalize(self, library.src_delete, self._state)
        self._reset, self._set_ratio = library.src_reset, library.src_set_ratio
        self._process = library.src_process
        self.source = np.full((most_in + 2 * LOOKAHEAD, channels), 0, np.float32)
        self.target = np.full((most_out, channels), 0, np.float32)
        self._source_at, self._frame_bytes = self.source.ctypes.data, 4 * channels
        self._data = _Data(self._source_at, self.target.ctypes.data, target_frames=most_out)
        self._data_at = ctypes.addressof(self._data)
        self.reset()

    def reset(self, silence: int = 0) -> None:
        """Start afresh, with so many frames of silence put in."""
        self._reset(self._state)
        self.source[:silence].fill(0)
        self.held = silence
        self.queued = float(silence)
        """Frames that have been put in, from where the next frame out will be taken."""

    def needed(self, step: float) -> int:
        """How many frames to put in, so that `run` fills `target`."""
        return math.ceil(len(self.target) * step + LOOKAHEAD - self.queued)

    def run(self, frames: int, step: float) -> int:
        """Take `frames` new frames, `step` for each frame out. Returns how many are in `target`."""
        data = self._data
        data.source_frames, data.ratio = self.held + frames, 1 / step
        # Left to itself, it would glide to the ratio, and its position could only be guessed.
        self._set_ratio(self._state, data.ratio)
        self._process(self._state, self._data_at)
        self.held += frames - data.used
        if self.held:
            rest = self._source_at + data.used * self._frame_bytes
            ctypes.memmove(self._source_at, rest, self.held * self._frame_bytes)
        made: int = data.made
        self.queued += frames - made * step
        return made
