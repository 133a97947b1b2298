"""All that the processes of a running box share, and what they tell each other.

Each value has one writer and holds a state rather than a message, so a process that is started
again finds all that it needs.
"""

import mmap
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from quadbox.audio.device import DeviceInfo
from quadbox.audio.levels import Arrival, read_kept
from quadbox.config.schema import Config
from quadbox.control.cue_state import CueState, CueStores, RelayState
from quadbox.engine.arena import TAP_MB, Arena
from quadbox.engine.setup.room import Room
from quadbox.engine.shared.room import ROOM
from quadbox.runtime.doorbell import Doorbell
from quadbox.runtime.restart import CommandLine
from quadbox.runtime.shared_value import SharedValue
from quadbox.runtime.show_mailbox import ShowMailbox

if TYPE_CHECKING:
    from quadbox.group.stores import GroupStores

PROCESSES = ("engine", "loader", "control", "recorder", "relays")


@dataclass(frozen=True)
class Plan:
    """A device to open and a room to play in. The room's table is in `Shared.rooms[slot]`."""

    number: int
    slot: int
    config: Config
    room: Room


@dataclass(frozen=True)
class Playback:
    plan: Plan  # the one in force
    answered: int = 0  # the last plan that was tried
    refusal: str = ""  # why that one is not in force
    device: DeviceInfo | None = None  # None until the first try has ended
    waiting: str = ""  # why there is no card
    notices: tuple[str, ...] = ()
    fatal: str = ""  # why the box cannot start
    grown_s: float = 0.0  # the length to which xruns have made the buffer grow
    arrival: Arrival | None = None  # what was done to the card's mixer


@dataclass(frozen=True)
class ProcessTable:
    pids: dict[str, int]
    restarts: dict[str, int]


class Shared:
    def __init__(self, config: Config, room: Room, recording: bool) -> None:
        self.arena = Arena(config.audio.memory_mb, TAP_MB if recording else 0)
        self.rooms: Any = np.frombuffer(mmap.mmap(-1, 2 * ROOM.itemsize), ROOM)
        self.beats = memoryview(mmap.mmap(-1, 8 * len(PROCESSES))).cast("q")
        plan = self.new_plan(0, 0, config, room)
        self.shows = ShowMailbox()
        self.cue_stores = CueStores(SharedValue(CueState()), SharedValue(RelayState()))
        self.group_config = config.group
        """As it was at the start, since a box keeps its role until it is started again."""
        self.command_line = CommandLine()
        self.bells = {name: Doorbell() for name in ("supervisor", "loader", "control")}
        self.group = None if config.group.role == "off" else self._group_stores()
        # Written by control:
        self.config = SharedValue(config)
        self.unsaved: SharedValue[dict[str, Any]] = SharedValue({})
        self.plan = SharedValue(plan)
        self.restart_wanted = SharedValue(False)
        self.levels = SharedValue(read_kept())
        # by the engine's process, never while it plays:
        self.playback = SharedValue(Playback(plan))
        # by the recorder:
        self.recording_fault = SharedValue("")
        # by the supervisor:
        self.processes = SharedValue(ProcessTable({}, {}))

    def _group_stores(self) -> "GroupStores":
        from quadbox.group.stores import new_stores

        return new_stores(self.group_config, self.arena, SharedValue, lambda: self.ring("loader"))

    def new_plan(self, number: int, slot: int, config: Config, room: Room) -> Plan:
        self.rooms[slot] = room.table
        return Plan(number, slot, config, replace(room, table=None))

    def ring(self, *processes: str) -> None:
        """Wake these processes, to look at what has changed."""
        for process in processes:
            self.bells[process].ring()

    def beat(self, process: str) -> None:
        """Show the supervisor that this process is not frozen."""
        self.beats[PROCESSES.index(process)] += 1
