"""The virtual device, against a clock that the test drives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quadbox.audio import virtual
from quadbox.config.audio import Audio

PERIOD_S = 128 / 48000
BLOCK = memoryview(bytes(128 * 16))


class Clock:
    def __init__(self, patch, oversleep_s=0.0):
        self.now, self.oversleep_s = 1000.0, oversleep_s
        patch.setattr(virtual, "monotonic", lambda: self.now)
        patch.setattr(virtual, "sleep", self.sleep)

    def sleep(self, seconds):
        self.now += seconds + self.oversleep_s


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.floats(0, 0.9), min_size=1, max_size=200), st.floats(0, 1))
def test_late_wake_ups_and_uneven_work_do_not_add_up(loads, oversleep):
    with pytest.MonkeyPatch.context() as patch:
        clock = Clock(patch, oversleep * PERIOD_S)
        device = virtual.VirtualDevice(Audio(), 4, 0)
        device.write(BLOCK)
        for load in loads:
            clock.now += load * PERIOD_S
            assert device.write(BLOCK) == 0
        behind = (clock.now - 1000) / PERIOD_S - len(loads)
        assert -1e-6 <= behind <= oversleep + 1e-6


@pytest.mark.parametrize("periods", [2, 4, 16])
@pytest.mark.parametrize(("margin", "xruns"), [(-0.01, 0), (0.01, 1), (1e6, 1)])
def test_an_xrun_is_a_buffer_that_ran_dry(monkeypatch, periods, margin, xruns):
    clock = Clock(monkeypatch)
    device = virtual.VirtualDevice(Audio(periods=periods), 4, 0)
    assert sum(device.write(BLOCK) for _ in range(10)) == 0
    clock.now += (periods + margin) * PERIOD_S
    assert sum(device.write(BLOCK) for _ in range(50)) == xruns


def test_draining_waits_for_the_buffer(monkeypatch):
    clock = Clock(monkeypatch)
    device = virtual.VirtualDevice(Audio(), 4, 0)
    device.write(BLOCK)
    device.close(drain=True)
    assert clock.now - 1000 == pytest.approx(4 * PERIOD_S)


def test_inputs_are_silent_and_keep_pace(opened):
    device = opened("virtual", inputs=3)
    for _ in range(2):
        device.write(BLOCK)
    buffer = device.info.capture_buffer()
    assert device.read(buffer) == 2 * 128
    assert buffer[: 2 * 128 * 3 * 4] == bytes(2 * 128 * 3 * 4)
    assert device.read(buffer) == 0
