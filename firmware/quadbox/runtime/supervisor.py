"""Starts the processes of a box, starts them again when they fail, and stops them in order."""

import contextlib
import ctypes
import gc
import logging
import os
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from quadbox.config.schema import Config
from quadbox.engine.events import Event, Kind
from quadbox.engine.link import EngineLink
from quadbox.engine.loader_link import LoaderLink
from quadbox.engine.setup.clock import set_first_frame, set_last_frame, set_rate, set_seed
from quadbox.engine.setup.room import Room
from quadbox.engine.setup.settings import master_events
from quadbox.engine.shared.records import STEP
from quadbox.errors import InputError
from quadbox.routine.state import OwnShow, RoutineState
from quadbox.runtime import restart, systemd
from quadbox.runtime.child import Child
from quadbox.runtime.engine_process import EngineProcess
from quadbox.runtime.loader_process import Loader
from quadbox.runtime.recorder_process import record
from quadbox.runtime.shared import PROCESSES, ProcessTable, Shared
from quadbox.runtime.shared_value import SharedValue
from quadbox.runtime.staging import describe, host_notices, stage
from quadbox.show.model import Show
from quadbox.show.streaming.bank import BankWriter

log = logging.getLogger(__name__)

TICK_S, REST_S = 0.05, 0.25
WATCHDOG_S = 0.5
RELAYS_START_S = 20.0
MAX_QUICK_DEATHS = 10
"""An engine that dies this often in a row has bad state, and the whole box must start afresh."""


@dataclass(frozen=True)
class Options:
    config_file: Path | None = None
    record: Path | None = None
    record_events: Path | None = None
    duration_s: float | None = None
    unattended: bool = False
    starts_open: bool = True
    faults: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    demo_chosen: bool = False  # it plays on, whatever shows the config lists
    overrides: tuple[str, ...] = ()
    names_show: bool = False


def _import_control() -> Callable[..., None]:
    from quadbox.runtime.control_process import control

    return control


def _prepare_to_fork() -> None:
    gc.freeze()  # so that collecting does not copy the pages that the children share
    ctypes.CDLL(None).malloc_trim(0)  # what reading the show took


def _loader_for(shared: Shared, first_show: Show | None) -> Loader:
    if not shared.group:
        return Loader(shared, first_show)
    from quadbox.runtime.group_loaders import FollowerLoader, LeaderLoader

    if shared.group.config.role == "follower":
        return FollowerLoader(shared, shared.group)
    return LeaderLoader(shared, first_show, shared.group)


def _hold_relays(shared: Shared, first_frame: int, starts_open: bool) -> None:
    from quadbox.runtime.relay_process import RelayProcess

    RelayProcess(shared, first_frame, starts_open).run()


class Supervisor:
    def __init__(self, config: Config, room: Room, show: Show, options: Options) -> None:
        """Raises InputError if the show cannot be played."""
        self._options, self._stopping = options, False
        shared = self._shared = Shared(config, room, recording=options.record is not None)
        records = bool(options.record or options.record_events)
        shared.command_line = restart.CommandLine(
            options.config_file, options.overrides, options.unattended, options.names_show, records
        )
        rate = config.audio.rate
        frames = None if options.duration_s is None else max(round(options.duration_s * rate), 1)
        self._link, self._loader_link = EngineLink(shared.arena), LoaderLink(shared.arena)
        self._set_up(config, show, frames)
        self._logged: set[str] = set()
        chosen = OwnShow("", pinned=True) if options.demo_chosen else None
        routine_state = SharedValue(RoutineState(own_show=chosen))

        def beats(name: str) -> int:
            return shared.beats[PROCESSES.index(name)]

        self._engine = Child(
            "engine",
            lambda _: EngineProcess(shared, options.unattended).run(),
            lambda: (self._link.frame, beats("engine")),
        )
        self._loader = Child(
            "loader",
            lambda again: _loader_for(shared, None if again else show).run(),
            lambda: beats("loader"),
        )
        self._control = Child(
            "control",
            lambda again: _import_control()(
                shared,
                routine_state,
                options.config_file,
                options.record_events,
                again,
                options.faults,
                options.notices,
            ),
            lambda: beats("control"),
        )
        self._recorder = Child(
            "recorder", lambda _: record(shared, options.record or Path(), frames), None
        )
        first_frame = self._link.frame
        self._relays = Child(
            "relays",
            lambda _: _hold_relays(shared, first_frame, options.starts_open),
            lambda: beats("relays"),
        )
        self._restarted = (self._engine, self._loader, self._control)

    def _set_up(self, config: Config, show: Show, frames: int | None) -> None:
        arena, rate = self._shared.arena, config.audio.rate
        # These let a test reach the counts of a box, and of a loop, that has played for days.
        elapsed = int(os.environ.get("QUADBOX_FIRST_TAPE", "0"))
        first = int(os.environ.get("QUADBOX_FIRST_FRAME", "0")) // STEP * STEP
        set_first_frame(arena, first)
        if frames:
            set_last_frame(arena, first + frames)
        set_rate(arena, rate)
        set_seed(arena, int.from_bytes(os.urandom(6)))
        if config.group.role == "follower":  # it has no show until its leader names one
            arena.events["group"]["following"] = 1
            return
        feeder = stage(BankWriter(arena, 0), show, rate, show.loop, elapsed)
        feeder.fitter.follow(self._shared.rooms[0])  # the engine has no room until its card is open
        feeder.close()
        self._shared.shows.staged[0].write(describe(show, rate, show.loop))
        self._loader_link.events.send([Event(Kind.SHOW, 0, id=elapsed)])
        closed = [] if self._options.starts_open else [Event(Kind.CURTAIN, values=(0, 0))]
        self._link.send(master_events(config) + closed)
        if self._shared.group:
            from quadbox.runtime.group_loaders import announce

            announce(self._shared.group, feeder.writer, show)
            self._link.send([Event(Kind.PAUSE, values=(1,))])  # until its followers are ready

    def run(self) -> int:
        """The exit code. Raises InputError if the device cannot be used."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP:
                signal.signal(number, self._ask_to_stop)
        signal.signal(signal.SIGCHLD, lambda *_: self._shared.ring("supervisor"))
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGUSR1})  # until the recorder can take it
        _prepare_to_fork()
        try:
            self._await_amplifiers()
            if self._stopping:
                return 0
            self._engine.start()
            self._loader.start()
            if self._options.record:
                self._recorder.start()
            # Only now, so that sound comes first; but here, so that control restarts quickly.
            _import_control()
            gc.freeze()
            self._await_device()
            self._control.start()
            code = self._watch()
        finally:
            self._stop()
        if self._restarting:
            log.info("The box is starting again, with its new settings.")
            restart.start_again()
        playback = self._shared.playback.read()
        if playback.waiting and not self._stopping:
            raise InputError(playback.waiting)
        return 1 if self._shared.recording_fault.read() else code

    @property
    def _restarting(self) -> bool:
        return self._shared.restart_wanted.read() and not self._stopping

    def _ask_to_stop(self, *_: object) -> None:
        self._stopping = True
        self._shared.ring("supervisor")

    def _await_amplifiers(self) -> None:
        """Switch the relays on, and give each its lead before there is any sound."""
        if not (relays := self._shared.config.read().relay):
            return
        self._relays.start()
        store, give_up_s = self._shared.cue_stores.relays, time.monotonic() + RELAYS_START_S
        while self._relays.alive() and not self._stopping:
            state = store.read()
            on = state.on_since_s
            ready_s = max((on[r.pin] + r.ahead_s for r in relays if r.pin in on), default=0)
            if time.monotonic() >= (ready_s if state.state else give_up_s):
                return
            time.sleep(0.01)

    def _keep_relays(self, slept_s: float) -> None:
        if self._relays.restarts >= 0:
            self._relays.keep_alive(slept_s)
        elif self._shared.config.read().relay:
            with contextlib.suppress(OSError):  # it is tried again at the next tick
                self._relays.start()

    def _await_device(self) -> None:
        playback = self._shared.playback
        while self._engine.alive() and not (playback.read().device or self._stopping):
            if self._options.unattended:
                return
            time.sleep(0.002)
        if playback.read().fatal:
            raise InputError(playback.read().fatal)

    def _watch(self) -> int:
        shared = self._shared
        ready, fed_at, fed_frame, slept_s = False, 0.0, self._link.frame, 0.0
        while not self._stopping:
            self._report()
            if self._link.past_last_frame or self._restarting:
                break
            for child in self._restarted:
                child.keep_alive(slept_s)
            self._keep_relays(slept_s)
            if self._engine.quick_deaths >= MAX_QUICK_DEATHS:
                log.error("The engine keeps failing, so the box is stopping.")
                return 1
            # The engine also advances while it knowingly waits for a card.
            if self._link.frame != fed_frame and time.monotonic() - fed_at > WATCHDOG_S:
                fed_at, fed_frame = time.monotonic(), self._link.frame
                if not ready and shared.beats[PROCESSES.index("control")]:
                    ready = True
                    systemd.notify("READY=1")
                    restart.end_allowance()
                systemd.notify("WATCHDOG=1")
            busy = not ready or any(child.in_trouble for child in self._restarted)
            slept_s = shared.bells["supervisor"].wait(busy, TICK_S, REST_S)
        return 0

    def _report(self) -> None:
        """Publish who is running, and log each fault and notice once while it lasts."""
        shared = self._shared
        self._check_recorder()
        children = (*self._restarted, self._recorder, self._relays)
        running = [child for child in children if child.alive()]
        processes = ProcessTable(
            {"supervisor": os.getpid()} | {child.name: child.pid for child in running},
            {child.name: max(child.restarts, 0) for child in self._restarted},
        )
        if processes != shared.processes.read():
            shared.processes.write(processes)

        playback = shared.playback.read()
        staged = shared.shows.staged[self._loader_link.bank].read()
        messages = [
            *self._options.faults,
            *self._options.notices,
            *host_notices(staged, playback.plan.room),
        ]
        messages += [
            *playback.notices,
            shared.shows.status.read().fault,
            shared.recording_fault.read(),
            shared.cue_stores.relays.read().fault,
        ]
        if playback.waiting:
            messages.append(f"Waiting for the card: {playback.waiting}")
        elif info := playback.device:
            latency_ms = 1000 * (info.period * info.periods + STEP) / info.rate
            messages.append(
                f"Playing {staged.info.name or 'nothing'} on {info.name}: "
                f"{info.channels} channels, {info.rate} Hz, {info.format.name}, "
                f"{latency_ms:.1f} ms latency."
            )
        for line in messages:
            if line and line not in self._logged:
                log.warning("%s", line)
        self._logged = set(messages)

    def _check_recorder(self) -> None:
        """It is not started again, since a new one would write over the file."""
        recorder, fault = self._recorder, self._shared.recording_fault
        if not recorder.alive() and recorder.failure:
            path, why, recorder.failure = self._options.record, recorder.failure, ""
            fault.write(f"{path} ends early: the recorder has stopped ({why})")

    def _stop(self) -> None:
        if self._restarting:
            restart.allow_time()
        else:
            systemd.notify("STOPPING=1")
        self._link.request_stop()
        audio = self._shared.playback.read().plan.config.audio
        self._engine.wait(3 + 2 * audio.period * audio.periods / audio.rate)
        self._relays.signal(signal.SIGTERM)
        self._recorder.signal(signal.SIGUSR1)
        self._control.signal(signal.SIGTERM)
        self._loader.signal(signal.SIGKILL)
        for child, timeout_s in ((self._loader, 1), (self._control, 4), (self._recorder, 30)):
            child.wait(timeout_s)
        self._relays.wait(3)
        self._check_recorder()
        if self._shared.recording_fault.read():
            self._report()
