"""What the engine's process does differently in a group."""

from quadbox.audio.device import Device
from quadbox.audio.samplerate import libsamplerate
from quadbox.group.outputs import Outputs
from quadbox.group.player import Player
from quadbox.group.stores import GroupStores
from quadbox.runtime.shared import Plan, Shared


class GroupSound:
    def __init__(self, shared: Shared, stores: GroupStores) -> None:
        self._shared, self._stores = shared, stores

    def outputs(self, plan: Plan) -> Outputs:
        return Outputs.of(plan.config.group, int(self._shared.rooms[plan.slot]["output_count"]))

    def check(self, plan: Plan) -> None:
        """Raises InputError if this box cannot play its part."""
        libsamplerate()
        if self._stores.config.role == "leader":
            self.outputs(plan).check()

    def player(self, device: Device, plan: Plan) -> Player:
        stores, offset_ms = self._stores, plan.config.group.offset_ms
        outputs, restore = self.outputs(plan), stores.restorer.apply
        return Player(self._shared.arena, device, stores.timeline, outputs, offset_ms, restore)
