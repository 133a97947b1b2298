"""Getting a room and a show ready for the engine. A render and a live box do it the same way."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

from quadbox.config.schema import Config
from quadbox.engine.events import Event, Kind
from quadbox.engine.link import EngineLink
from quadbox.engine.setup.room import Room, design_room
from quadbox.engine.status import engine_status
from quadbox.errors import FilesChanged, InputError
from quadbox.show.file_notes import Venue, explain_files, first_notes
from quadbox.show.model import Show, ShowInfo, Source
from quadbox.show.streaming.bank import BankWriter, fill_bank
from quadbox.show.streaming.feeder import Feeder
from quadbox.spatial.describe import as_json
from quadbox.spatial.load import load_layout
from quadbox.tracking.cv import cv_outputs


@dataclass(frozen=True)
class Staged:
    """The show in a bank."""

    info: ShowInfo = field(default_factory=ShowInfo)
    has_lfe: bool = False
    request: int = 0  # the number of the request that put it there
    interrupted: ShowInfo | None = None  # if it plays once: the show to go back to
    sounds: tuple[bytes, ...] = ()  # tells what each source plays, for `as_staged`


def room_for(config: Config) -> Room:
    """Raises InputError."""
    layout = load_layout(config.layout)
    taken = {output.channel for output in (*layout.speakers, *layout.subwoofers)}
    return design_room(config, layout, cv_outputs(config, taken | {*config.headphones.channels}))


def stage(writer: BankWriter, show: Show, rate: int, loop: bool, elapsed: int = 0) -> Feeder:
    """Fill a bank so that it can start playing `elapsed` frames in. Raises InputError."""
    fill_bank(writer, show, rate, loop)
    feeder = Feeder(writer, show)
    feeder.start_at(elapsed)
    return feeder


def one_pass(show: Show, rate: int) -> Show:
    """The show, ending after one pass. That of an endless one is its longest loop."""
    if not (frames := show.frames(rate)):
        raise InputError(f"{show.path or show.name} cannot play once; give it a duration")
    return replace(
        show, loop=False, duration_s=frames / rate if show.endless() else show.duration_s
    )


def as_staged(show: Show, staged: Staged) -> Show:
    """A show that was read again, with its sources in the order that the bank has them in.

    Raises FilesChanged if it no longer has the sound of one of them.
    """
    if show.path is None:
        return show
    sources = {_sound_of(source): source for source in show.sources}
    if not sources.keys() >= set(staged.sounds):
        raise FilesChanged(f"{show.path} has lost a stem since it was loaded; put it back")
    return replace(show, sources=tuple(sources[sound] for sound in staged.sounds))


def _sound_of(source: Source) -> bytes:
    described = ascii([track.media for track in source.tracks])
    return hashlib.blake2b(described.encode(), digest_size=16).digest()


def describe(
    show: Show, rate: int, loop: bool, request: int = 0, interrupted: ShowInfo | None = None
) -> Staged:
    info = ShowInfo(
        name=show.name,
        path=str(show.path or ""),
        length_s=show.frames(rate) / rate,
        loop=loop,
        endless=show.endless(),
        sources=tuple(source.name for source in show.sources),
        samples=tuple(sample.name for sample in show.samples),
        scatters=tuple(scatter.name for scatter in show.scatters),
        unseeded=bool(show.scatters) and show.seed is None,
        sample_keys=tuple((*sample.keys, sample.root_key) for sample in show.samples),
        routes=show.routes,
        cues=show.cues,
        waiting=tuple(index for index, source in enumerate(show.sources) if source.wait),
        warnings=show.warnings,
        stamp=show.stamp,
        far_files=show.far_files,
        files=first_notes(show.files),
        by_number=show.by_number,
    )
    has_lfe = any(source.lfe and source.media for source in show.sources)
    return Staged(info, has_lfe, request, interrupted, tuple(map(_sound_of, show.sources)))


def seek_event(feeder: Feeder, seconds: float) -> Event:
    """Read ahead at the new place, and return the event that goes there."""
    bank = feeder.writer.bank
    elapsed = round(min(max(seconds, 0.0), 1e9) * int(bank["rate"]))
    elapsed = min(elapsed, int(bank["length"]) or elapsed)
    return Event(Kind.SEEK, feeder.cue(elapsed), feeder.writer.number, id=elapsed)


def host_notices(staged: Staged, room: Room) -> list[str]:
    notices = [*staged.info.warnings, *room.layout.warnings]
    if staged.has_lfe and not room.layout.subwoofers:
        notices.append("The show's LFE channel is unused, because the layout has no subwoofer.")
    return notices


def host_status(engine: EngineLink, staged: Staged, room: Room) -> dict[str, Any]:
    show, layout = staged.info, as_json(engine.as_set(room.layout))
    files, about_files = explain_files(show.files, Venue(room.layout, engine.numbering))
    return engine_status(engine, show.sources) | {
        "show": show.name,
        "show_path": show.path,
        "length_s": 0.0 if show.endless else show.length_s,
        "layout": room.layout.name,
        "panner": room.panner,
        "headphones": room.headphones,
        "speakers": layout["speakers"],
        "subwoofers": layout["subwoofers"],
        "faults": [],
        "notices": host_notices(staged, room) + about_files,
        "files": files,
    }
