"""The loader of a group's leader, which announces its shows, and that of a follower."""

import time
from dataclasses import replace
from pathlib import Path

from quadbox.errors import InputError
from quadbox.group.stores import Announced, GroupStores, Loaded, Order, shape_of_bank
from quadbox.runtime.loader_process import POLL_S, Loader
from quadbox.runtime.shared import Shared
from quadbox.runtime.staging import as_staged, describe, one_pass, stage
from quadbox.show.files_used import sound_files
from quadbox.show.load import load_show
from quadbox.show.model import Show
from quadbox.show.streaming.bank import BankWriter
from quadbox.show.streaming.feeder import Feeder, streamed

FOLLOWERS_S = 4.0
"""The longest that a show waits for the followers. Any that is later joins it when it can."""
MAX_SOUNDS = 2048
OTHER_SHAPE = (
    "it does not load here as it does on the leader. A file may be missing, or be named by an "
    "absolute path"
)


def announce(stores: GroupStores, writer: BankWriter, show: Show, once: bool = False) -> int:
    """Returns its serial."""
    outside = [str(f) for f in sound_files(show) if not (show.path and f.is_relative_to(show.path))]
    with writer.writing():
        serial = 1 + max(store.read().serial for store in stores.announced)
        announced = Announced(
            serial, str(show.path or ""), not show.name, once, show.by_number,
            shape_of_bank(writer.bank), tuple(sorted(outside)[:MAX_SOUNDS]),
        )  # fmt: skip
        stores.announced[writer.number].write(announced)
    return serial


class LeaderLoader(Loader):
    def __init__(self, shared: Shared, first_show: Show | None, stores: GroupStores) -> None:
        super().__init__(shared, first_show)
        self._stores = stores
        self._changer.before_start = self._await_followers

    def _await_followers(self, writer: BankWriter, show: Show, once: bool) -> None:
        serial, deadline_s = (
            announce(self._stores, writer, show, once),
            time.monotonic() + FOLLOWERS_S,
        )
        while self._stores.cleared.read() < serial and time.monotonic() < deadline_s:
            if writer.revoked:
                return
            self._health[writer].watchdog.feed()
            time.sleep(POLL_S)


class FollowerLoader(Loader):
    """It fills the banks as control orders, and sends the engine nothing."""

    def __init__(self, shared: Shared, stores: GroupStores) -> None:
        super().__init__(shared, None)
        self._stores = stores
        self._writers: dict[int, BankWriter] = {}
        self._begun = [store.read().serial for store in stores.loaded]
        self._jumped = [0, 0]

    def _resume(self) -> None:
        for bank, store in enumerate(self._stores.loaded):
            loaded, order = store.read(), self._stores.orders[bank].read()
            if loaded.serial == order.show.serial != 0 and not loaded.error:
                self._run_on_thread(self._claim(bank), self._feed_again)

    def _feed_again(self, writer: BankWriter) -> Feeder | None:
        """If the show's files have changed meanwhile, control fetches it and orders it again."""
        staged = self._shared.shows.staged[writer.number].read()
        try:
            if not streamed(writer):
                return Feeder(writer, Show("", None))
            path = Path(staged.info.path) if staged.info.path else None
            return Feeder(writer, as_staged(load_show(path, staged.info.by_number), staged))
        except (InputError, OSError) as error:
            with writer.writing():
                loaded = self._stores.loaded[writer.number]
                loaded.write(replace(loaded.read(), error=str(error)))
            return None

    def _poll(self) -> None:
        for bank, store in enumerate(self._stores.orders):
            if (order := store.read()).show.serial != self._begun[bank]:
                self._begun[bank] = order.show.serial
                self._begin(bank, order)

    def _begin(self, bank: int, order: Order) -> None:
        self._jumped[bank] = self._stores.jumps[bank].read().number
        self._run_on_thread(self._claim(bank), lambda writer: self._load(writer, order.show))

    def _claim(self, bank: int) -> BankWriter:
        if bank in self._writers:
            self._writers[bank].revoke()
        writer = self._writers[bank] = BankWriter(self._shared.arena, bank)
        return writer

    def _load(self, writer: BankWriter, wanted: Announced) -> Feeder | None:
        rate, feeder, loaded = self._engine.rate, None, Loaded(wanted.serial)
        try:
            path = Path(wanted.path) if wanted.path else None
            show = Show("", None) if wanted.nothing else load_show(path, wanted.by_number)
            show = one_pass(show, rate) if wanted.once else show
            feeder = stage(writer, show, rate, show.loop)
            if shape_of_bank(writer.bank) != wanted.shape:
                feeder.close()
                raise InputError(OTHER_SHAPE)
        except (InputError, OSError) as error:
            feeder, loaded = None, replace(loaded, error=str(error))
        with writer.writing():
            if feeder:
                self._shared.shows.staged[writer.number].write(describe(show, rate, show.loop))
            self._stores.loaded[writer.number].write(loaded)
        return feeder

    def _follow_seek(self, feeder: Feeder) -> None:
        bank = feeder.writer.number
        if (jump := self._stores.jumps[bank].read()).number == self._jumped[bank]:
            return
        self._jumped[bank] = jump.number
        if jump.epoch is not None:
            feeder.cue(jump.elapsed, jump.epoch)
        elif self._engine.bank != bank:
            feeder.start_at(jump.elapsed)
