"""/quadbox/config: changes are put in force one after another, and saved when asked."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from quadbox.config import keys, path_keys
from quadbox.config.schema import Config
from quadbox.control import access, ports
from quadbox.control.actions.outputs import changed_outputs, configured_events
from quadbox.control.call import Call, Outcome
from quadbox.control.deferred import Deferred
from quadbox.control.disk_worker import DiskWorker
from quadbox.control.event_sender import EventSender
from quadbox.control.host import EngineHost
from quadbox.control.osc.packets import Message
from quadbox.control.replies import Replies
from quadbox.engine.events import Event, Kind, Master
from quadbox.engine.setup.settings import master_events, shape_of
from quadbox.errors import InputError

MAX_WAITING = 128
OUTPUTS = "layout.outputs"

_ALSO_BY_ADDRESS = {
    "audio.gain": Master.GAIN,
    "layout.focus": Master.FOCUS,
    "layout.elevation_mode": Master.ELEVATION_MODE,
    "layout.speaker_mix_db": Master.SPEAKER_MIX,
    "layout.sub_mix_db": Master.SUB_MIX,
}
"""What is in force may differ from these keys, so even setting one to the value it has counts."""


class Settings:
    def __init__(
        self,
        host: EngineHost,
        events: EventSender,
        replies: Replies,
        deferred: Deferred,
        config_file: Path | None,
    ) -> None:
        self._host, self._events, self._replies = host, events, replies
        self._deferred, self._config_file = deferred, config_file
        self._waiting: deque[Callable[[], None]] = deque()
        self._busy = self._working = False
        self._lookups, self._saves = DiskWorker(), DiskWorker()

    def _enqueue(self, call: Call, address: str, step: Callable[[Outcome], None]) -> None:
        """Run `step` once those before it have ended, so that a save or a query sees them."""
        if len(self._waiting) >= MAX_WAITING:
            raise InputError(f"{MAX_WAITING} changes are waiting already; try again")
        outcome = self._replies.later(call, address)

        def ended(error: str | None, answers: Sequence[Message]) -> None:
            outcome(error, answers)
            self._busy = False
            self._work()

        def start() -> None:
            try:
                step(ended)
            except InputError as error:
                ended(str(error), ())

        self._waiting.append(start)
        self._work()

    def _work(self) -> None:
        if self._working:  # a step has ended at once, and the loop below goes on
            return
        self._working = True
        try:
            while self._waiting and not self._busy:
                self._busy = True
                self._waiting.popleft()()
        except BaseException:
            self._busy = False
            raise
        finally:
            self._working = False

    def change(self, call: Call, address: str, values: dict[str, Any]) -> None:
        host = self._host

        def step(ended: Outcome) -> None:
            config = keys.with_keys(host.config, values)
            if host.live:
                ports.check_change(host.config, config)
            paths = tuple(key for key in values if key in path_keys.PATH_KEYS)
            if paths and call.trusted:
                base = self._config_file.parent if self._config_file else Path.cwd()
                self._lookups.do(
                    lambda: path_keys.with_absolute_paths(config, base, paths),
                    lambda anchored, error: ended(error, ()) if error else apply(anchored, ended),
                )
            else:
                apply(config, ended)

        def apply(config: Config, ended: Outcome) -> None:
            before = host.config
            reopens = shape_of(config) != shape_of(before)

            def applied(error: InputError | None) -> None:
                if not error:
                    host.unsaved |= {key: keys.get_key(config, key) for key in values}
                    if reopens:
                        self._record(call, config, before, values)
                ended(str(error) if error else None, [_answer(config, key) for key in values])

            if not reopens:
                self._record(call, config, before, values)
            host.reconfigure(config, applied)

        self._enqueue(call, address, step)

    def reread_layout(self, call: Call, address: str) -> None:
        """Open the device again, for a layout whose file has changed under the same name."""
        host = self._host

        def step(ended: Outcome) -> None:
            host.reconfigure(host.config, lambda why: ended(str(why) if why else None, ()), True)

        self._enqueue(call, address, step)

    def _save_when_settled(self, ended: Outcome) -> None:
        """The outputs' settings are read from the engine, so it must have had all that came before
        the save, even in the same packet."""
        if self._host.live:
            loop = asyncio.get_running_loop()
            loop.call_soon(self._deferred.when_settled, lambda: self._save(ended))
        else:
            self._save(ended)

    def _save(self, ended: Outcome) -> None:
        from quadbox.config.save import save_keys

        host = self._host

        def saved(_: Path, error: str | None) -> None:
            if not error:
                host.unsaved = {}
            ended(error, [("/quadbox/done", ("/quadbox/config/save",))])

        own_outputs = host.live and OUTPUTS not in host.leaders_keys
        if own_outputs and (outputs := changed_outputs(host)) is not None:
            try:
                host.reconfigure(keys.with_key(host.config, OUTPUTS, outputs), lambda _: None)
            except InputError as error:
                ended(str(error), ())
                return
            host.unsaved |= {OUTPUTS: outputs}
        if host.unsaved and host.live:
            values = {key: keys.plain(value) for key, value in host.unsaved.items()}
            self._saves.do(lambda: save_keys(self._config_file, values), saved)
        else:
            saved(Path(), None)

    def _record(self, call: Call, config: Config, before: Config, changed: dict[str, Any]) -> None:
        """The engine's share of the change goes with the mark, so that both have one frame."""
        mark = Call(call.sender, call.port)
        overridden = {_ALSO_BY_ADDRESS.get(key) for key in changed}
        mark.events = [Event(Kind.MARK), *master_events(config, before)]
        mark.events += [event for event in master_events(config) if event.field in overridden]
        # What was saved for one layout must not stay in force in the next.
        if OUTPUTS in changed or ("layout.file" in changed and config.layout.outputs):
            mark.events += configured_events(self._host, config.layout.outputs)
        mark.recorded = [
            {"osc": "/quadbox/config/set", "args": [key, _as_text(keys.get_key(config, key))]}
            for key in changed
            if key not in keys.SECRET_KEYS
        ]
        self._events.send(mark)

    def set_key(self, call: Call, _: int, key: str, *words: str) -> None:
        keys.check_key(key)
        if not call.trusted:
            access.check_key_from_network(key)
        value = keys.parse_value(key, words[0] if len(words) == 1 else list(words))
        if not call.trusted:
            access.check_value_from_network(key, value)
        self.change(call, "/quadbox/config/set", {key: value})

    def get_key(self, call: Call, _: int, key: str) -> None:
        keys.check_key(key)
        if key in keys.SECRET_KEYS and not call.trusted:
            raise InputError(f"{key} cannot be read over the network; use `quadbox config get`")
        self._enqueue(
            call,
            "/quadbox/config/get",
            lambda ended: ended(None, [_answer(self._host.config, key)]),
        )

    def save(self, call: Call, _: int) -> None:
        self._enqueue(call, "/quadbox/config/save", self._save_when_settled)


def _answer(config: Config, key: str) -> Message:
    value = keys.get_key(config, key)
    plain = type(value) in (int, float, str)
    return "/quadbox/config/get", (key, value if plain else _as_text(value))


def _as_text(value: Any) -> str:
    if value is None:
        return "auto"
    return value if isinstance(value, str) else keys.as_toml(value)
