"""A running box's engine, card and loader, as the control process sees them."""

from typing import Any

from quadbox.config.group import Group
from quadbox.config.schema import Config
from quadbox.control.disk_worker import DiskWorker
from quadbox.control.host import Done
from quadbox.engine.arena import FLOATS_PER_MB
from quadbox.engine.link import EngineLink
from quadbox.engine.setup.room import Room
from quadbox.engine.setup.settings import master_events, shape_of
from quadbox.errors import InputError
from quadbox.runtime.shared import Shared
from quadbox.runtime.show_requests import ShowRequests
from quadbox.runtime.staging import host_status, room_for
from quadbox.show.model import ShowInfo
from quadbox.spatial.layout import Layout

DESIGN_S = 100.0
"""The longest that reading a layout and designing its room may take."""


def _membership(group: Group) -> tuple[object, ...]:
    return () if group.role == "off" else (group.role, group.leader, group.secret, group.port)


def _leaders_keys(role: str) -> tuple[str, ...]:
    if role != "follower":
        return ()
    from quadbox.group.setup import KEYS

    return (*KEYS, "layout.outputs")


class LiveHost:
    """Nothing here waits. `poll` hands out the answers as the other processes give them."""

    live = True

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self.group_role: str = shared.group_config.role
        self.leaders_keys = _leaders_keys(self.group_role)
        self.engine = EngineLink(shared.arena)
        self.config = shared.config.read()
        self.shows = ShowRequests(
            shared.arena,
            shared.shows,
            lambda: self.config.show.crossfade_s,
            lambda: shared.ring("loader", "control"),
        )
        self._designer = DiskWorker(DESIGN_S)
        self._plan_done: Done | None = None
        self._designing = False

    @property
    def show(self) -> ShowInfo:
        return self.shows.playing.info

    @property
    def layout(self) -> Layout:
        return self._shared.playback.read().plan.room.layout

    @property
    def files_changed(self) -> bool:
        return self._shared.shows.status.read().files_changed

    @property
    def unsaved(self) -> dict[str, Any]:
        return dict(self._shared.unsaved.read())

    @unsaved.setter
    def unsaved(self, values: dict[str, Any]) -> None:
        self._shared.unsaved.write(values)

    def seek(self, seconds: float, frame: int, ticket: int = 0) -> None:
        self.shows.seek(seconds, frame, ticket)
        self._shared.ring("loader")

    def reconfigure(self, config: Config, done: Done, reopen: bool = False) -> None:
        if shape_of(config) == shape_of(self.config) and not reopen:
            self._adopt(config)
            done(None)
        elif self._designing or self._plan_pending():
            done(InputError("the device is being opened for an earlier change; try again"))
        elif self._shared.arena.tap_floats and config.audio.rate != self.engine.rate:
            done(InputError("the rate cannot change while --record is writing a file"))
        else:
            self._designing = True
            self._designer.do(
                lambda: room_for(config),
                lambda room, error: self._reopen(config, room, error, done),
            )

    def _reopen(self, config: Config, room: Room, error: str | None, done: Done) -> None:
        self._designing = False
        if error:
            done(InputError(error))
            return
        shared = self._shared
        number, slot = shared.plan.read().number + 1, 1 - shared.playback.read().plan.slot
        shared.plan.write(shared.new_plan(number, slot, config, room))
        self._plan_done = done
        self.engine.request_reopen(number)

    def _plan_pending(self) -> bool:
        return self._shared.plan.read().number != self._shared.playback.read().answered

    def _adopt(self, config: Config) -> None:
        self.engine.send(master_events(config, self.config))
        self._shared.config.write(config)
        self.config = config
        self._shared.ring("supervisor", "control")

    def must_restart_for(self, group: Group) -> bool:
        return _membership(group) != _membership(self._shared.group_config)

    def save_for_next_start(self, values: dict[str, Any]) -> None:
        self._shared.command_line.save_for_next_start(values)

    def restart(self) -> None:
        self._shared.restart_wanted.write(True)
        self._shared.ring("supervisor")

    def poll(self) -> bool:
        """True if there may soon be more to hand out."""
        flushed = self.engine.flush()
        self.shows.poll()
        # The plan in force may also be one that a control process before this one asked for.
        playback = self._shared.playback.read()
        if playback.plan.config is not self.config and shape_of(playback.plan.config) != shape_of(
            self.config
        ):
            self._adopt(playback.plan.config)
        if (done := self._plan_done) and playback.answered == self._shared.plan.read().number:
            self._plan_done = None
            done(InputError(playback.refusal) if playback.refusal else None)
        return not flushed or self._plan_done is not None or self.shows.imminent

    def status(self) -> dict[str, Any]:
        shared = self._shared
        playback, processes = shared.playback.read(), shared.processes.read()
        status = host_status(self.engine, self.shows.playing, playback.plan.room)
        faults = [playback.waiting, shared.shows.status.read().fault, shared.recording_fault.read()]
        faults.append(shared.cue_stores.relays.read().fault)
        status["notices"] += playback.notices
        if self.config.audio.memory_mb * FLOATS_PER_MB != shared.arena.bank_floats:
            status["notices"].append("audio.memory_mb takes effect when the box next starts")
        if self.must_restart_for(self.config.group):
            status["notices"].append(
                "The change to the group takes effect when the box next starts"
            )
        recorded = int(shared.arena.tap["channels"]) if shared.arena.tap_floats else 0
        if 0 < recorded < self.engine.channels:
            status["notices"].append(
                f"--record keeps only the {recorded} outputs that it began with"
            )
        info, audio = playback.device, playback.plan.config.audio
        waiting = info is None or bool(playback.waiting)
        return status | {
            **self.shows.status(),
            "faults": [fault for fault in faults if fault],
            "device": {
                "name": audio.device if info is None or waiting else info.name,
                "state": "waiting" if waiting else "playing",
                "channels": max(info.channels, 0 if shared.group else self.engine.channels)
                if info
                else 0,
                "format": info.format.name if info else "",
                "period": info.period if info else audio.period,
                "periods": info.periods if info else audio.periods,
                "card": info.card if info else "",
                "jacks": info.jacks if info else "",
            },
            "processes": processes.pids,
            "restarts": processes.restarts,
        }
