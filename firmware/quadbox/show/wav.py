"""WAV files whose sizes were never filled in, as a recorder leaves them when it loses power."""

import io
import os
import struct
from pathlib import Path
from types import MappingProxyType
from typing import BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

_MAX_CHUNKS = 256
_UNSTATED = 0xFFFFFFFF
_CHUNK = struct.Struct("<4sI")


def find_unstated_data(file: BinaryIO, size: int) -> int | None:
    """Where the sound starts, if this is a WAV whose sound runs on past its stated size."""
    header = file.read(12)
    if header[:4] not in (b"RIFF", b"RF64", b"BW64") or header[8:] != b"WAVE":
        return None
    offset, long_size = 12, None
    for _ in range(_MAX_CHUNKS):
        file.seek(offset)
        chunk = file.read(24)
        if len(chunk) < _CHUNK.size:
            return None
        name, length = _CHUNK.unpack_from(chunk)
        offset += _CHUNK.size
        if name == b"ds64":
            long_size = int.from_bytes(chunk[16:], "little")
        elif name == b"data":
            stated = length if long_size is None else long_size
            overflowed = long_size is None and size - offset > _UNSTATED
            return (
                offset if overflowed or (stated == 0 and not _is_chunk(chunk[8:], size)) else None
            )
        offset += length + length % 2
    return None


def _is_chunk(data: bytes, file_size: int) -> bool:
    """Tells a truly empty file with tags after it from one with sound there."""
    if len(data) < _CHUNK.size:
        return False
    name, length = _CHUNK.unpack_from(data)
    return name.rstrip().isalnum() and length < file_size


class Unfinished:
    """Reads everything from `offset` to the end of the file as sound."""

    WIDTHS = MappingProxyType(
        {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
    )

    def __init__(self, path: Path, offset: int, rate: int, channels: int, subtype: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115
        self._offset = offset
        self._coding = {"samplerate": rate, "channels": channels, "subtype": subtype}
        self._frame_bytes = channels * self.WIDTHS[subtype]
        self.frames = (os.fstat(self._file.fileno()).st_size - offset) // self._frame_bytes

    def fill(self, start: int, out: NDArray[np.float32]) -> int:
        self._file.seek(self._offset + start * self._frame_bytes)
        data = io.BytesIO(self._file.read(len(out) * self._frame_bytes))
        with soundfile.SoundFile(data, format="RAW", endian="LITTLE", **self._coding) as raw:
            return int(raw.buffer_read_into(out, "float32"))

    def close(self) -> None:
        self._file.close()
