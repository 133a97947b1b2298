"""Why a box that should sound does not, in whole or in part."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from typing import Any, TypedDict

from quadbox.config.cues import Cue, parse_message
from quadbox.control.host import EngineHost
from quadbox.engine.events import Master
from quadbox.engine.link import EngineLink
from quadbox.show.model import ShowInfo

INAUDIBLE = 0.00101
"""Up to -60 dB, where the levels in decibels end."""
MOST_NAMED = 6


class Silence(TypedDict):
    cause: str  # one of a few fixed words, for programs
    whole: bool  # nothing sounds at all; else some speakers still do
    title: str  # short enough for the display
    message: str
    fix: str


def silences(host: EngineHost, status: dict[str, Any]) -> list[Silence]:
    """Total ones first. Outside its opening hours a box is meant to be silent, and has none."""
    engine, show = host.engine, host.show
    if not status["open"] and not status.get("routine", {}).get("open", True):
        return []
    if (group := status["group"])["state"] not in ("off", "playing", "alone"):
        fix = "See the fault." if group["state"] in ("failed", "searching") else "Wait for it."
        return [_silence("group", f"Group: {group['state']}", group["why"], fix)]
    found = [
        *_of_box(engine, status),
        *_of_outputs(engine, status),
        *_of_show(engine, show, status, (*host.config.cue, *show.cues)),
    ]
    return sorted(found, key=lambda silence: not silence["whole"])


def _silence(cause: str, title: str, message: str, fix: str, whole: bool = True) -> Silence:
    return Silence(cause=cause, whole=whole, title=title, message=message, fix=fix)


def _of_box(engine: EngineLink, status: dict[str, Any]) -> Iterator[Silence]:
    if status["device"]["state"] != "playing":
        fix = "Plug in the audio interface, or see the fault."
        yield _silence("no_card", "No interface", "No sound card is playing.", fix)
    if status["paused"]:
        fix = "Press Play, or send /quadbox/pause 0."
        yield _silence("paused", "Paused", "The box is paused.", fix)
    if not status["open"]:
        fix = "Send /quadbox/curtain 1."
        yield _silence("curtain", "Closed", "The curtain was closed by hand.", fix)
    if status["gain"] < INAUDIBLE:
        yield _silence("volume", "Volume off", "The volume is at zero.", "Turn it up.")
    if status["speakers"] and engine.master(Master.SPEAKER_MIX) < INAUDIBLE:
        message, whole = "The speakers' mix level is at its lowest.", not status["headphones"]
        yield _silence("speaker_mix", "Speakers off", message, "Raise it to 0 dB.", whole)
    if status["headphones"] and engine.master(Master.HEADPHONE_GAIN) < INAUDIBLE:
        message, whole = "The headphones' volume is at zero.", not status["speakers"]
        yield _silence("headphone_volume", "Phones off", message, "Raise headphones.gain.", whole)


def _of_outputs(engine: EngineLink, status: dict[str, Any]) -> Iterator[Silence]:
    outputs = dict(enumerate(map(engine.output, range(engine.mixed_outputs)), 1))
    ears = engine.headphone_outputs
    used = {part["channel"] for part in (*status["speakers"], *status["subwoofers"])} | {*ears}
    used = (used | {output + 1 for output in engine.direct_outputs()}) & outputs.keys()
    soloed = [number for number, output in outputs.items() if output["solo"]]
    muted = [n for n in sorted(used) if outputs[n]["mute"] or outputs[n]["trim"] < INAUDIBLE]
    left_out = used - {*soloed, *ears} if soloed else set()
    whole = used <= {*muted, *left_out}
    if muted:
        title = f"Out {muted[0]} muted" if len(muted) == 1 else f"{len(muted)} outs muted"
        message = f"{_outputs_are(muted)} muted or trimmed to silence."
        fix = f"Send /quadbox/output/{muted[0]}/mute 0 or raise its trim, and check the layout."
        yield _silence("outputs_muted", title, message, fix, whole)
    if left_out:
        message = f"{_outputs_are(soloed)} soloed, so the others are silent."
        fix = f"Send /quadbox/output/{soloed[0]}/solo 0, and check the layout."
        yield _silence("outputs_soloed", "Solo is on", message, fix, whole)


def _outputs_are(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"Output {numbers[0]} is"
    named = numbers[: min(MOST_NAMED, len(numbers) - 1)]
    rest = numbers[len(named) :]
    last = rest[0] if len(rest) == 1 else f"{len(rest)} more"
    return f"Outputs {', '.join(map(str, named))} and {last} are"


def _of_show(
    engine: EngineLink, show: ShowInfo, status: dict[str, Any], cues: Sequence[Cue]
) -> Iterator[Silence]:
    """A show is meant to be quiet while it waits for a cue that will end that very silence."""
    if status["notes"] or status["loading"] or not engine.show_loaded:
        return
    audible = engine.sources_audible(len(show.sources))
    awaits_show = any(cue.show for cue in cues) or _any_sends(cues, "show", "once", "queue", "next")
    if engine.show_ended and not status["voices"]:
        if not (awaits_show or _any_sends(cues, "seek")):
            fix = "Choose a show, or set loop = true in this one."
            yield _silence("ended", "Show ended", "The show has ended, and does not loop.", fix)
    elif audible and not any(audible) and not show.scatters:
        if not _any_sends(cues, "source/*/gain", "source/*/mute"):
            message = "Every source is muted or has a gain of zero."
            fix = "Unmute one, or raise its gain."
            yield _silence("sources_muted", "Sources muted", message, fix)
    elif not (audible or show.samples or show.scatters or awaits_show):
        message = "The show has nothing that can be played."
        yield _silence("no_sound", "Nothing to play", message, "Run `quadbox check` on it.")


def _any_sends(cues: Sequence[Cue], *patterns: str) -> bool:
    addresses = (parse_message(message)[0] for cue in cues for message in cue.send)
    return any(fnmatch(address, f"/quadbox/{each}") for address in addresses for each in patterns)
