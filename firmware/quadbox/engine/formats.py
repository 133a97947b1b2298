"""The sample formats that the engine writes and reads, all little-endian and interleaved."""

from enum import IntEnum


class SampleFormat(IntEnum):
    """In order of preference."""

    FLOAT = 0
    S32 = 1
    S24 = 2  # in the low three bytes of four
    S24_3LE = 3
    S16 = 4

    @property
    def width(self) -> int:
        """Bytes per sample."""
        return (4, 4, 4, 3, 2)[self]
