"""Keeps in a follower's banks the shows that are in its leader's."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from quadbox.config.path_keys import shows_folder
from quadbox.control.disk_worker import off_loop
from quadbox.control.host import EngineHost
from quadbox.errors import InputError
from quadbox.group.connection import Connection
from quadbox.group.copies import ShowCopy
from quadbox.group.manifest import Digests
from quadbox.group.messages import GetManifest, Manifest, Plan, Serials
from quadbox.group.stores import Announced, GroupStores, Order
from quadbox.textfile import quoted

POLL_S = 0.02
RETRY_S = 5.0


@dataclass
class _Job:
    run: int
    plan: Plan
    task: asyncio.Task[None] | None = None
    name: str = "the show"
    copy: ShowCopy | None = None  # while its files are checked and fetched
    held: bool = False
    error: str = ""


class Banks:
    def __init__(
        self,
        host: EngineHost,
        stores: GroupStores,
        connection: Connection,
        in_use: Callable[[int], bool],
    ) -> None:
        """`in_use` says whether the engine plays from a bank, or is about to."""
        self._host, self._stores, self._connection, self._in_use = host, stores, connection, in_use
        self._digests, self._jobs = Digests(), dict[int, _Job]()
        self._one_copy = asyncio.Lock()

    def follow(self, run: int, plans: tuple[Plan | None, ...]) -> None:
        for bank in sorted((0, 1), key=lambda bank: (plans[bank] or _NO_PLAN).serial):
            plan, job = plans[bank], self._jobs.get(bank)
            spoiled = job and job.held and self.order(bank).key != job.plan.key
            if plan and (spoiled or not (job and (job.run, job.plan) == (run, plan))):
                self._cancel(bank)
                job = self._jobs[bank] = _Job(run, plan, error=plan.error)
                job.held = self._in_use(bank) and self.order(bank).key == plan.key != ""
                if plan.key and not job.held:
                    job.task = asyncio.create_task(self._keep_trying(bank, job))
            elif job and not plan and not job.held:
                self._cancel(bank)

    def close(self) -> None:
        for bank in list(self._jobs):
            self._cancel(bank)

    def holds(self, bank: int, serial: int) -> bool:
        job = self._jobs.get(bank)
        return bool(job and job.held and job.plan.serial == serial)

    def order(self, bank: int) -> Order:
        """The one that the bank was filled by, unless that has failed or is under way."""
        order, loaded = self._stores.orders[bank].read(), self._stores.loaded[bank].read()
        return order if loaded.serial == order.show.serial and not loaded.error else Order()

    @property
    def answered(self) -> Serials:
        jobs = (self._jobs.get(bank) for bank in (0, 1))
        first, second = (j.plan.serial if j and (j.held or j.error) else 0 for j in jobs)
        return first, second

    @property
    def errors(self) -> list[str]:
        jobs = self._jobs.values()
        return [
            f"It cannot play {job.name} with its leader: {job.error}" for job in jobs if job.error
        ]

    def progress(self, bank: int) -> tuple[str, str]:
        """The state and the reason, for a bank that is not held."""
        job = self._jobs.get(bank)
        if not job or not (job.plan.key or job.error):
            return "waiting", "The leader is reading the show's files."
        if job.error:
            return "failed", f"It cannot play {job.name}: {job.error}"
        if job.copy and job.copy.missing_bytes:
            done = f"{job.copy.fetched_bytes / 1e6:,.0f} of {job.copy.missing_bytes / 1e6:,.0f} MB"
            return "fetching", f"It is fetching {job.name} from the leader: {done}."
        return "loading", f"It is checking and loading {job.name}."

    def _cancel(self, bank: int) -> None:
        if (job := self._jobs.pop(bank, None)) and job.task:
            job.task.cancel()

    async def _keep_trying(self, bank: int, job: _Job) -> None:
        while not job.held:
            try:
                await self._provide(bank, job)
                job.held, job.error = True, ""
            except (InputError, OSError) as error:
                job.copy, job.error = None, str(error)
                await asyncio.sleep(RETRY_S)

    async def _provide(self, bank: int, job: _Job) -> None:
        plan, orders = job.plan, self._stores.orders[bank]
        manifest = await off_loop(self._connection.transfers.ask, GetManifest(plan.digest))
        job.name = quoted(manifest.names[-1]) if manifest.names else "the demo"
        path = await self._copy(bank, job, manifest)
        while self._in_use(bank):
            await asyncio.sleep(POLL_S)
        serial = orders.read().show.serial + 1
        show = Announced(serial, path, manifest.nothing, plan.once, plan.by_number, plan.shape)
        orders.write(Order(show, plan.key, manifest.origin))
        self._stores.wake()
        while (loaded := self._stores.loaded[bank].read()).serial != serial:
            await asyncio.sleep(POLL_S)
        if loaded.error:
            raise InputError(loaded.error)

    async def _copy(self, bank: int, job: _Job, manifest: Manifest) -> str:
        """One at a time, even if it is no longer wanted, as two may be versions of one show."""
        shows: Path = shows_folder(self._host.config)
        copy = job.copy = ShowCopy(manifest, shows, self._digests)

        def update() -> str:
            transfers = self._connection.transfers
            return copy.update(
                lambda file: transfers.fetch(file, lambda: self._jobs.get(bank) is job)
            )

        await self._one_copy.acquire()
        copying = asyncio.ensure_future(off_loop(update))
        copying.add_done_callback(self._copied)
        path = await asyncio.shield(copying)
        job.copy = None
        return path

    def _copied(self, copying: asyncio.Future[str]) -> None:
        if not copying.cancelled():
            copying.exception()  # nobody may be waiting for it any more
        self._one_copy.release()


_NO_PLAN = Plan(0, "", False, False, 0)
