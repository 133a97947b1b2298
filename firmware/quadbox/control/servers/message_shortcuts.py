"""The table of a port's shortcuts for OSC messages: what goes into it, and when it is emptied."""

import time
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from quadbox.control.actions.spatgris import SpatGris
from quadbox.control.box import Box
from quadbox.control.call import Call, Sender
from quadbox.control.osc import packets
from quadbox.control.osc.arguments import Arg
from quadbox.control.osc.router import Router, Unknown
from quadbox.control.servers.batch import Batch
from quadbox.engine.events import NOW, Event
from quadbox.engine.rings import pack_event
from quadbox.engine.shared.inbox import COPIED, MAX_SHORTCUTS, SENDER_WORDS

MAX_SENDERS = 32
KEPT_S = 10.0
"""A table that is full is emptied, to make room for new streams, but no more often than this."""


class Recipe(NamedTuple):
    form: int
    floats: Sequence[Arg]  # that end the message
    first: int = 0


class MessageShortcuts:
    def __init__(self, box: Box, batch: Batch) -> None:
        self._box, self._inbox = box, batch.inbox
        self._count = 0
        self._emptied_s = 0.0
        # What the kept events depend on, besides their own bytes:
        self._router: Router | None = None
        self._spatgris_changes = 0
        self._senders: dict[Sender, Hashable] = {}

    def check(self) -> None:
        if self._count and not self._still_right():
            self._empty()

    def learn(self, number: int, data: bytes, call: Call) -> None:
        """Of a bundle, one message is learned at a time: the first that had no shortcut."""
        inbox = self._inbox
        if not (length := int(inbox["unknown_length"])):
            return
        element = data[inbox["unknown_at"] :][:length]
        if not (message := packets.parse_known(element)):
            return
        if (router := self._box.dispatcher.router()) is not self._router:
            self._empty()  # and nothing is learned, as the event may be one of the show before
            self._router = router
        elif (
            (recipe := self._recipe(router, message))
            and packets.last_floats(element) >= len(recipe.floats)
            and self._events_expected(router, data) == len(call.events)
            and self._has_room(call.sender)
        ):
            self._senders[call.sender] = self._box.controllers.standing(call.sender)
            self._spatgris_changes = self._box.spatgris.mode_changes
            sender, event = inbox["datagrams"][number], call.events[inbox["unknown_event"]]
            write_shortcut(inbox["shortcuts"][self._count], recipe, sender, element, event)
            self._count += 1
            inbox["slots"][inbox["free"][len(recipe.floats)]] = self._count

    def _recipe(self, router: Router, message: packets.Message) -> Recipe | None:
        try:
            address, parameter, _ = router.resolve(message[0])[0]
        except Unknown:
            return None
        action = parameter.action
        if address != message[0]:  # it is a pattern
            return None
        # A replay takes the long way, whose arithmetic may differ in the last bit.
        if action.handler is SpatGris and not self._box.events.recording:
            return (move := self._box.spatgris.shortcut(message[1])) and Recipe(*move)
        if action.copies_to is None or len(message[1]) != len(parameter.args):
            return None
        return Recipe(COPIED, [arg for arg in parameter.args if arg.type == "f"], action.copies_to)

    def _events_expected(self, router: Router, data: bytes) -> int | None:
        """None unless every message of the datagram could have a shortcut."""
        count = 0
        for message in packets.parse_all(data):
            if not (recipe := self._recipe(router, message)):
                return None
            count += 1 if recipe.form == COPIED else 2
        return count

    def _still_right(self) -> bool:
        box = self._box
        for sender, standing in self._senders.items():
            if standing != box.controllers.standing(sender) or not box.allow_list.allows(sender[0]):
                return False
        same_modes = box.spatgris.mode_changes == self._spatgris_changes
        return same_modes and box.dispatcher.router() is self._router

    def _has_room(self, sender: Sender) -> bool:
        if self._count < MAX_SHORTCUTS and len({*self._senders, sender}) <= MAX_SENDERS:
            return True
        if time.monotonic() - self._emptied_s > KEPT_S:
            self._empty()
        return False

    def _empty(self) -> None:
        self._inbox["slots"] = 0
        self._count, self._senders, self._emptied_s = 0, {}, time.monotonic()


def write_shortcut(
    shortcut: Any, recipe: Recipe, datagram: Any, message: bytes, event: Event
) -> None:
    """Fill a SHORTCUT record. The DATAGRAM record gives its sender."""
    shortcut["numbers"], shortcut["length"] = len(recipe.floats), len(message)
    shortcut["form"], shortcut["first"] = recipe.form, recipe.first
    words, key = np.frombuffer(message, "u4", len(message) // 4), shortcut["key"]
    key[:SENDER_WORDS] = datagram["words"][:SENDER_WORDS]
    key[SENDER_WORDS:][: len(words)] = words
    for number, arg in enumerate(recipe.floats):
        shortcut["ranges"][number] = arg.low, arg.high
    write_event(shortcut, "event", event)


def write_event(record: Any, field: str, event: Event) -> None:
    packed = np.zeros(1, record.dtype[field])
    pack_event(packed, 0, event, NOW, 0)
    record[field] = packed[0]
