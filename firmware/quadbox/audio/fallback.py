"""A device that is used only until a better one is plugged in."""

import os

from quadbox.audio.cards import kernel_path
from quadbox.audio.device import Device, DeviceLost, DeviceWrapper

_POLL_INTERVAL_S = 0.3


def hotplug_time() -> int:
    """The time when a card last came or went. /dev is in memory, so this touches no disk."""
    try:
        return os.stat(kernel_path("dev/snd")).st_mtime_ns
    except OSError:
        return 0


class FallbackDevice(DeviceWrapper):
    """Plays on `device`, but gives it up when the cards change, so that they are chosen again."""

    def __init__(self, device: Device, hotplug_ns: int) -> None:
        super().__init__(device)
        self._chosen_at = self._last_seen = hotplug_ns
        self._interval = max(1, round(_POLL_INTERVAL_S * self.info.rate / self.info.period))
        self._countdown = self._interval

    def write(self, period: memoryview) -> int:
        self._countdown -= 1
        if not self._countdown:
            self._countdown = self._interval
            hotplug_ns = hotplug_time()
            # Reading the same time twice means that udev has finished with the new card.
            if hotplug_ns == self._last_seen != self._chosen_at:
                raise DeviceLost(f"leaving {self.info.name!r}: a card was plugged in or out")
            self._last_seen = hotplug_ns
        return self._device.write(period)
