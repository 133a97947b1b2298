"""What an audio file holds, and a handle that decodes it from any frame."""

import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import soundfile
from numpy.typing import NDArray

from quadbox.errors import InputError
from quadbox.show import limits
from quadbox.show.wav import Unfinished, find_unstated_data

_SYSTEM_ERROR = 2  # libsndfile's SF_ERR_SYSTEM
_UNKNOWN_LENGTH = 1 << 62
# An MP3 frame may borrow bits from the frames before it, so decoding must start earlier.
_MP3_RUN_UP = 16 * 1152


class Handle(Protocol):
    frames: int

    def fill(self, start: int, out: NDArray[np.float32]) -> int:
        """Decode into `out` (frames, channels) and return how many frames there were."""

    def close(self) -> None: ...


@dataclass(frozen=True, eq=False)
class AudioFile:
    path: Path
    rate: int
    channels: int
    frames: int
    format: str  # in libsndfile's words, as is `subtype`
    subtype: str

    def open(self) -> Handle:
        """Raises OSError unless the file is there and still holds what it did."""
        try:
            sound, handle = _open(self.path)
        except soundfile.LibsndfileError as error:
            raise OSError(f"{self.path}: {error.error_string}") from None
        same = (sound.samplerate, sound.channels) == (self.rate, self.channels)
        if not same or handle.frames < self.frames:
            handle.close()
            raise OSError(f"{self.path}: the file has changed since the show was loaded")
        return handle


def probe(path: Path) -> AudioFile:
    """Read the header. Raises InputError, in words that follow the file's name."""
    try:
        sound, handle = _open(path)
        try:
            rate, channels = sound.samplerate, sound.channels
            _check(rate, channels)
            frames = handle.frames if handle.frames < _UNKNOWN_LENGTH else _count(handle, channels)
        finally:
            handle.close()
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"is not audio that can be read ({error.error_string.rstrip('.')}). "
            "Export it again as WAV, AIFF, FLAC, Ogg or MP3."
        ) from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error}). Copy it again.") from None
    if frames == 0:
        raise InputError("holds no sound. Export it again.")
    if frames > limits.SECONDS * rate:
        raise InputError(f"claims to last more than {limits.SECONDS:,} s. Export it again.")
    return AudioFile(path, rate, channels, frames, sound.format, sound.subtype)


def _check(rate: int, channels: int) -> None:
    low, high = limits.FILE_RATES
    if not low <= rate <= high:
        raise InputError(f"has a sample rate of {rate} Hz. Export it at {low} to {high} Hz.")
    if channels > limits.SOURCES:
        raise InputError(f"has {channels} channels. Export it with at most {limits.SOURCES}.")


def _count(handle: Handle, channels: int) -> int:
    """The length of a file that does not state one, as when an encoder wrote to a pipe."""
    block = np.empty((16384, channels), np.float32)
    frames = 0
    while (got := handle.fill(frames, block)) == len(block):
        frames += got
    return frames + got


def _open(path: Path) -> tuple[soundfile.SoundFile, Handle]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise OSError("it is not an ordinary file")
    if status.st_size == 0:
        raise OSError("it is empty")
    with open(path, "rb") as file:
        offset = find_unstated_data(file, status.st_size)
    sound = _Sound(os.fsencode(path))
    if offset is None or sound.subtype not in Unfinished.WIDTHS:
        return sound, sound
    sound.close()
    return sound, Unfinished(path, offset, sound.samplerate, sound.channels, sound.subtype)


class _Sound(soundfile.SoundFile):
    _next = 0

    def seekable(self) -> bool:
        # Otherwise soundfile seeks after every read, which is slow and makes MP3 click.
        return False

    def fill(self, start: int, out: NDArray[np.float32]) -> int:
        try:
            if start != self._next:
                self._jump(start)
            got = self.buffer_read_into(out, "float32")
        except soundfile.LibsndfileError as error:
            self._next = -1
            if error.code == _SYSTEM_ERROR:
                raise OSError(f"{os.fsdecode(self.name)}: the medium failed") from None
            return 0
        self._next = start + got
        return int(got)

    def _jump(self, start: int) -> None:
        run_up = min(start, _MP3_RUN_UP) if self.format == "MP3" else 0
        self.seek(start - run_up)
        if run_up:
            self.buffer_read(run_up, "float32")
