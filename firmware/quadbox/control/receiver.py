"""The first stage of a packet's way: telling a tracker's packet, a bundle and a message apart."""

from quadbox.control.call import Call, Reply, Sender
from quadbox.control.counters import Counters
from quadbox.control.dispatcher import Dispatcher
from quadbox.control.event_sender import EventSender
from quadbox.control.osc import packets
from quadbox.control.scheduler import Scheduler
from quadbox.engine.events import NOW, Event, Kind
from quadbox.engine.link import EngineLink
from quadbox.tracking.hub import Trackers

IDLE_PACKETS_A_TICK = 4


class Receiver:
    def __init__(
        self,
        engine: EngineLink,
        trackers: Trackers,
        scheduler: Scheduler,
        dispatcher: Dispatcher,
        events: EventSender,
        counters: Counters,
    ) -> None:
        self._engine, self._trackers, self._scheduler = engine, trackers, scheduler
        self._dispatcher, self._events, self._counters = dispatcher, events, counters
        self._idle_packets = 0

    def receive(
        self, data: bytes, port: int, sender: Sender, frame: int = NOW, reply: Reply | None = None
    ) -> None:
        """Any datagram, told apart by its content. What is wrong with it is counted."""
        self.parse(Call(sender, port, frame, reply), data)

    def parse(self, call: Call, data: bytes) -> None:
        self._counters.counts["packets"] += 1
        try:
            if message := packets.parse_known(data):
                self._dispatcher.deliver(call, (message,), alone=True)
            elif self._trackers.claims(data, call.port):
                self._track(call, data)
            elif data.startswith(packets.BUNDLE):
                self._scheduler.submit(call, packets.parse_bundle(data), len(data))
            else:
                self._dispatcher.deliver(call, [packets.parse_message(data)], alone=True)
        except packets.Malformed as error:
            self._counters.reject("packets_malformed", call.sender, str(error))

    def tick(self) -> None:
        self._idle_packets = 0

    def _track(self, call: Call, data: bytes) -> None:
        now_s = call.now_s(self._engine)
        call.events = self._trackers.receive(data, call.port, call.sender, now_s)
        if self._events.recording:
            call.recorded.append({"hex": data.hex()})
            # A packet that moves nothing may still choose a phone, so a few of those are recorded.
            if not call.events and self._idle_packets < IDLE_PACKETS_A_TICK and len(data) < 512:
                self._idle_packets += 1
                call.events = [Event(Kind.MARK)]
        self._events.send(call)
