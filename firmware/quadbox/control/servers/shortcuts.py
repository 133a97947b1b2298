"""The short way for a stream of positions, modulation or poses, from a batch to the engine.

A stream repeats all of a message but its last numbers. The first message of each kind goes the long
way, through every check, and the event that comes out is kept. Compiled code then makes that event
for each further message from that sender, with the new numbers. It stops at any other datagram, and
at a number that is out of range, so the order is kept and only the long way refuses anything.
"""

import time

from quadbox.control.box import Box
from quadbox.control.call import Call
from quadbox.control.osc import packets
from quadbox.control.servers.batch import Batch
from quadbox.control.servers.message_shortcuts import MessageShortcuts
from quadbox.control.servers.pose_shortcut import PoseShortcut

STREAMING_S = 2.0


class Shortcuts:
    """Compiled code may take them only between `prepare` and `catch_up`."""

    def __init__(self, box: Box, batch: Batch, port: int) -> None:
        self._box, self._batch, self._port = box, batch, port
        self._inbox, self.address = batch.inbox, batch.address
        self._messages, self._pose = MessageShortcuts(box, batch), PoseShortcut(box, batch)
        self._streaming_until_s = 0.0

    @property
    def streaming(self) -> bool:
        """Whether any was taken lately."""
        return time.monotonic() < self._streaming_until_s

    def take(self, first: int) -> int:
        """Send on the batch's datagrams from `first`. Returns the first that needs the long way."""
        if not self.prepare():
            self._inbox["unknown_length"] = 0
            return first
        arena = self._box.host.engine.arena
        end: int = arena.native.take_shortcuts(arena.address, self.address, first)
        self.catch_up()
        return end

    def prepare(self) -> bool:
        """Drop the shortcuts that are no longer right. False if none may be taken now."""
        events = self._box.events
        self._messages.check()
        self._pose.check()
        self._inbox["ticket"] = events.next_ticket if events.recording else 0
        # No event may overtake one that waits for room.
        return not events.observer and self._box.host.engine.flush()

    def catch_up(self) -> None:
        """Count and record what has taken a shortcut."""
        if not (taken := int(self._inbox["taken"])):
            return
        self._inbox["taken"], self._streaming_until_s = 0, time.monotonic() + STREAMING_S
        self._box.counters.counts["packets"] += taken
        self._pose.catch_up()
        if self._box.events.recording:  # then compiled code returns after each batch
            end = int(self._inbox["next"])
            for number in range(end - taken, end):
                call = Call(self._batch.sender(number), self._port)
                self._box.events.ticket_for(call, packets.parse_all(self._batch.datagram(number)))

    def learn(self, number: int, data: bytes, call: Call) -> None:
        """From the datagram at which `take` has just stopped, after it has gone the long way."""
        if call.events:
            self._messages.learn(number, data, call)
            self._pose.learn(number, data, call)
