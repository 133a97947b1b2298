"""Capture into a buffer of the caller's.

pyalsaaudio makes a new bytes object for each read, which would put malloc on the audio path.
"""

import ctypes
import errno
import os

from alsaaudio import PCM_CAPTURE

from quadbox.audio.device import CAPTURE_PERIODS, Buffer
from quadbox.audio.negotiate import Offer, refusal
from quadbox.audio.probe import Probe
from quadbox.errors import InputError


class Capture:
    """An open, non-blocking capture stream. It starts with the first read."""

    def __init__(self, offer: Offer, rate: int, period: int) -> None:
        """Raises InputError."""
        self.offer = offer
        self._frame_bytes = offer.channels * offer.format.width
        try:
            self._pcm = Probe(offer.pcm, PCM_CAPTURE)
        except OSError as error:
            raise refusal(offer.pcm, error) from None
        if not (
            self._pcm.accepts(offer.channels, offer.format, rate)
            and self._pcm.set_up(period, CAPTURE_PERIODS)
        ):
            self.close()
            raise InputError(
                f"audio device {offer.pcm!r} refused to capture {offer.channels} channels of "
                f"{offer.format.name} at {rate} Hz: try another audio.rate or audio.period"
            )
        self._read = self._pcm.library.snd_pcm_readi
        self._read.argtypes = ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ulong
        self._read.restype = ctypes.c_long

    def read(self, into: Buffer) -> int:
        """How many frames were read; none after an overrun. Raises OSError if the card is gone."""
        result: int = self._read(self._pcm.handle, into, len(into) // self._frame_bytes)
        if result == -errno.EPIPE:
            result = self._pcm.library.snd_pcm_prepare(self._pcm.handle)
        if result < 0 and result != -errno.EAGAIN:
            raise OSError(-result, os.strerror(-result))
        return max(result, 0)

    def close(self) -> None:
        self._pcm.close()
