"""Firing a cue: whether it may fire now, and all that follows.

Whether it may depends on the very moment, which a replay cannot know to the frame. So a recording
keeps only the cues that did fire, marked `cued`, and what each sent or started has its own line.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from quadbox.config.cues import Cue, Trigger, name_key, parse_message, parse_trigger
from quadbox.control.actions.once import Once, find_cued_show
from quadbox.control.call import Call, Sender
from quadbox.control.cue_list import CueList, waiting_source
from quadbox.control.cue_state import CueStores, Firing
from quadbox.control.event_sender import EventSender
from quadbox.control.host import EngineHost
from quadbox.control.names import spelled
from quadbox.engine.events import IGNORE, RESTART, STOP, Event, Kind
from quadbox.errors import InputError
from quadbox.textfile import quoted

log = logging.getLogger(__name__)

CUE: Sender = ("cue", 0)
SHORTEST_GAP_S = 0.05
"""No cue fires more often. That also ends a loop of two boxes that fire each other's cues."""
MAX_REMEMBERED = 512


class Cues:
    def __init__(
        self,
        host: EngineHost,
        stores: CueStores,
        once: Once,
        events: EventSender,
        notices: dict[str, str],
        decode: Callable[[Call, str, Sequence[Any]], None],
    ) -> None:
        """`decode` adds a message's events to a call, or raises InputError."""
        self._host, self.list, self.stores, self._once = host, CueList(host), stores, once
        self._events, self._notices, self._decode = events, notices, decode
        self.listeners: dict[str, Callable[[str], None]] = {}
        """Each is told the name of every cue that fires."""
        self.changed: Callable[[], None] = lambda: None
        """Is called when the show or the config has changed."""
        self.forward: Callable[[Trigger], None] = lambda _: None
        """On a follower, it is given each trigger, since only the leader fires cues."""
        self._version = 0
        self._chain: set[str] | None = None  # the cues that the present trigger has fired

    def fire(self, call: Call, index: int) -> None:
        self._fire_all(call, self.list.cues[index : index + 1])

    def pretend(self, call: Call, _: int, kind: str, name: str) -> None:
        self.trigger(call, parse_trigger(f"{kind} {name}"))

    def notes_struck(self, call: Call, keys: Sequence[int]) -> bool:
        return self.trigger(call, *(Trigger("midi", str(key)) for key in keys))

    def trigger(self, call: Call, *triggers: Trigger) -> bool:
        """Fire the cues that wait for any of these. False if there are none."""
        if self._host.engine.following:
            for trigger in triggers:
                self.forward(trigger)
            return False
        self.list.refresh()
        cues = [cue for trigger in triggers for cue in self.list.by_trigger.get(trigger, ())]
        self._fire_all(call, cues)
        return bool(cues)

    def play_source(self, call: Call, source: int, playing: int = 1) -> None:
        """Stopping one that does not wait is no error, so that a pattern can stop all that do."""
        if source in self._host.show.waiting:
            call.events.append(Event(Kind.PLAY, source, RESTART if playing else STOP, (1.0,)))
        elif playing:
            raise InputError("that source does not wait for a cue; give it wait = true")

    def _fire_all(self, origin: Call, cues: Sequence[Cue]) -> None:
        outermost = self._chain is None
        chain = self._chain = set() if self._chain is None else self._chain
        try:
            for cue in cues:
                if name_key(cue.name) not in chain and (origin.cued or self._may_fire(cue, origin)):
                    chain.add(name_key(cue.name))
                    self._fire(cue, origin)
        finally:
            if outermost:
                self._chain = None

    def _time_s(self, call: Call) -> float:
        engine = self._host.engine
        return max(call.frame, engine.frame + engine.lead_frames) / engine.rate

    def _may_fire(self, cue: Cue, call: Call) -> bool:
        if not self._host.engine.curtain_open:
            return False
        if not (last := self.stores.cues.read().firings.get(name_key(cue.name))):
            return True
        # A timetag may have put the last one in the future. Half a frame covers rounding.
        apart_s = abs(self._time_s(call) - last.at_s) + 0.5 / self._host.engine.rate
        if apart_s < max(cue.cooldown_s, SHORTEST_GAP_S):
            return False
        return cue.retrigger == "restart" or not self._plays(last)

    def _fire(self, cue: Cue, origin: Call) -> None:
        self._events.send(origin)  # what came before the cue in its bundle stays before it
        origin.events, origin.recorded = [], []
        call, show = Call(CUE, frame=origin.frame), self._host.show
        self._notices.pop(f"cue {cue.name}", None)
        source = waiting_source(cue, show) if cue.play else None
        if source is None:
            call.events.append(Event(Kind.MARK))
        else:
            again = RESTART if cue.retrigger == "restart" else IGNORE
            call.events.append(Event(Kind.PLAY, source, again, (10 ** (cue.duck_db / 20),)))
        call.recorded.append({"osc": cue_address(cue.name), "cued": True})
        self._remember(cue, self._time_s(call), "" if source is None else show.sources[source])
        if cue.play and source is None:
            self._failed(cue, f"the show has no source {quoted(cue.play)} with wait = true")
        if not origin.cued:
            self._start_show_and_send(cue, call)
        self._events.send(call)
        for listener in self.listeners.values():
            listener(cue.name)

    def _start_show_and_send(self, cue: Cue, call: Call) -> None:
        for message in cue.send:
            try:
                self._decode(call, *parse_message(message))
            except InputError as error:
                self._failed(cue, str(error))
        if cue.show:
            config, beside = self._host.config, self._host.shows.interrupted or self._host.show
            self._once.start(
                lambda: find_cued_show(cue.show, beside.path, config),
                call.frame,
                lambda error: self._failed(cue, error) if error else None,
            )

    def _failed(self, cue: Cue, reason: str) -> None:
        self._notices[f"cue {cue.name}"] = f"Cue {quoted(cue.name)}: {reason}"
        if not self._host.live:
            log.warning("%s", self._notices[f"cue {cue.name}"])

    def _remember(self, cue: Cue, at_s: float, source: str) -> None:
        firings, playing = dict(self.stores.cues.read().firings), bool(source or cue.show)
        last = firings.pop(name_key(cue.name), None)
        for key, other in firings.items():
            if playing and other.playing and other.source == source:
                firings[key] = replace(other, playing=False)
        firings[name_key(cue.name)] = Firing(last.count + 1 if last else 1, at_s, playing, source)
        if len(firings) > MAX_REMEMBERED:
            del firings[next(iter(firings))]
        self.stores.update(firings=firings)

    def _plays(self, firing: Firing) -> bool:
        host = self._host
        if not firing.playing or not firing.source:
            return firing.playing and self._once.playing
        # The engine takes the event in within a period or two.
        unseen_frames = 2 * host.config.audio.period if host.live else 0
        if host.engine.frame <= round(firing.at_s * host.engine.rate) + unseen_frames:
            return True
        sources = host.show.sources
        return any(sources[n : n + 1] == (firing.source,) for n in host.engine.cued_sources())

    def tick(self) -> None:
        self.list.refresh()
        if self._version != self.list.version:
            self._version = self.list.version
            kept = {f"cue {cue.name}" for cue in self.list.cues}
            for key in [key for key in self._notices if key.startswith("cue ")]:
                if key not in kept:
                    del self._notices[key]
            self.changed()
        firings = self.stores.cues.read().firings
        if ended := [k for k, each in firings.items() if each.playing and not self._plays(each)]:
            self.stores.update(
                firings=firings | {key: replace(firings[key], playing=False) for key in ended}
            )

    def status(self) -> list[dict[str, Any]]:
        self.list.refresh()
        firings, never = self.stores.cues.read().firings, Firing(0, 0.0)
        return [
            {
                "name": cue.name,
                "on": list(cue.on),
                "plays": cue.play or cue.show,
                "playing": self._plays(last := firings.get(name_key(cue.name), never)),
                "fired": last.count,
            }
            for cue in self.list.cues
        ]


def cue_address(name: str) -> str:
    return f"/quadbox/cue/{spelled(name)}"
