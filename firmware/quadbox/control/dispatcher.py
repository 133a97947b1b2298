"""Hands each OSC message to the action of its address, and sends on what the actions produce."""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from quadbox.control import decoding
from quadbox.control.addresses import PARAMETERS
from quadbox.control.call import LOCAL, PANEL, Call, Outcome
from quadbox.control.counters import Counters
from quadbox.control.cue_list import CueList
from quadbox.control.deferred import TIMEOUT_S, Deferred
from quadbox.control.event_sender import EventSender
from quadbox.control.following import for_follower
from quadbox.control.host import EngineHost
from quadbox.control.osc.packets import Malformed, Message
from quadbox.control.osc.router import NoSuchAddress, Router
from quadbox.control.replies import Replies
from quadbox.errors import InputError


class Dispatcher:
    def __init__(
        self,
        host: EngineHost,
        handlers: Mapping[type, object],
        events: EventSender,
        replies: Replies,
        deferred: Deferred,
        counters: Counters,
        cues: CueList,
    ) -> None:
        """`handlers` has one object for each class that an action in the address table names."""
        self._host, self._events, self._replies = host, events, replies
        self._deferred, self._counters, self._cues = deferred, counters, cues
        self._table = [
            replace(entry, action=entry.action.bound_to(handlers[entry.action.handler]))
            for entry in PARAMETERS
        ]
        if host.engine.following:
            self._table = [for_follower(entry, host.config.group.leader) for entry in self._table]
        self._router = Router(self._table, (), 0)
        self._routed_for = 0  # the version of the cues, which follows the show and the config

    def deliver(self, call: Call, messages: Sequence[Message], alone: bool = False) -> None:
        """Messages from the network, which take effect together. What is refused is counted.

        `alone` says that one message was all of its packet.
        """
        try:
            decoding.decode_packet(call, router := self.router(), messages, self._counters)
        except Malformed as error:
            self._counters.reject("packets_malformed", call.sender, str(error))
            return
        streamed = alone and bool(call.events) and _is_streamed(router, messages[0][0])
        self._events.send(call, only_events=streamed)
        if call.answers:
            self._replies.send(call, call.answers)
        if call.queries and call.reply:
            self._deferred.when_settled(
                lambda: self._replies.send(call, decoding.answer_queries(call))
            )

    def command(self, address: str, *args: Any, trusted: bool = False) -> list[Message]:
        """A message from within the box. Returns its answers, or raises InputError."""
        call = Call(LOCAL if trusted else PANEL, trusted=trusted)
        self.run(call, address, args)
        return call.answers + decoding.answer_queries(call)

    async def request(self, address: str, *args: Any, trusted: bool = False) -> list[Message]:
        """As `command`, but it returns once the request has taken effect or has failed."""
        loop = asyncio.get_running_loop()
        waits: list[asyncio.Future[tuple[str | None, Sequence[Message]]]] = []

        def new_outcome() -> Outcome:
            waits.append(wait := loop.create_future())
            return lambda error, answers: None if wait.done() else wait.set_result((error, answers))

        call = Call(LOCAL if trusted else PANEL, trusted=trusted)
        call.outcomes = new_outcome
        self.run(call, address, args)
        if self._host.live:
            settled = new_outcome()
            self._deferred.when_settled(lambda: settled(None, ()))
            loop.call_later(2 * TIMEOUT_S, settled, None, ())
        for wait in waits:
            error, answers = await wait
            if error:
                raise InputError(f"{address}: {error}")
            call.answers += answers
        return call.answers + decoding.answer_queries(call)

    def run(self, call: Call, address: str, args: Sequence[Any]) -> None:
        """One message, with the call's rights and frame. Raises InputError if it is refused."""
        self.add(call, address, args)
        self._events.send(call)

    def add(self, call: Call, address: str, args: Sequence[Any]) -> None:
        """The same, but its events stay in the call, for the caller to send with others."""
        router = self.router()
        try:
            decoding.decode(call, router.resolve(address), address, args)
        except Malformed as error:
            raise InputError(f"{address[:120]}: {error}") from None
        except InputError as error:
            self._counters.counts[decoding.counter_for(error)] += 1
            close = router.nearest(address) if isinstance(error, NoSuchAddress) else None
            hint = f"; the nearest is {close}" if close else ""
            raise InputError(f"{address[:120]}: {error}{hint}") from None

    def router(self) -> Router:
        """The addresses of the show that is playing, of the cues and of the card's outputs."""
        self._cues.refresh()
        if self._cues.version != self._routed_for:
            self._routed_for, names = self._cues.version, [cue.name for cue in self._cues.cues]
            self._router = Router(self._table, self._host.show.sources, self._outputs(), names)
        return self._router

    def follow_card(self) -> None:
        """Another card may have been plugged in, with another number of outputs."""
        if self._outputs() != self._router.outputs:
            self._routed_for = 0

    def _outputs(self) -> int:
        return self._host.engine.channels


def _is_streamed(router: Router, address: str) -> bool:
    return all(match.parameter.action.copies_to is not None for match in router.resolve(address))
