"""A show and an events file, rendered to a WAV file."""

import contextlib
import functools
import json
import logging
import signal
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quadbox.config.schema import Config
from quadbox.control import replay
from quadbox.control.box import Box
from quadbox.control.call import LOCAL
from quadbox.control.show_folder import find_show
from quadbox.errors import InputError
from quadbox.runtime.offline import FEED_FRAMES, OfflineHost
from quadbox.runtime.wavfile import check_writable, open_wav, whole_or_nothing
from quadbox.show.file_notes import venue_for
from quadbox.show.load import load_show
from quadbox.show.model import Show
from quadbox.textfile import quoted, suggestion

log = logging.getLogger(__name__)

WRITE_SAMPLES = 1 << 19
TAIL_S = 2.0
"""A show of notes alone is rendered until this long after its last event."""


@dataclass(frozen=True)
class Job:
    output: Path
    events: Path | None = None
    report: Path | None = None
    duration_s: float | None = None
    loop: bool = False
    block: int = 0
    solo: str | None = None


def render(config: Config, show: Show, job: Job) -> None:
    for path in filter(None, (job.output, job.report)):
        check_writable(path)
    rate = config.audio.rate
    events = replay.read_events(job.events) if job.events else []
    frames = _length(show, job, rate, events[-1][0] if events else None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that no part of a file is left

    show = _soloed(show, job.solo) if job.solo else show
    block = job.block or FEED_FRAMES  # any size gives the same samples, and a large one is faster
    later_outputs, seed = _later_outputs(config, events), replay.seed_of(events)
    host = OfflineHost(config, show, job.loop, block, later_outputs, seed, private=True)
    box = Box(host)
    host.follow(replay.timed_calls(box, events, rate))
    for notice in (first_notices := host.status()["notices"]):
        log.warning("%s", notice)

    buffer = np.empty((WRITE_SAMPLES // host.outputs, host.outputs), np.float32)
    with contextlib.closing(host), whole_or_nothing(job.output) as partial:
        with open_wav(partial, rate, host.outputs, frames) as file, _progress(frames) as advance:
            for start in range(0, frames, len(buffer)):
                sound = host.render(min(len(buffer), frames - start), buffer)
                file.write(sound)
                advance(len(sound))
        for notice in host.status()["notices"]:
            if notice not in first_notices:
                log.warning("%s", notice)
        if job.report:
            with whole_or_nothing(job.report) as report:
                report.write_text(json.dumps(box.status.gather(), indent=2) + "\n")
    log.info("Wrote %s: %.2f s, %d channels.", job.output, frames / rate, host.outputs)


def _later_outputs(config: Config, events: list[tuple[float, replay.Line]]) -> int:
    """The highest output of the shows that the events name, so that the file has room for it."""
    named = {
        (str(line.args[0]), line.sender == LOCAL)
        for _, line in events
        if line.content in ("/quadbox/show", "/quadbox/queue", "/quadbox/once") and line.args
    }
    highest = 0
    for name, trusted in named:
        with contextlib.suppress(InputError, OSError):  # it is refused when its turn comes
            show = load_show(find_show(name, config, trusted), config.show.by_number)
            highest = max([highest, *venue_for(config).direct_outputs(show.sources)])
    return highest


def _length(show: Show, job: Job, rate: int, last_event_s: float | None) -> int:
    if job.duration_s is not None:
        return round(job.duration_s * rate)
    if frames := show.frames(rate):
        return frames
    if last_event_s is None:
        raise InputError(f"{show.path}: no stem gives this show a length; add --duration")
    return round((last_event_s + TAIL_S + (show.reverb.time_s if show.reverb else 0)) * rate)


def _soloed(show: Show, name: str) -> Show:
    """The others keep their numbers and their channels, and lose their sound."""
    sources, samples = ([part.name for part in parts] for parts in (show.sources, show.samples))
    others = samples + [scatter.name for scatter in show.scatters]
    if name not in sources + others and name.isdecimal() and 0 < int(name) <= len(sources):
        name = sources[int(name) - 1]
    if name not in sources + others:
        raise InputError(
            f"--solo {quoted(name)}: the show has no such source or sample; "
            f"{suggestion(name, sources + others)}"
        )
    return replace(
        show,
        sources=tuple(s if s.name == name else replace(s, silenced=True) for s in show.sources),
        samples=tuple(s if s.name == name else replace(s, media=None) for s in show.samples),
        scatters=tuple(s if s.name == name else replace(s, sounds=()) for s in show.scatters),
    )


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        yield functools.partial(bar.advance, bar.add_task("Rendering", total=total))
