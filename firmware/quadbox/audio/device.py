"""What the engine's process needs from a sound card."""

from dataclasses import dataclass
from typing import Protocol

from quadbox.engine.formats import SampleFormat
from quadbox.errors import InputError


class NoCard(InputError):
    """`auto` found nothing to play on."""


class DeviceLost(Exception):
    """The card was unplugged, or has stopped taking samples."""


@dataclass(frozen=True)
class DeviceInfo:
    """What was really granted."""

    name: str
    rate: int
    period: int
    periods: int
    channels: int  # may be more than was asked for, or fewer
    format: SampleFormat
    input_channels: int = 0
    input_format: SampleFormat = SampleFormat.FLOAT
    notices: tuple[str, ...] = ()


class Device(Protocol):
    info: DeviceInfo

    def write(self, period: memoryview) -> int:
        """Wait for room, play one interleaved period, and return how many xruns that met.

        No block is lost to an xrun. The first write, and the first after an xrun, fills the
        card's buffer with silence beforehand.
        """

    def read(self) -> bytes:
        """Whatever whole interleaved frames have been captured since last time. Never waits."""

    def close(self, drain: bool) -> None: ...
