"""Measures with no box running: an engine with no show plays the sweeps straight to the card."""

import ctypes
from collections.abc import Callable
from contextlib import closing

import msgspec

from quadbox.audio.device import DeviceLost
from quadbox.audio.open import open_device
from quadbox.audio.speaker_names import speakers_of
from quadbox.config.schema import Config
from quadbox.engine.arena import Arena
from quadbox.engine.link import EngineLink
from quadbox.engine.setup.clock import set_rate
from quadbox.engine.setup.patch import fit_room
from quadbox.engine.setup.room import Room
from quadbox.engine.strip_settings import sweep_event
from quadbox.errors import InputError
from quadbox.tuning.curves import Curve
from quadbox.tuning.job import Job, Progress, Result, Sweep
from quadbox.tuning.measure import measure
from quadbox.tuning.microphone import Microphone

PERIOD, PERIODS = 1024, 8  # generous, since this does not run at real-time priority


class Player:
    def __init__(self, config: Config, room: Room) -> None:
        if config.group.role != "off":  # this card alone does not reach the layout's speakers
            raise InputError("This box is in a group. Start every box, and tune on the leader.")
        """Raises InputError."""
        self._arena = arena = Arena(config.audio.memory_mb)
        outputs = int(room.table["output_count"])
        audio = msgspec.structs.replace(config.audio, period=PERIOD, periods=PERIODS)
        self._device = open_device(audio, outputs, 0, speakers_of(config, room.layout))
        self.info = info = self._device.info
        set_rate(arena, info.rate)
        fit_room(arena, room.table, outputs, info.channels)
        arena.port["channels"], arena.port["format"] = info.channels, info.format
        arena.port["latency_frames"] = info.period * info.periods
        self.engine = EngineLink(arena)
        self._pcm = ctypes.create_string_buffer(info.period * info.channels * info.format.width)

    def measure(self, job: Job, report: Callable[[Progress], None]) -> Result:
        def record(sweep: Sweep, seconds: float) -> Curve:
            return microphone.record(seconds, lambda: self._start(sweep), self._play_period)

        with closing(Microphone(job)) as microphone:
            return measure(job, record, report)

    def _start(self, sweep: Sweep) -> None:
        self.engine.send([sweep_event(*msgspec.structs.astuple(sweep))])

    def _play_period(self) -> None:
        self._arena.native.run_block(self._arena.address, self._pcm, self.info.period)
        try:
            self._device.write(memoryview(self._pcm).cast("B"))
        except DeviceLost as error:
            raise InputError(str(error)) from None

    def close(self) -> None:
        self._device.close(drain=False)
