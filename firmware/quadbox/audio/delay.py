"""Reads a playback stream's delay from libasound. pyalsaaudio has no call for that."""

import ctypes

import alsaaudio

from quadbox.audio.device import DelayReader


class _PcmObject(ctypes.Structure):
    """How pyalsaaudio's PCM begins. This is private to it, and the reason why it is pinned."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        ("type", ctypes.c_long),
        ("mode", ctypes.c_int),
        ("name", ctypes.c_void_p),
        ("handle", ctypes.c_void_p),
        ("channels", ctypes.c_uint),
        ("rate", ctypes.c_uint),
    )


def delay_reader(pcm: alsaaudio.PCM) -> DelayReader:
    inside, info = _PcmObject.from_address(id(pcm)), pcm.info()
    expected = pcm.pcmtype(), pcm.pcmmode(), info["channels"], info["rate"]
    if (inside.type, inside.mode, inside.channels, inside.rate) != expected:
        raise RuntimeError("this version of pyalsaaudio keeps its stream elsewhere")
    snd_pcm_delay = ctypes.CDLL("libasound.so.2").snd_pcm_delay
    snd_pcm_delay.argtypes = ctypes.c_void_p, ctypes.c_void_p
    frames = ctypes.c_long()
    frames_at = ctypes.addressof(frames)

    def read() -> int | None:
        is_open = pcm and inside.handle  # naming `pcm` keeps its memory alive
        return frames.value if is_open and snd_pcm_delay(inside.handle, frames_at) == 0 else None

    return read
