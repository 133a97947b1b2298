"""What a leader offers its followers: the shows in its banks, and its room."""

import asyncio
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from quadbox.config.path_keys import shows_folder
from quadbox.control.disk_worker import off_loop
from quadbox.control.host import EngineHost
from quadbox.errors import InputError
from quadbox.group.manifest import Digests, describe, digest_of
from quadbox.group.messages import BEAT_S, Manifest, Plan, Serials, Setup
from quadbox.group.setup import digest_of_setup, read_setup, values_of
from quadbox.group.stores import Announced, GroupStores

RETRY_S = 5.0


@dataclass
class _Offer:
    plan: Plan
    manifest: Manifest | None = None
    files: dict[str, Path] = field(default_factory=dict)


class Catalogue:
    def __init__(self, host: EngineHost, stores: GroupStores) -> None:
        self._host, self._stores, self._digests = host, stores, Digests()
        self._offers: dict[int, _Offer] = {}
        self.setup: Setup | None = None
        self.setup_digest = self.setup_error = ""

    @property
    def serials(self) -> Serials:
        first, second = self._stores.announced
        return first.read().serial, second.read().serial

    def plan(self, bank: int) -> Plan | None:
        """None for a show that has been played and left, whose files may have changed since."""
        offer, serials = self._offers.get(bank), self.serials
        playing = serials[self._host.engine.arena.deck["bank"]]
        return offer.plan if offer and playing <= offer.plan.serial == serials[bank] else None

    def manifest(self, digest: str) -> Manifest:
        for offer in self._offers.values():
            if offer.manifest and offer.plan.digest == digest:
                return offer.manifest
        raise InputError("the leader has gone on to another show")

    def file(self, digest: str) -> Path:
        """Only the files of the shows that are loaded can be had."""
        for offer in self._offers.values():
            if digest in offer.files:
                return offer.files[digest]
        raise InputError("the leader has gone on to another show")

    async def run(self) -> None:
        await asyncio.gather(self._keep_bank(0), self._keep_bank(1), self._keep_setup())

    async def _keep_bank(self, bank: int) -> None:
        store, serial = self._stores.announced[bank], 0
        reading: asyncio.Task[None] | None = None
        try:
            while True:
                if (show := store.read()).serial != serial:
                    serial = show.serial
                    if reading:
                        reading.cancel()
                    reading = asyncio.create_task(self._offer(bank, show))
                await asyncio.sleep(BEAT_S)
        finally:
            if reading:
                reading.cancel()

    async def _offer(self, bank: int, show: Announced) -> None:
        plan = Plan(show.serial, "", show.once, show.by_number, show.shape)
        self._offers[bank] = _Offer(plan)
        while True:
            try:
                shows = shows_folder(self._host.config)
                manifest, files = await off_loop(describe, show, shows, self._digests)
            except (InputError, OSError) as error:
                self._offers[bank] = _Offer(replace(plan, error=str(error)[:200]))
                await asyncio.sleep(RETRY_S)
            else:
                self._offers[bank] = _Offer(
                    replace(plan, digest=digest_of(manifest)), manifest, files
                )
                return

    async def _keep_setup(self) -> None:
        known: object = None
        while True:
            # The layout is a new object each time that its file has been read.
            config, layout = self._host.config, self._host.layout
            if known != (wanted := (values_of(config), layout)):
                try:
                    self.setup = await off_loop(read_setup, config)
                except (InputError, OSError) as error:
                    self.setup_error = f"The followers cannot be given the layout: {error}"
                    await asyncio.sleep(RETRY_S)
                else:
                    known, self.setup_error = wanted, ""
                    self.setup_digest = digest_of_setup(self.setup)
            await asyncio.sleep(2 * BEAT_S)
