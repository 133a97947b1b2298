"""The interface that the engine's process uses to play on a device, and the device errors."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from quadbox.engine.formats import SampleFormat
from quadbox.errors import InputError

CAPTURE_PERIODS = 16

Buffer: TypeAlias = "ctypes.Array[ctypes.c_char]"
DelayReader: TypeAlias = Callable[[], int | None]
"""Gives the frames that were written and have not yet sounded, or None after an xrun."""


class DeviceAbsent(InputError):
    """The device is not there, and may yet be plugged in."""


class NoCard(DeviceAbsent):
    """`auto` found nothing to play on."""


class DeviceLost(Exception):
    """The card was unplugged, or has stopped taking samples."""


class DeviceStalled(DeviceLost):
    """The card stopped taking samples. Such a card opens without error even while it is stalled."""


@dataclass(frozen=True)
class DeviceInfo:
    """The stream parameters that the device granted."""

    name: str
    rate: int
    period: int
    periods: int
    channels: int  # may be more than was asked for, or fewer
    format: SampleFormat
    input_channels: int = 0
    input_format: SampleFormat = SampleFormat.FLOAT
    notices: tuple[str, ...] = ()
    card: str = ""  # the id of the card behind it, if that is known
    jacks: str = ""  # "named" or "numbered", if the card's jacks may have names
    input_drifts: bool = False  # it is on another card, and must be resampled

    def capture_buffer(self) -> Buffer:
        frame_bytes = self.input_channels * self.input_format.width
        return ctypes.create_string_buffer(CAPTURE_PERIODS * self.period * frame_bytes)


class Device(Protocol):
    info: DeviceInfo

    def write(self, period: memoryview) -> int:
        """Wait for room, play one interleaved period, and return the number of xruns.

        No block is lost to an xrun. The first write, and the first after an xrun, fills the
        card's buffer with silence beforehand.
        """

    def read(self, into: Buffer) -> int:
        """Copy the input captured since the last call, and return the number of frames.

        `into` comes from `info.capture_buffer`, and the frames are interleaved. This never waits.
        """

    def delay_reader(self) -> DelayReader: ...

    def close(self, drain: bool) -> None: ...


class DeviceWrapper:
    """The base of a device that has a `write` of its own, and leaves the rest to `device`."""

    def __init__(self, device: Device) -> None:
        self.info = device.info
        self._device = device

    def read(self, into: Buffer) -> int:
        return self._device.read(into)

    def delay_reader(self) -> DelayReader:
        return self._device.delay_reader()

    def close(self, drain: bool) -> None:
        self._device.close(drain)
