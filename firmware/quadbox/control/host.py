"""What control needs from whatever hosts the engine: the running box, or an offline render."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from quadbox.config.group import Group
from quadbox.config.schema import Config
from quadbox.engine.link import EngineLink
from quadbox.errors import InputError
from quadbox.show.model import ShowInfo
from quadbox.spatial.layout import Layout

Done = Callable[[InputError | None], None]
"""Called once when a request has ended, with None or with the reason why it failed."""


class Superseded(InputError):
    """A newer request for a show has replaced this one."""

    def __init__(self) -> None:
        super().__init__("another show was chosen before this one had started")


class Interrupted(Superseded):
    """It was replaced by a show that plays once, and so not by anybody's lasting choice."""


class ShowQueue(Protocol):
    """At most one show is about to start, and one waits behind it or behind the playing one.

    A path of None is the demo. A show that cannot be loaded leaves the current one playing.
    `ticket` travels with the event that starts or queues the show. `unqueue_ticket` travels with
    the one that makes way for it, which may come much earlier, and which a replay needs as well.
    """

    @property
    def pending(self) -> bool:
        """Whether a show that was asked for has neither started nor been refused."""

    @property
    def busy(self) -> bool:
        """Whether a new request may have to drop a queued show or hurry a crossfade."""

    @property
    def interrupted(self) -> ShowInfo | None:
        """The show that `play_once` goes back to, from the call until another follows its show."""

    def change(
        self,
        path: Path | None,
        frame: int,
        done: Done,
        ticket: int = 0,
        at_end: bool = False,
        unqueue_ticket: int = 0,
        patient: bool = True,
    ) -> None:
        """Fade over to a show in place of all that is pending, or with `at_end` queue it in place
        of what is queued. Unless `patient`, it is refused if its disk hangs."""

    def unqueue(self, frame: int, hurry: bool, ticket: int = 0) -> None:
        """Drop the queued show, and with `hurry` finish a crossfade quickly."""

    def play_once(
        self, path: Path | None, frame: int, done: Done, ticket: int = 0, unqueue_ticket: int = 0
    ) -> None:
        """Fade over to one pass of a show, and queue the start of the one that it interrupts.
        `done` is called when the pass starts. A second call keeps the show to go back to."""

    def reload(self, done: Done) -> bool:
        """Read the playing show again and go on from the same place; what is queued stays so.
        False, and nothing is done, while a show is about to start or plays once."""


class EngineHost(Protocol):
    live: bool
    """False in a render, which has no wall clock and saves nothing."""
    group_role: str
    """As it was at the start. A render is never in a group."""
    leaders_keys: tuple[str, ...]
    """The settings that a follower holds in force for its leader, and must not save."""
    unsaved: dict[str, Any]
    """The settings changed since the last save. Assign to it, and it outlasts a restart."""

    @property
    def engine(self) -> EngineLink: ...

    @property
    def config(self) -> Config:
        """The settings in force."""

    @property
    def show(self) -> ShowInfo: ...

    @property
    def shows(self) -> ShowQueue: ...

    @property
    def layout(self) -> Layout:
        """The layout in force, as its file has it."""

    @property
    def files_changed(self) -> bool:
        """Whether the show cannot be read because its files were replaced while it played."""

    def seek(self, seconds: float, frame: int, ticket: int = 0) -> None:
        """Jump as soon after `frame` as the stems are ready there."""

    def reconfigure(self, config: Config, done: Done, reopen: bool = False) -> None:
        """Put `config` in force as far as sound goes, reopening the device with a fade if need
        be. If that fails, the settings before it are back in force. `reopen` does so even
        for the same settings, when the layout's file has been rewritten."""

    def must_restart_for(self, group: Group) -> bool:
        """Whether `group` differs from the one at the start in what is read only then."""

    def save_for_next_start(self, values: dict[str, Any]) -> None:
        """Save settings without putting them in force. It waits for the disk, and raises
        InputError if the box could not be started again with them."""

    def restart(self) -> None:
        """Fade out, stop every process, and start afresh from the saved settings."""

    def status(self) -> dict[str, Any]:
        """The engine's, the device's and the show's part of the status."""
