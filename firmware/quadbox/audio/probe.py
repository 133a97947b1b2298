"""Asks libasound which channel counts, formats and rates a PCM supports.

pyalsaaudio lists formats and channel counts separately, but on USB cards they depend on each other
and on the rate. It also leaks memory on each failed open, and a box may retry for weeks.
"""

import ctypes
import os
from functools import cache

import alsaaudio

from quadbox.engine.formats import SampleFormat

MAX_CHANNELS = 256
ALSA_FORMATS = {
    SampleFormat.FLOAT: alsaaudio.PCM_FORMAT_FLOAT_LE,
    SampleFormat.S32: alsaaudio.PCM_FORMAT_S32_LE,
    SampleFormat.S24: alsaaudio.PCM_FORMAT_S24_LE,
    SampleFormat.S24_3LE: alsaaudio.PCM_FORMAT_S24_3LE,
    SampleFormat.S16: alsaaudio.PCM_FORMAT_S16_LE,
}
_RATES = (22050, 32000, 44100, 48000, 88200, 96000, 176400, 192000)
_RW_INTERLEAVED = 3


@cache
def libasound() -> ctypes.CDLL:
    library = ctypes.CDLL("libasound.so.2")
    # libasound prints its own line for each failure that we report anyway. Any C function that
    # ignores its arguments silences it; a Python callback would run on the audio path.
    library.snd_lib_error_set_handler(ctypes.CDLL(None).getpid)
    return library


class Probe:
    """An open PCM. Raises OSError if it is absent, busy or not ours to use."""

    def __init__(self, pcm: str, stream: int = alsaaudio.PCM_PLAYBACK) -> None:
        self.library = libasound()
        self.handle = ctypes.c_void_p()
        self._params = ctypes.create_string_buffer(self.library.snd_pcm_hw_params_sizeof())
        result = self.library.snd_pcm_open(
            ctypes.byref(self.handle), os.fsencode(pcm), stream, alsaaudio.PCM_NONBLOCK
        )
        if result < 0:
            raise OSError(-result, os.strerror(-result))

    def __enter__(self) -> "Probe":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self.handle:
            self.library.snd_pcm_close(self.handle)
            self.handle.value = None

    def _hw_params(self, step: str, *values: object) -> bool:
        function = getattr(self.library, f"snd_pcm_hw_params_{step}")
        return bool(function(self.handle, self._params, *values) >= 0)

    def accepts(self, channels: int, sample_format: SampleFormat, rate: int) -> bool:
        return (
            self._hw_params("any")
            and self._hw_params("set_access", _RW_INTERLEAVED)
            and self._hw_params("set_format", ALSA_FORMATS[sample_format])
            and self._hw_params("set_channels", channels)
            and self._hw_params("set_rate", rate, 0)
        )

    def set_up(self, period: int, periods: int) -> bool:
        """Apply the parameters from the last `accepts`, with the nearest possible buffer size."""
        frames, count = ctypes.c_ulong(period), ctypes.c_uint(periods)
        return (
            self._hw_params("set_period_size_near", ctypes.byref(frames), None)
            and self._hw_params("set_periods_near", ctypes.byref(count), None)
            and self.library.snd_pcm_hw_params(self.handle, self._params) >= 0
        )

    def channels(self) -> list[int]:
        self._hw_params("any")
        return [n for n in range(1, MAX_CHANNELS + 1) if self._hw_params("test_channels", n)]

    def channel_maps(self) -> list[list[int]]:
        """For each way to open it, the position that the card gives each channel, if it says."""
        query = self.library.snd_pcm_query_chmaps
        query.restype = ctypes.POINTER(ctypes.POINTER(ctypes.c_uint))
        found = query(self.handle)  # each is a type, a count and the positions
        maps: list[list[int]] = []
        while found and (words := found[len(maps)]):
            maps.append(words[2 : 2 + words[1]])
        self.library.snd_pcm_free_chmaps(found)
        return maps

    def channel_map(self, channels: int, sample_format: SampleFormat, rate: int) -> list[int]:
        """The position of each channel when it is opened like this; empty if it does not say.

        HDMI lists many maps, and picks one to suit the receiver only when it is set up.
        """
        if self.accepts(channels, sample_format, rate) and self.set_up(1024, 4):
            get = self.library.snd_pcm_get_chmap
            get.restype = ctypes.POINTER(ctypes.c_uint)
            if words := get(self.handle):  # a count and the positions
                positions: list[int] = words[1 : 1 + min(words[0], channels)]
                ctypes.CDLL(None).free(words)
                if any(positions):
                    return positions
        listed = [each for each in self.channel_maps() if len(each) == channels]
        return listed[0] if len(listed) == 1 else []

    def formats(self) -> list[SampleFormat]:
        self._hw_params("any")
        return [ours for ours, alsa in ALSA_FORMATS.items() if self._hw_params("test_format", alsa)]

    def rates(self) -> list[int]:
        self._hw_params("any")
        return [rate for rate in _RATES if self._hw_params("test_rate", rate, 0)]
