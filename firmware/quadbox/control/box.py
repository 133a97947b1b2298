"""Builds control from its parts, and gives each the few others that it needs.

A packet goes one way: from a server to the receiver, which parses it; through the scheduler if it
has a timetag; to the dispatcher, which runs its action; and to the event sender.
"""

from pathlib import Path

from quadbox.control.access import AllowList
from quadbox.control.actions.adm_osc import AdmOsc
from quadbox.control.actions.amplifiers import Amplifiers
from quadbox.control.actions.clock import Clock
from quadbox.control.actions.cues import Cues
from quadbox.control.actions.notes import Notes
from quadbox.control.actions.once import Once
from quadbox.control.actions.routes import Routes
from quadbox.control.actions.sessions import Sessions
from quadbox.control.actions.settings import Settings
from quadbox.control.actions.shows import Shows
from quadbox.control.actions.spatgris import SpatGris
from quadbox.control.actions.subscriptions import Subscriptions
from quadbox.control.actions.tracking import Tracking
from quadbox.control.actions.tune import Tune
from quadbox.control.addresses import FACE_REST
from quadbox.control.controllers import Controllers
from quadbox.control.counters import Counters
from quadbox.control.cue_state import CueStores
from quadbox.control.deferred import Deferred
from quadbox.control.dispatcher import Dispatcher
from quadbox.control.event_sender import EventSender
from quadbox.control.following import group_at_start
from quadbox.control.host import EngineHost
from quadbox.control.midi.decoder import Device, MidiInput
from quadbox.control.pace import Pace
from quadbox.control.receiver import Receiver
from quadbox.control.recording import Recording
from quadbox.control.replies import Replies
from quadbox.control.scheduler import Scheduler
from quadbox.control.show_folder import ShowFolder
from quadbox.control.status import Status
from quadbox.engine.link import EngineLink
from quadbox.storage.history import History
from quadbox.tracking.hub import Trackers


class Box:
    def __init__(
        self,
        host: EngineHost,
        config_file: Path | None = None,
        recording: Recording | None = None,
        trackers: Trackers | None = None,
        cue_stores: CueStores | None = None,
    ) -> None:
        self.host, self.config_file = host, config_file
        self.counters = counters = Counters()
        self.allow_list = AllowList(lambda: host.config.network.allow)
        self.pace = Pace()
        self.events = events = EventSender(host, recording, self.pace)
        self.replies = replies = Replies(host, self.allow_list, counters)
        self._deferred = deferred = Deferred(host)
        self.controllers = Controllers()
        self.trackers = trackers or Trackers(lambda: host.config, host.engine)
        self.show_folder = ShowFolder(host)
        self.history = History()
        self.status = Status(host, self.trackers, counters, recording)

        self.shows = Shows(host, self.show_folder, events, replies, deferred)
        self.subscriptions = Subscriptions(host, self.controllers, replies)
        self.routes = Routes(host, replies, deferred)
        self.settings = settings = Settings(host, events, replies, deferred, config_file)
        tracking = Tracking(host, self.trackers, settings)
        self.sessions = Sessions(
            host,
            self.controllers,
            events,
            replies,
            counters,
            lambda sender: Device(host, self.controllers, sender).decode,
        )
        once, stores = Once(host, self.show_folder, events, replies), cue_stores or CueStores()
        self.cues = Cues(
            host,
            stores,
            once,
            events,
            self.status.notices,
            lambda *each: self.dispatcher.add(*each),
        )
        self.cues.listeners["history"] = self.history.count_cue
        self._amplifiers = Amplifiers(host, stores, lambda *each: self.dispatcher.command(*each))
        self.spatgris = SpatGris(host)
        handlers = {
            EngineHost: host,
            EngineLink: host.engine,
            Status: self.status,
            Shows: self.shows,
            Once: once,
            Cues: self.cues,
            Amplifiers: self._amplifiers,
            Subscriptions: self.subscriptions,
            Settings: settings,
            Tracking: tracking,
            Tune: Tune(host, events, settings, self.status),
            Notes: Notes(host, self.controllers, counters),
            Clock: Clock(host, events),
            Sessions: self.sessions,
            Routes: self.routes,
            SpatGris: self.spatgris,
            AdmOsc: AdmOsc(host, tracking, self.shows, self.show_folder),
        }
        self.dispatcher: Dispatcher = Dispatcher(
            host, handlers, events, replies, deferred, counters, self.cues.list
        )
        self._scheduler = Scheduler(host, self.dispatcher, counters)
        self.receiver = Receiver(
            host.engine, self.trackers, self._scheduler, self.dispatcher, events, counters
        )
        self.midi = MidiInput(host, self.controllers, events, self.cues.notes_struck)
        self.status.sections["subscribers"] = lambda: len(self.subscriptions.subscribers)
        self.status.sections |= {"cues": self.cues.status, "relays": self._amplifiers.status}
        self.status.sections["group"] = lambda: group_at_start(host)
        self.status.sections |= {"inputs": list, "keyboards": int}  # until something reads them

    def tick(self) -> None:
        """Everything that time alone brings on. Call it every 10 ms or so, at the box's pace."""
        engine = self.host.engine
        self.receiver.tick()
        self._scheduler.deliver_due()
        self._deferred.run_due()
        self.dispatcher.follow_card()
        self.events.collect_tickets()
        self.subscriptions.publish_due()
        self.sessions.tick()
        self.cues.tick()
        self._amplifiers.tick()
        if self.trackers.face_is_overdue(engine.frame / engine.rate):
            self.dispatcher.command(FACE_REST)
        if self.trackers.tick(engine.frame / engine.rate):
            drift = ("/quadbox/drift", self.trackers.drift)
            self.subscriptions.publish([drift], self.subscriptions.subscribers)
        if self._expects_more():
            self.pace.stir()

    def _expects_more(self) -> bool:
        """Whether something is under way that may outlast the alertness that its start brought."""
        cues = self.cues.stores.cues.read()
        return bool(
            self._scheduler.holding
            or self.subscriptions.subscribers
            or cues.resuming
            or cues.opening_fade_s is not None
            or any(firing.playing for firing in cues.firings.values())
        )

    def close(self) -> None:
        self.events.close()
