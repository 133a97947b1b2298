"""`quadbox tune`: measures each speaker with a microphone, and proposes corrections."""

import functools
import math
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

from quadbox.cli import options
from quadbox.errors import InputError

if TYPE_CHECKING:
    from quadbox.config import layout as settings
    from quadbox.config.schema import Config
    from quadbox.spatial.layout import Layout
    from quadbox.tuning.job import Result


class Request(NamedTuple):
    """The arguments of /quadbox/tune/start."""

    input: int
    device: str
    max_level_db: float
    calibration: str


class Measured(NamedTuple):
    result: "Result"
    layout: "Layout"  # with the settings that were in force
    config: "settings.Layout"
    panner: str


def command(
    input_number: Annotated[
        int, Option("--input", metavar="N", min=1, max=256, help="The microphone's input, from 1.")
    ],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="ROOM.toml", help="Write the tuned layout.")
    ] = None,
    mic_file: Annotated[
        Path | None, Option(metavar="CAL.txt", help="The microphone's calibration file.")
    ] = None,
    input_device: Annotated[
        str, Option(metavar="NAME", help="The microphone's card; else audio.input_device.")
    ] = "",
    max_level: Annotated[
        float, Option(metavar="DB", min=-60, max=-6, help="The loudest sweep, in dBFS.")
    ] = -18.0,
    accept: Annotated[
        bool, Option("--accept", help="Put the proposal in force on the running box, and save it.")
    ] = False,
    device: Annotated[
        str | None, Option(metavar="NAME", help="The speakers' card, with no box running.")
    ] = None,
    config_file: options.ConfigFile = None,
    layout: options.Layout = None,
    settings: options.Settings = None,
) -> None:
    """Measure each speaker with a microphone, and propose trims, delays and EQ."""
    from quadbox.config.load import load_config
    from quadbox.control.local import NoBox, ask, send
    from quadbox.runtime.wavfile import check_writable

    if output is None and not accept:
        raise InputError("say where the proposal goes: -o ROOM.toml, or --accept on a running box")
    if output is not None:
        if output.suffix.lower() in (".svg", ".json", ".xml", ".csv") or not output.name:
            raise InputError(f"-o {output}: the layout is written as TOML; name it like room.toml")
        check_writable(output)
    if math.isnan(max_level):
        raise InputError("--max-level is not a number; give one from -60 to -6")
    request = Request(input_number, input_device, max_level, _calibration(mic_file))
    overrides = options.overrides(settings, {"layout.file": layout, "audio.device": device})
    try:
        ask({"status": True})
        running = True
    except NoBox:
        running = False
    if running and (overrides or config_file):
        raise InputError(
            "a box is running, and is measured as it is; stop it, or leave out --device, "
            "--layout, --config and --set"
        )
    if accept and not running:
        raise InputError("--accept needs a running box; start one, or use -o ROOM.toml")

    if running:
        measured = _on_the_box(request)
    else:
        measured = _directly(request, load_config(config_file, overrides).config)
    print("\n".join(_summary(measured.result)), flush=True)
    if output is not None:
        _write(output, measured)
    if accept:
        send("/quadbox/tune/accept")
        print("The proposal is in force, and saved.")
    elif running:
        print("The box is unchanged. `quadbox ctl /quadbox/tune/accept` gives it the proposal.")


def _calibration(file: Path | None) -> str:
    from quadbox.textfile import read_text
    from quadbox.tuning.calibration import MAX_BYTES, as_text, read_calibration

    return as_text(read_calibration(read_text(file, MAX_BYTES), str(file))) if file else ""


def _directly(request: Request, config: "Config") -> Measured:
    from contextlib import closing

    from quadbox.runtime.staging import room_for
    from quadbox.tuning.direct import Player
    from quadbox.tuning.job import Job, loudspeakers, microphone_device

    room = room_for(config)
    with closing(Player(config, room)) as player:
        job = Job(
            loudspeakers(room.layout, player.engine),
            config.audio.rate,
            microphone_device(request.device or config.audio.input_device, player.info.name),
            request.input,
            request.max_level_db,
            request.calibration,
            player.engine.latency_s,
        )
        result = player.measure(job, lambda progress: _say(progress.message))
        return Measured(result, player.engine.as_set(room.layout), config.layout, room.panner)


def _on_the_box(request: Request) -> Measured:
    import msgspec

    from quadbox.config import layout as settings
    from quadbox.config.keys import parse_value
    from quadbox.control.local import ask, send
    from quadbox.tuning.job import Result

    try:
        send("/quadbox/tune/start", *request)
        while (tune := (status := ask({"status": True}))["tune"])["state"] == "measuring":
            _say(tune["message"])
            time.sleep(0.2)
    except KeyboardInterrupt:
        send("/quadbox/tune/discard")
        raise
    if status["tune_result"] is None:
        raise InputError(tune["message"] or "the measurement was stopped")
    keys = {
        name: parse_value(f"layout.{name}", send("/quadbox/config/get", f"layout.{name}")[0][1][1])
        for name in ("remap", "mirror", "first_channel", "align", "panner", "outputs")
    }
    result = msgspec.convert(status["tune_result"], Result)
    return Measured(result, _layout_in(status), settings.Layout(**keys), status["panner"])


def _layout_in(status: dict[str, Any]) -> "Layout":
    from quadbox.spatial.formats import native
    from quadbox.spatial.layout import Layout

    tables = {"speaker": status["speakers"], "subwoofer": status["subwoofers"]}
    parsed = native.read(tables, "the box's layout")
    return Layout(status["layout"], tuple(parsed.speakers), tuple(parsed.subwoofers))


@functools.lru_cache(1)
def _say(message: str) -> None:
    """Unless it was the last thing said."""
    print(f"{message}.", file=sys.stderr, flush=True)


def _summary(result: "Result") -> Iterator[str]:
    yield f"{'':8}{'Measured':34}Proposed"
    yield "Output  Level     Arrival   Polarity      Trim      Delay     Bands  Bass deviation"
    for each in result.outputs:
        if not (proposed := each.proposed):
            yield f"{each.channel:6}  {each.state}"
            continue
        arrival = "" if each.arrival_ms is None else f"{each.arrival_ms:5.2f} ms"
        polarity = {True: "inverted", False: "normal", None: "unknown"}[each.inverted]
        yield (
            f"{each.channel:6}  {each.level_db:+5.1f} dB  {arrival:8}  {polarity:12}  "
            f"{proposed.trim_db:+5.1f} dB  {proposed.delay_ms:5.2f} ms  {len(proposed.eq):5}  "
            f"{each.bass_before_db:.1f} to {each.bass_after_db:.1f} dB"
        )
    yield from ("", *result.notes)


def _write(file: Path, measured: Measured) -> None:
    from quadbox.atomic import write_atomically
    from quadbox.spatial.outputs import saved_for
    from quadbox.tuning.layout_file import layout_text, needed_settings
    from quadbox.tuning.plot import as_svg

    result, layout, config, panner = measured
    tuned, needed = result.applied_to(layout), needed_settings(config, panner)
    if saved_for(replace(tuned, name=file.name), config.outputs):
        needed.append("layout.outputs = []")
    plot, backup = file.with_suffix(".svg"), file.with_name(f"{file.name}.bak")
    try:
        if os.path.isfile(file):
            write_atomically(backup, file.read_bytes())
            print(f"The earlier {file} is kept as {backup}.")
        write_atomically(file, layout_text(tuned, needed).encode())
        write_atomically(plot, as_svg(result).encode())
    except OSError as error:
        raise InputError(f"cannot write beside {file}: {error.strerror}") from None
    print(f"{plot} shows each speaker before and after.")
    print(f"To play with the proposal, {' and '.join([f'set layout.file = {file}', *needed])}.")
