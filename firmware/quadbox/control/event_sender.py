"""The last stage of a packet's way: its events go to the engine, and into the recording.

A ticket is a number that travels with an event. The engine reports the frame on which it applied
each ticket, which gives the recording its exact times.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

from quadbox.control.call import LOCAL, Call
from quadbox.control.host import EngineHost
from quadbox.control.osc.packets import Message
from quadbox.control.pace import Pace
from quadbox.control.recording import Recording
from quadbox.engine.events import Event, Kind, Master

MAX_POSE_LEAD_MS = 1000.0


class EventSender:
    def __init__(self, host: EngineHost, recording: Recording | None, pace: Pace) -> None:
        self._host, self._engine, self._pace = host, host.engine, pace
        self.recording = recording
        # Not from 1: the engine may still report tickets of a control process before this one.
        self.next_ticket = time.monotonic_ns() // 1000
        self._watched: dict[int, Callable[[], None]] = {}
        self._pose_lead_s: float | None = None
        self.observer: Callable[[Call], None] | None = None
        """Is shown each call that has events, on its way to the engine."""

    def send(self, call: Call, only_events: bool = False) -> None:
        """Every message and command ends here. `only_events` if it has set nothing else going."""
        if not only_events or self.recording or self.observer:
            self._pace.stir()
        if not call.events:
            return
        if self.observer:
            self.observer(call)
        if call.seen_s is not None and self._host.live:
            self._update_pose_lead()
        if self.recording is None:
            self._engine.send(call.events, call.frame)
        elif self._engine.send(call.events, call.frame, ticket := self._new_ticket()):
            self.recording.expect(ticket, call, call.recorded)

    def ticket(self, call: Call, address: str, *args: Any) -> int:
        """For a message whose event the loader sends. 0 if nothing is recorded."""
        return self.ticket_for(call, [(address, args)])

    def ticket_for(self, call: Call, messages: Sequence[Message]) -> int:
        """The same for all the messages of a datagram, whose events a shortcut has sent."""
        if self.recording is None:
            return 0
        self._pace.stir()
        lines = [{"osc": address, "args": args} for address, args in messages]
        self.recording.expect(ticket := self._new_ticket(), call, lines)
        return ticket

    def unqueue_ticket(self, hurry: bool) -> int:
        """For the event that makes way for a show, so that a replay does so on the same frame."""
        if self.recording is None or not self._host.shows.busy:
            return 0
        return self.ticket(Call(LOCAL), "/quadbox/unqueue", int(hurry))

    def watch(self, ticket: int, then: Callable[[], None]) -> int:
        """Call `then` once the engine has applied the ticket. Only the newest one is watched.

        Returns the ticket, or a new one in place of 0.
        """
        ticket = ticket or self._new_ticket()
        self._watched = {ticket: then}
        return ticket

    def collect_tickets(self) -> None:
        applied = self._engine.applied()
        self._record_seed()
        if self.recording:
            self.recording.took_effect(applied, self._engine.rate)
        for ticket in self._watched.keys() & (ticket for ticket, _ in applied):
            self._watched.pop(ticket)()

    def _new_ticket(self) -> int:
        self.next_ticket += 1
        return self.next_ticket - 1

    def _record_seed(self) -> None:
        if self.recording and self._host.show.unseeded:
            self.recording.keep_seed(self._engine.seed)

    def close(self) -> None:
        self._record_seed()
        if recording := self.recording:
            self.recording = None
            recording.took_effect(self._engine.applied(), self._engine.rate)
            recording.close()

    def _update_pose_lead(self) -> None:
        """A pose is predicted as far ahead as the output latency. A replay needs that value."""
        engine = self._engine
        if (latency_s := engine.latency_s + engine.lead_frames / engine.rate) == self._pose_lead_s:
            return
        self._pose_lead_s, lead_ms = latency_s, latency_s * 1000
        call = Call(LOCAL)
        call.events = [
            Event(Kind.MASTER, 0, Master.POSE_LEAD_MS, (min(lead_ms, MAX_POSE_LEAD_MS),))
        ]
        call.recorded = [{"osc": "/quadbox/pose/lead", "args": (lead_ms,)}]
        self.send(call)
