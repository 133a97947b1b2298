"""What a member's control process and its loader tell each other, and keep across a restart."""

import secrets
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quadbox.config.group import Group
from quadbox.control.cue_state import Store
from quadbox.engine.arena import Arena
from quadbox.engine.snapshot import Restorer
from quadbox.group.timeline import Timeline


@dataclass(frozen=True)
class Announced:
    """On a leader: the show that the loader has put in a bank."""

    serial: int = 0  # higher for a later one; 0 while the bank has had none
    path: str = ""  # empty for the demo, and for nothing
    nothing: bool = False  # a box whose first show would not load plays silence
    once: bool = False
    by_number: bool = False
    shape: int = 0  # see `shape_of_bank`
    sounds: tuple[str, ...] = ()  # its sound files, unless they lie in its own folder


@dataclass(frozen=True)
class Order:
    """On a follower: the show that the loader is to put in a bank, which the engine has left."""

    show: Announced = Announced()  # with this box's own serial and path
    key: str = ""  # the same on every box for the same show, played in the same way
    origin: str = ""  # its path on the leader


@dataclass(frozen=True)
class Loaded:
    """What came of an order."""

    serial: int = 0
    error: str = ""


@dataclass(frozen=True)
class Jump:
    """Where a bank is about to be played from, for a follower's loader to read ahead."""

    number: int = 0
    epoch: int | None = None  # None for the start of the show
    elapsed: int = 0


@dataclass(frozen=True)
class Run:
    """One life of a leader's engine, in which frames and events are counted."""

    id: int = 0
    begun: bool = False  # the leader's show has started, or the follower has joined
    next_event: int = 0  # on a follower
    setup: tuple[str, object] = ("", None)  # on a follower: its digest, and the settings it gave
    continues: tuple[int, int] | None = None  # the run that a leader took over, and at which event


@dataclass(frozen=True)
class GroupStores:
    config: Group  # as it was at the start
    timeline: Timeline
    restorer: Restorer
    wake: Callable[[], None]  # the loader
    # Written by the loader:
    announced: tuple[Store[Announced], ...]
    loaded: tuple[Store[Loaded], ...]
    # by control:
    run: Store[Run]
    cleared: Store[int]  # the last announced show that the followers are ready for
    orders: tuple[Store[Order], ...]
    jumps: tuple[Store[Jump], ...]


def new_stores(
    config: Group, arena: Arena, store: Callable[[Any], Store[Any]], wake: Callable[[], None]
) -> GroupStores:
    def for_each_bank(value: object) -> tuple[Store[Any], ...]:
        return store(value), store(value)

    return GroupStores(
        config, Timeline(), Restorer(arena), wake,
        announced=for_each_bank(Announced()), loaded=for_each_bank(Loaded()),
        run=store(Run(secrets.randbits(62) + 1)), cleared=store(0),
        orders=for_each_bank(Order()), jumps=for_each_bank(Jump()),
    )  # fmt: skip


def shape_of_bank(bank: Any) -> int:
    """A checksum of where its sounds lie and how long they are, which snapshots rely on."""
    numbers = [bank[name] for name in ("rate", "length", "loop", "slots")]
    numbers += [bank["sources"][name] for name in ("media", "keys_offset", "keys")]
    for table in ("sources", "samples", "scatter_sounds"):
        numbers += [bank[table][name] for name in ("offset", "frames", "copies")]
    return zlib.crc32(b"".join(each.tobytes() for each in numbers))
