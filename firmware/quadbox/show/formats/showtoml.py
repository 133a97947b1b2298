"""Reads show.toml, the box's own show format."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from quadbox.errors import InputError
from quadbox.show import limits
from quadbox.show.formats.beds import read_bed, read_pair
from quadbox.show.formats.cues import read_show_cues, refuse_wiring
from quadbox.show.formats.fields import (
    Coordinate,
    FileName,
    Gain,
    Point,
    Table,
    check_count,
    checked_name,
    position,
    trajectory,
)
from quadbox.show.formats.media_finder import MediaFinder
from quadbox.show.formats.reverb import ReverbTable, read_reverb
from quadbox.show.formats.routes import parse_routes
from quadbox.show.formats.scatters import ScatterTable, read_scatters, widen_single_values
from quadbox.show.formats.timing import TimedTable, read_timing
from quadbox.show.formats.windows_paths import read_show_text
from quadbox.show.limits import SHORTEST_S
from quadbox.show.model import Orbit, Sample, Show, Source
from quadbox.textfile import convert, parse_toml, quoted, refuse_decimal_commas

Channel = Annotated[int, Meta(ge=1, le=256)]
Fraction = Annotated[float, Meta(ge=0, le=1)]
Degrees = Annotated[float, Meta(ge=-3600, le=3600)]
Seconds = Annotated[float, Meta(ge=-limits.SECONDS, le=limits.SECONDS)]
Milliseconds = Annotated[float, Meta(ge=0, le=60_000)]
Key = Annotated[int, Meta(ge=0, le=127)]
Keyframe = Annotated[list[Seconds], Meta(min_length=3, max_length=4)]


class OrbitTable(Table):
    period: Seconds
    radius: Annotated[float, Meta(ge=0, le=limits.COORDINATE)] = 1.0
    phase: Degrees = 0.0
    z: Coordinate = 0.0


class SourceTable(TimedTable):
    name: str | None = None
    file: FileName | None = None
    input: Annotated[int, Meta(ge=1, le=limits.INPUTS)] | None = None
    channel: Channel | None = None
    gain: Gain = 1.0
    loop: bool = False
    mute: bool = False
    position: Point | None = None
    keyframes: Annotated[list[Keyframe], Meta(min_length=1)] | None = None
    orbit: OrbitTable | None = None
    output: Channel | None = None
    lfe: bool = False
    rotation: Degrees = 0.0
    spin: Degrees = 0.0
    distance: Fraction = 0.0
    diffusion: Fraction = 0.0
    send: Fraction = 0.0
    width: Annotated[float, Meta(ge=0, le=360)] | None = None


class BedTable(TimedTable):
    name: str | None = None
    file: FileName | None = None
    files: Annotated[list[FileName], Meta(min_length=1, max_length=limits.SOURCES)] | None = None
    format: Literal[
        "auto", "numbered", "stereo", "quad", "5.0", "5.1", "7.1", "7.1.4", "ambix", "fuma"
    ] = "auto"
    gain: Gain = 1.0
    loop: bool = False
    mute: bool = False
    rotation: Degrees = 0.0
    spin: Degrees = 0.0
    send: Fraction = 0.0


class SampleTable(Table):
    file: FileName
    name: str | None = None
    channel: Channel | None = None
    gain: Gain = 1.0
    loop: bool = False
    attack_ms: Milliseconds = 2.0
    release_ms: Milliseconds = 50.0
    root_key: Key = 60
    keys: tuple[Key, Key] = (0, 127)
    position: Point | None = None
    send: Fraction = 0.0


class ShowTable(Table):
    name: str | None = None
    duration: Annotated[float, Meta(ge=SHORTEST_S, le=limits.SECONDS)] | None = None
    loop: bool = True
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] | None = None
    source: list[SourceTable] = field(default_factory=list)
    bed: list[BedTable] = field(default_factory=list)
    sample: list[SampleTable] = field(default_factory=list)
    scatter: list[ScatterTable] = field(default_factory=list)
    reverb: ReverbTable | None = None
    route: list[dict[str, Any]] = field(default_factory=list)
    cue: Any = ()


def read_show_toml(file: Path, name: str, text: str | None = None) -> Show:
    """`text` stands in for the file's own, to try an edit before it is saved."""
    text = read_show_text(file) if text is None else text
    data = parse_toml(text, str(file), limits.TOML_VALUES)
    refuse_decimal_commas(text, str(file))
    for key, limit in (
        ("source", limits.SOURCES),
        ("bed", limits.SOURCES),
        ("sample", limits.SAMPLES),
    ):
        if isinstance(data.get(key), list):
            check_count(len(data[key]), limit, f"{key}s", file)
    _quote_formats(data)
    widen_single_values(data)
    refuse_wiring(data, file)
    table = convert(data, ShowTable, str(file))
    if not (table.source or table.bed or table.sample or table.scatter):
        raise InputError(
            f"{file}: the show is empty. Add a [[source]], a [[bed]] or a [[sample]] with a file."
        )
    # Beds come after the sources, so that adding one changes no source's number.
    sounds: list[SourceTable | BedTable] = [*table.source, *table.bed]
    source_names, sample_names = (
        _names(sounds, "source", file),
        _names(table.sample, "sample", file),
    )
    routes = parse_routes(table.route, source_names, sample_names, file)
    finder = MediaFinder(file)
    sources = tuple(
        _bed(sound, own_name, finder, file)
        if isinstance(sound, BedTable)
        else _source(sound, own_name, finder, file)
        for sound, own_name in zip(sounds, source_names, strict=True)
    )
    samples = tuple(
        _sample(*pair, finder, file) for pair in zip(table.sample, sample_names, strict=True)
    )
    channels = sum(len(source.tracks) for source in sources)
    check_count(channels, limits.SOURCES, "channels in its sources and beds", file)
    scatters = read_scatters(table.scatter, finder, file)
    check_count(channels + bool(scatters), limits.SOURCES, "channels, with its scatters'", file)
    playable = any(s.media or s.input for s in sources) or any(s.media for s in samples)
    playable |= any(scatter.sounds for scatter in scatters)
    return Show(
        name=name if table.name is None else checked_name(table.name, f"{file}: name"),
        path=file,
        sources=sources,
        samples=samples,
        routes=routes,
        reverb=read_reverb(table.reverb),
        cues=read_show_cues(table.cue, sources, file),
        scatters=scatters,
        seed=table.seed,
        duration_s=table.duration,
        loop=table.loop,
        warnings=finder.report(playable),
        files=tuple(finder.notes),
        named_files=tuple(finder.paths),
    )


def _quote_formats(data: dict[str, Any]) -> None:
    """Without its quotes, format = 5.1 is a number."""
    for bed in data["bed"] if isinstance(data.get("bed"), list) else ():
        if isinstance(bed, dict) and isinstance(bed.get("format"), float | str):
            bed["format"] = str(bed["format"]).lower()


def _names(
    tables: Sequence[SourceTable | BedTable | SampleTable], kind: str, file: Path
) -> list[str]:
    """Name each table. Stated names must differ, and the rest come from the file name or number."""
    stated: dict[str, int] = {}
    for number, table in enumerate(tables, 1):
        if table.name is not None:
            name = checked_name(table.name, f"{file}: {kind} {number}, name")
            if stated.setdefault(name, number) != number:
                raise InputError(
                    f"{file}: {kind}s {stated[name]} and {number} are both named {quoted(name)}. "
                    "Give each a name of its own."
                )
    names = {number: name for name, number in stated.items()}
    for number, table in enumerate(tables, 1):
        if number not in names:
            is_bed = isinstance(table, BedTable)
            name = PureWindowsPath(table.file or "").stem.strip()[: limits.NAME_LENGTH]
            name = checked_name(
                name or f"{'bed' if is_bed else kind}{number}", f"{file}: {kind} {number}, file"
            )
            while name in names.values():
                name = f"{name}-{number}"
            names[number] = name
    return [names[number] for number in sorted(names)]


def _sound(table: SourceTable | BedTable, name: str, where: str) -> Source:
    """What a source and a bed have in common."""
    return Source(
        name=name,
        loop=table.loop,
        gain=table.gain,
        mute=table.mute,
        rotation_deg=table.rotation,
        spin_deg_s=table.spin,
        timing=read_timing(table, where),
        wait=table.wait,
        send=table.send,
    )


def _source(table: SourceTable, name: str, finder: MediaFinder, file: Path) -> Source:
    owner = f"source {quoted(name)}"
    where = f"{file}: {owner}"
    _only_one(table, ("file", "input"), where)
    _only_one(table, ("channel", "input"), where)
    _only_one(table, ("position", "keyframes", "orbit", "output", "lfe"), where)
    for other in ("channel", "input", "output", "lfe"):
        _only_one(table, ("width", other), where)
    if table.file is None and table.input is None:
        raise InputError(f'{where}: it has nothing to play. Add file = "name.wav" or input = 1.')
    # At the centre the two sides of a pair would coincide.
    start, keyframes = position(table.position or (0.0, 0.0 if table.width is None else 1.0)), None
    if table.keyframes:
        start, keyframes = trajectory(_rows(table.keyframes, where))
    source = replace(
        _sound(table, name, where),
        input=table.input or 0,
        output=table.output or 0,
        lfe=table.lfe,
        position=start,
        keyframes=keyframes,
        orbit=_orbit(table.orbit, where) if table.orbit else None,
        distance=table.distance,
        diffusion=table.diffusion,
    )
    audio = None if table.file is None else finder.file(owner, table.file)
    if audio is None:
        return source
    if table.width is None:
        stereo = audio.channels == 2
        others = "width = 60 to play it as a pair" if stereo else "make it a [[bed]]"
        fix = f"Add channel = 1 to play only one, or {others}."
        return replace(source, media=finder.mono(owner, audio, table.channel, table.loop, fix))
    try:
        return read_pair(source, audio, table.width, finder)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _bed(table: BedTable, name: str, finder: MediaFinder, file: Path) -> Source:
    where = f"{file}: bed {quoted(name)}"
    _only_one(table, ("file", "files"), where)
    names = table.files if table.file is None else [table.file]
    if names is None:
        raise InputError(f'{where}: it has nothing to play. Add file = "name.wav".')
    source = _sound(table, name, where)
    try:
        return read_bed(source, names, table.format, finder)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _only_one(table: Table, keys: tuple[str, ...], where: str) -> None:
    given = [
        key for key in keys if all(getattr(table, key) is not unset for unset in (None, False))
    ]
    if len(given) > 1:
        raise InputError(f"{where}: it has both {given[0]} and {given[1]}. Keep one of them.")


def _rows(keyframes: list[list[float]], where: str) -> list[tuple[float, ...]]:
    for number, (_, *point) in enumerate(keyframes, 1):
        if max(map(abs, point)) > limits.COORDINATE:
            raise InputError(
                f"{where}, keyframes {number}: {quoted(point)} is too far away. Keep x, y and z "
                f"within {limits.COORDINATE:g} of 0; the speakers are at about 1."
            )
    return [(time, *position(point)) for time, *point in keyframes]


def _orbit(table: OrbitTable, where: str) -> Orbit:
    if abs(table.period) < SHORTEST_S:
        raise InputError(
            f"{where}, orbit.period: {table.period:g} is too short. Give the seconds that one turn "
            f"takes, at least {SHORTEST_S} (negative to turn right)."
        )
    return Orbit(table.period, table.radius, table.phase, table.z)


def _sample(table: SampleTable, name: str, finder: MediaFinder, file: Path) -> Sample:
    owner = f"sample {quoted(name)}"
    if table.keys[0] > table.keys[1]:
        raise InputError(f"{file}: {owner}, keys: {quoted(table.keys)} must give the lower first.")
    return Sample(
        name=name,
        media=finder.named(owner, table.file, table.channel, table.loop),
        loop=table.loop,
        gain=table.gain,
        attack_ms=table.attack_ms,
        release_ms=table.release_ms,
        root_key=table.root_key,
        keys=table.keys,
        send=table.send,
        position=position(table.position or (0.0, 0.0)),
    )
