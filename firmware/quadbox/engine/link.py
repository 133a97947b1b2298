"""Control's view of the engine: events in, readings out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from quadbox.engine.arena import Arena
from quadbox.engine.events import NOW, Event, Master, Output, Route
from quadbox.engine.rings import EventWriter, ReceiptReader, SnapshotReader
from quadbox.engine.setup.numbering import Numbering, numbering_of
from quadbox.engine.shared.bank import DECODED, FITTED, PANNED, SILENT
from quadbox.engine.shared.event_queue import FROM_CONTROL
from quadbox.engine.shared.room import NO_PANNER
from quadbox.engine.shared.telemetry import VOICE_VIEW
from quadbox.engine.shared.voice import BASE, FOLLOWING, RELEASE, UNMUTED
from quadbox.engine.strip_settings import as_output
from quadbox.signals import Curve, Target
from quadbox.spatial.layout import Layout, OutputChannel
from quadbox.spatial.outputs import SAVED_FIELDS, AnyOutput, differences, with_each_output

_VIEW_FIELDS = VOICE_VIEW.names or ()


class EngineLink:
    def __init__(self, arena: Arena) -> None:
        self.arena = arena
        self.pose = arena.head["pose"]
        """The POSE record, to read."""
        self.snapshots = SnapshotReader(arena)
        self._events = EventWriter(arena, FROM_CONTROL)
        self._receipts = ReceiptReader(arena)
        self._frame, self._rate = (
            arena.word("clock", "rendered").get,
            arena.word("clock", "rate").get,
        )
        self._latency = arena.word("port", "latency_frames").get
        self._lead = arena.word("events", "group", "lead").get
        self.flush = self._events.flush
        self.applied = self._receipts.read

    def send(self, events: Sequence[Event], frame: int = NOW, ticket: int = 0) -> bool:
        """False if nothing of it got through. Essential events always do."""
        if dropped := self._events.send(events, frame, ticket):
            self.arena.events["dropped"] += dropped
        return not dropped or dropped < len(events)

    @property
    def settled(self) -> bool:
        """Whether the engine has taken in everything sent so far, and finished that step."""
        return self._events.settled

    @property
    def rate(self) -> int:
        return self._rate()

    @property
    def frame(self) -> int:
        """The next frame to be rendered."""
        return self._frame()

    @property
    def latency_s(self) -> float:
        """From a frame being rendered to its being heard; 0 in a render."""
        return self._latency() / self.rate

    @property
    def lead_frames(self) -> int:
        """How long the leader of a group puts each event off. 0 on any other box."""
        return self._lead()

    @property
    def following(self) -> bool:
        """Whether the engine obeys a group's leader, and ignores what is sent here."""
        return bool(self.arena.events["group"]["following"])

    def frame_at(self, monotonic_s: float) -> int:
        """The frame that is heard at this time."""
        origin_s = int(self.arena.port["origin_ns"]) / 1e9
        return round((monotonic_s - origin_s) * self.rate) - self._latency()

    @property
    def paused(self) -> bool:
        return bool(self.arena.transport["pause"]["slope"] > 0)

    @property
    def position_s(self) -> float:
        return self.position_before(0) / (int(self.arena.playing_bank["rate"]) or self.rate)

    def position_before(self, frames: int) -> int:
        """The frame of the show that played `frames` ago, if nothing but a loop came between."""
        position, length = int(self.arena.deck["position"]), int(self.arena.playing_bank["length"])
        if not self.arena.deck["halted"]:
            position -= frames
        return max(position + length, 0) if position < 0 else min(position, length or position)

    @property
    def curtain_open(self) -> bool:
        return not self.arena.transport["curtain"]["slope"] > 0

    @property
    def curtain_shut(self) -> bool:
        """Whether it is closed, and its fade has ended."""
        fader = self.arena.transport["curtain"]
        depth = fader["depth"] + fader["slope"] * (self.frame - fader["since"])
        return bool(fader["slope"] > 0 and depth >= 1)

    @property
    def channels(self) -> int:
        """How many of the card's outputs are in use."""
        return int(self.arena.room["channels"])

    @property
    def mixed_outputs(self) -> int:
        """How many outputs are mixed, before any are folded down."""
        return int(self.arena.room["output_count"])

    @property
    def headphone_outputs(self) -> list[int]:
        """Counted from 1."""
        return (self.arena.room["ears"] + 1).tolist() if self.arena.room["taps"] else []

    @property
    def show_loaded(self) -> bool:
        return bool(self.arena.deck["loaded"])

    @property
    def show_ended(self) -> bool:
        return bool(self.arena.deck["ended"])

    @property
    def numbering(self) -> Numbering:
        return numbering_of(self.arena.room)

    @property
    def past_last_frame(self) -> bool:
        return bool(0 < self.arena.port["last_frame"] < self.frame)

    def request_stop(self) -> None:
        """Have the engine fade out and exit."""
        self.arena.word("port", "stop").set(1)

    def request_reopen(self, setup: int) -> None:
        """Have it fade out and open the device again. `setup` differs from the last request's."""
        self.arena.word("port", "wanted_setup").set(setup)

    @property
    def identifying(self) -> int:
        return int(self.arena.output_stage["identify"]["channel"])

    def master(self, which: Master) -> float:
        return float(self.arena.master["settings"][which])

    def source(self, index: int) -> dict[str, Any]:
        """A source's values as last set. If it follows its path, x, y and z say where that is."""
        voice = self.arena.deck["voices"][index]
        goals = voice["ramps"]["goal"].tolist()
        values = {target.name.lower(): goals[BASE + target] for target in Target}
        if following := goals[FOLLOWING] > 0:
            values |= dict(zip("xyz", voice["on_path"].tolist(), strict=True))
        return values | {"mute": not goals[UNMUTED], "following": following}

    def polar_position(self, index: int) -> tuple[float, float, float] | None:
        """A source's azimuth, elevation and radius as sent, if its last move was polar."""
        voice = self.arena.deck["voices"][index]
        azimuth, elevation, radius = voice["polar"].tolist()
        return (azimuth, elevation, radius) if voice["moved_polar"] else None

    def source_outputs(self) -> list[int]:
        """For each source, the device output from 0 that it goes straight to, PANNED or LFE."""
        outputs = self.arena.deck["voices"]["spec"]["output"].tolist()
        return [PANNED if output in (FITTED, DECODED) else output for output in outputs]

    def direct_outputs(self) -> set[int]:
        """The device outputs, from 0, that the show plays straight to."""
        outputs = self.source_outputs()[: self.arena.deck["source_count"]]
        return {output for output in outputs if output >= 0}

    def cued_sources(self) -> set[int]:
        """The waiting sources that a cue has started, and that have not yet ended."""
        voices = self.arena.deck["voices"][: self.arena.deck["source_count"]]
        return set(voices["spec"]["source"][voices["cue"]["playing"] != 0].tolist())

    @property
    def seed(self) -> int:
        """Of this run, for shows that have none of their own."""
        return int(self.arena.clock["seed"])

    def sources_audible(self, count: int) -> list[bool]:
        """For each of the first `count` sources that has a sound: is it unmuted and turned up?
        One whose gain is modulated counts as turned up."""
        voices = self.arena.deck["voices"][:count]
        goals, has_sound = voices["ramps"]["goal"], voices["spec"]["media"] != SILENT
        modulated = (voices["modulation"][:, Target.GAIN] > 0) | (voices["routes"] != 0)
        audible = (goals[:, UNMUTED] > 0) & ((goals[:, BASE + Target.GAIN] > 0) | modulated)
        return audible[has_sound].tolist()

    def output(self, index: int) -> dict[str, Any]:
        settings = self.arena.output_stage["strips"][index]["settings"].tolist()
        values = {s.name.lower(): settings[s] for s in (Output.TRIM, Output.DELAY)}
        switches = (Output.INVERT, Output.MUTE, Output.SOLO)
        return values | {switch.name.lower(): bool(settings[switch]) for switch in switches}

    def output_settings(self, index: int) -> OutputChannel:
        """The same and its EQ, in a layout's terms."""
        return as_output(index + 1, self.arena.output_stage["strips"][index]["settings"].tobytes())

    def as_set(self, layout: Layout) -> Layout:
        """The layout with each output's settings as they are now."""
        count = self.speaker_outputs

        def now(output: AnyOutput) -> AnyOutput:
            if output.channel > count:
                return output
            settings = self.output_settings(output.channel - 1)
            changes = differences(settings, output, (*SAVED_FIELDS, "solo"))
            return replace(output, **changes) if changes else output

        return with_each_output(layout, now)

    @property
    def speaker_outputs(self) -> int:
        """How many outputs are mixed before any fold-down. None are, for headphones alone."""
        room = self.arena.room
        return 0 if room["panning"] == NO_PANNER else int(room["output_count"])

    def routes(self) -> dict[int, Route]:
        return {
            slot: Route(
                signal=int(route["signal"]),
                target=Target(route["target"]),
                amount=_as_typed(route["amount"]),
                offset=_as_typed(route["offset"]),
                curve=Curve(route["curve"]),
                smoothing_ms=_as_typed(route["smoothing_ms"]),
                clamp=(_as_typed(route["low"]), _as_typed(route["high"])),
                source=int(route["source"]),
                sample=int(route["sample"]),
            )
            for slot, route in enumerate(self.arena.deck["routes"])
            if route["used"]
        }

    def telemetry(self) -> dict[str, Any]:
        snapshot = self.snapshots.newest()
        if snapshot is None:
            return {"frame": 0, "meters": [], "voices": [], "limiter_gain": 1.0}
        views = snapshot["voices"][: snapshot["count"]].tolist()
        voices = [dict(zip(_VIEW_FIELDS, view, strict=True)) for view in views]
        for voice in voices:
            voice["stage"] = "release" if voice["stage"] == RELEASE else "active"
        return {
            "frame": int(snapshot["frame"]),
            "meters": snapshot["meters"][: snapshot["channels"]].tolist(),
            "voices": voices,
            "limiter_gain": float(snapshot["limiter_gain"]),
        }


def _as_typed(value: float) -> float:
    """Without the digits that a trip through float32 adds."""
    return float(f"{value:.7g}")
