"""The control process: everything that talks to the world, as tasks that can fail apart."""

import asyncio
import importlib
import logging
import signal
import time
from collections.abc import Sequence
from pathlib import Path

from quadbox.control.box import Box
from quadbox.control.late_import import import_late
from quadbox.control.recording import Recording
from quadbox.control.servers.event_loop import EventLoop
from quadbox.errors import InputError
from quadbox.routine.state import RoutineState
from quadbox.runtime.live import LiveHost
from quadbox.runtime.shared import Shared
from quadbox.runtime.shared_value import SharedValue

log = logging.getLogger(__name__)

POLL_S = 0.01
LONGEST_BACK_OFF_S = 60.0

FIRST = ("control.servers.udp", "control.servers.local_socket")
LATER = (
    "routine.tasks",
    "panel.hardware",
    "cues.tasks",
    "control.servers.sequencer",
    "web.server",
    "control.servers.oscquery",
    "routine.history_log",
    "web.leftovers",
)
"""Modules with an `async def serve(box)`. The later ones are slow to import, so a thread does
that while OSC is already being answered."""


async def _keep_serving(box: Box, name: str, *more: object) -> None:
    back_off_s = 0.5
    while True:
        started = time.monotonic()
        try:
            await importlib.import_module(f"quadbox.{name}").serve(box, *more)
            return
        except Exception:
            log.exception("%s failed, and will be started again", name)
        healthy = time.monotonic() - started > LONGEST_BACK_OFF_S
        back_off_s = 0.5 if healthy else min(2 * back_off_s, LONGEST_BACK_OFF_S)
        await asyncio.sleep(back_off_s)


async def _start_later(
    box: Box, tasks: list[asyncio.Task[None]], routine_state: SharedValue[RoutineState]
) -> None:
    for name in LATER:
        if name == "routine.tasks" and box.host.engine.following:
            continue  # the leader chooses the shows, and keeps the hours
        await asyncio.gather(import_late(f"quadbox.{name}"), return_exceptions=True)
        more = (routine_state,) if name == "routine.tasks" else ()
        tasks.append(asyncio.create_task(_keep_serving(box, name, *more)))
        box.pace.stir()


async def _control(
    shared: Shared, host: LiveHost, box: Box, routine_state: SharedValue[RoutineState]
) -> None:
    stop, loop, bell = asyncio.Event(), asyncio.get_running_loop(), shared.bells["control"]

    def terminated() -> None:
        stop.set()
        box.pace.stir()

    def rung() -> None:
        bell.answer()
        box.pace.stir()

    loop.add_signal_handler(signal.SIGTERM, terminated)
    loop.add_reader(bell, rung)
    tasks = [asyncio.create_task(_keep_serving(box, name)) for name in FIRST]
    tasks.append(asyncio.create_task(_keep_serving(box, "runtime.level_keeper", shared)))
    if shared.group:
        await import_late("quadbox.group.tasks")
        tasks.append(asyncio.create_task(_keep_serving(box, "group.tasks", shared.group)))
    tasks.append(asyncio.create_task(_start_later(box, tasks, routine_state)))
    while not stop.is_set():
        if host.poll():
            box.pace.stir()
        await box.pace.sleep(POLL_S)
        shared.beat("control")
    box.close()
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks, timeout=2)


def control(
    shared: Shared,
    routine_state: SharedValue[RoutineState],
    config_file: Path | None,
    record_events: Path | None,
    resume: bool,
    faults: Sequence[str],
    notices: Sequence[str],
) -> None:
    host = LiveHost(shared)
    try:
        recording = Recording(record_events, resume) if record_events else None
        if recording and host.group_role == "leader" and not resume:
            recording.began_paused()
        box = Box(host, config_file, recording, cue_stores=shared.cue_stores)
    except InputError as error:  # the recording's disk has gone, which must not cost the controls
        box = Box(host, config_file, cue_stores=shared.cue_stores)
        box.status.faults["recording"] = str(error)
        log.error("%s", error)
    box.status.faults |= {f"start {number}": fault for number, fault in enumerate(faults)}
    box.status.notices |= {f"start {number}": notice for number, notice in enumerate(notices)}
    # Not asyncio.run, which at the end waits for threads that a dead disk may be holding.
    EventLoop(shared.arena).run_until_complete(_control(shared, host, box, routine_state))
