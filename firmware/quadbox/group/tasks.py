"""Runs a box's part in a group, as one of control's tasks."""

import asyncio

from msgspec.structs import replace

from quadbox.control.box import Box
from quadbox.control.disk_worker import off_loop
from quadbox.control.pace import next_multiple
from quadbox.group.follower import Follower
from quadbox.group.leader import Leader
from quadbox.group.sealing import Sealer
from quadbox.group.setup import engine_build
from quadbox.group.status import GroupStatus
from quadbox.group.stores import GroupStores
from quadbox.group.timebase import Timebase

STATUS_S = 1.0


async def serve(box: Box, stores: GroupStores) -> None:
    sealer, build = await off_loop(lambda: (Sealer(stores.config.secret), engine_build()))
    while True:
        await _play_part(box, stores, sealer, build)
        stores.timeline.line = None


async def _play_part(box: Box, stores: GroupStores, sealer: Sealer, build: str) -> None:
    """Until the sample rate changes, which the timeline is counted in."""
    rate = box.host.engine.rate
    timebase = Timebase(replace(box.host.config, group=stores.config), stores.timeline, rate)
    part = Leader if stores.config.role == "leader" else Follower
    role = part(box, stores, sealer, timebase, build)
    status = GroupStatus(box, role, timebase)
    box.status.sections["group"] = status.section
    if isinstance(role, Follower):
        role.faults = status.own_faults
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(each) for each in (timebase.run(), role.run())]
        while box.host.engine.rate == rate:
            await next_multiple(STATUS_S)
            status.update()
        for task in tasks:
            task.cancel()
