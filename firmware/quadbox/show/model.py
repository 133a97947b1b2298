"""A show after it has been read and checked, whichever format it came in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from quadbox.config.cues import Cue
from quadbox.engine.events import Route
from quadbox.show.channels import Format, Role

Position = tuple[float, float, float]


class Reader(Protocol):
    """Random access to one mono signal at the engine's rate."""

    def read(self, start: int, out: NDArray[np.float32]) -> None:
        """Fill `out` from frame `start` on: finite values, and zeros past the end.

        Sequential reads are the fastest. Raises OSError if the disk fails, and works again once
        the disk is back.
        """

    def close(self) -> None: ...


class Media(Protocol):
    """One mono signal: a channel of a file, several files in a row, or something synthesised."""

    def frames(self, rate: int) -> int:
        """Its length at `rate`, known without touching the disk."""

    def open(self, rate: int) -> Reader: ...


@dataclass(frozen=True)
class Orbit:
    """A circle about the listener. A positive period turns to the left."""

    period_s: float
    radius: float = 1.0
    phase_deg: float = 0.0  # the azimuth at time 0
    z: float = 0.0


Envelope = NDArray[np.float64]
"""(n, 2): the show's time and a value, linear between, and the ends hold. Times never fall, and
two rows at one time make a jump."""


@dataclass(frozen=True)
class Part:
    """Which channel of which format a signal is."""

    format: Format
    index: int  # from 0

    @property
    def role(self) -> Role:
        return self.format.roles[self.index]


@dataclass(frozen=True)
class Track:
    """One mono signal of a source. The engine gives each a voice."""

    media: Media | None
    part: Part | None = None
    gain: float = 1.0  # multiplies the source's
    # Each of these replaces the source's own, for this track.
    keyframes: NDArray[np.float64] | None = None
    levels: Envelope | None = None
    diffusions: Envelope | None = None
    in_cube: bool = False


@dataclass(frozen=True)
class Timing:
    """A source's own times, in seconds into the show, or after its cue if it waits for one."""

    start_s: float = 0.0
    end_s: float | None = None
    fade_in_s: float | None = None  # if None, a loop still fades in over a few milliseconds
    fade_out_s: float = 0.0  # it ends with the sound
    levels: tuple[tuple[float, float], ...] = ()  # time and gain; multiplies all other gains


@dataclass(frozen=True)
class Source:
    """One sound with one address. A bed or a stereo pair is a source with several tracks."""

    name: str
    media: Media | None = None  # None for a live input, or a missing stem that keeps its number
    input: int = 0  # capture channel, from 1
    output: int = 0  # sent unpanned to this device output, from 1
    lfe: bool = False
    loop: bool = False
    position: Position = (0.0, 0.0, 0.0)
    keyframes: NDArray[np.float64] | None = None  # (n, 4): t, x, y, z; t strictly rising
    orbit: Orbit | None = None
    gain: float = 1.0
    mute: bool = False
    wait: bool = False  # silent until a cue plays it
    silenced: bool = False  # by --solo: it is never read, but still counts towards the length
    rotation_deg: float = 0.0
    spin_deg_s: float = 0.0
    distance: float = 0.0
    diffusion: float = 0.0
    send: float = 0.0
    levels: Envelope | None = None  # multiplies `gain`
    diffusions: Envelope | None = None  # is added to `diffusion`
    in_cube: bool = False  # its places are in a cube whose corners are the room's corner speakers
    own_tracks: tuple[Track, ...] = ()  # unless it is one sound; `media` is then the first's
    is_bed: bool = False  # it fills the room, so it can be turned but not moved
    timing: Timing | None = None

    @property
    def tracks(self) -> tuple[Track, ...]:
        return self.own_tracks or (Track(self.media),)

    def frames(self, rate: int) -> int:
        return max((track.media.frames(rate) for track in self.tracks if track.media), default=0)

    def end_frame(self, rate: int) -> int:
        """Where it ends. For a loop with no stated end, where it first starts again."""
        times = self.timing or Timing()
        own_end = round(times.start_s * rate) + self.frames(rate)
        if times.end_s is None:
            return own_end
        end = round(times.end_s * rate)
        return end if self.loop or self.input else min(end, own_end)

    @property
    def ends(self) -> bool:
        stopped = self.timing is not None and self.timing.end_s is not None
        return stopped if self.input else bool(self.media) and (stopped or not self.loop)

    def with_tracks(self, tracks: Sequence[Track]) -> "Source":
        return replace(self, media=tracks[0].media, own_tracks=tuple(tracks))

    def with_each_media(self, change: Callable[[Media], Media]) -> "Source":
        tracks = [replace(t, media=t.media and change(t.media)) for t in self.tracks]
        return self.with_tracks(tracks) if self.own_tracks else replace(self, media=tracks[0].media)

    def as_bed(self, format: Format, channels: Sequence[Media | None]) -> "Source":
        """This source as a bed that plays `channels`, one for each of the format's roles."""
        tracks = [Track(media, Part(format, index)) for index, media in enumerate(channels)]
        # A missing channel keeps its speaker from the others, but `media` must be one that plays.
        return replace(self, is_bed=True).with_tracks(sorted(tracks, key=lambda t: not t.media))


@dataclass(frozen=True)
class FileNote:
    """What the box takes a file to be, for `check` and the page."""

    name: str
    taken_as: str  # follows "is", such as "5.1"
    why: str  # follows "because", such as "of its WAV channel mask"
    format: Format | None = None  # from which it is worked out where each channel goes
    channels: tuple[str, ...] = ()  # the format's channels by name, or else where each goes
    doubt: str = ""  # if it is ambiguous: what says so, and leads up to `settle`
    settle: str = ""  # the one line of a config or a show.toml that settles it


@dataclass(frozen=True)
class Sample:
    """What a note plays."""

    name: str
    media: Media | None = None  # None when its file is missing
    loop: bool = False
    gain: float = 1.0
    attack_ms: float = 2.0
    release_ms: float = 50.0
    root_key: int = 60  # the MIDI key that plays it at its own pitch
    keys: tuple[int, int] = (0, 127)  # the MIDI keys that choose it
    position: Position = (0.0, 0.0, 0.0)
    send: float = 0.0


@dataclass(frozen=True)
class Reverb:
    time_s: float = 2.0  # to fall by 60 dB, at 1 kHz
    damping: float = 0.5
    predelay_ms: float = 20.0


@dataclass(frozen=True)
class Scatter:
    """Sounds at random times. Each pair is the lowest and the highest that may be drawn."""

    name: str
    sounds: tuple[Media, ...]
    every_s: tuple[float, float]  # from one start to the next
    gain: tuple[float, float] = (1.0, 1.0)
    pitch: tuple[float, float] = (0.0, 0.0)  # in semitones
    area: tuple[Position, Position] = ((-1.0, -1.0, 0.0), (1.0, 1.0, 0.0))  # opposite corners
    send: float = 0.0


@dataclass(frozen=True)
class Show:
    name: str
    path: Path | None  # None for the demo
    sources: tuple[Source, ...] = ()
    samples: tuple[Sample, ...] = ()
    routes: tuple[Route, ...] = ()
    cues: tuple[Cue, ...] = ()
    scatters: tuple[Scatter, ...] = ()
    seed: int | None = None
    duration_s: float | None = None  # as the show states it
    loop: bool = True  # whether `run` starts it again at its end
    warnings: tuple[str, ...] = field(default=())
    files: tuple[FileNote, ...] = ()
    by_number: bool = False  # as load_show was told
    stamp: int = field(default=0, compare=False)  # of its files, from just before they were read
    far_files: tuple[str, ...] = field(default=(), compare=False)  # as `files_stamp` takes them
    named_files: tuple[Path, ...] = field(default=(), compare=False)  # by its show.toml
    reverb: Reverb | None = None

    def voices(self) -> list[tuple[int, Track]]:
        """Each track and its source's index, in the order of the engine's voices: every source's
        first track, so that a source's index is its voice's, and then the others."""
        sources = list(enumerate(self.sources))
        others = [(index, track) for index, source in sources for track in source.tracks[1:]]
        return [(index, source.tracks[0]) for index, source in sources] + others

    def frames(self, rate: int) -> int:
        """The length of one pass: the stated duration, or else the last source's end, or else 0."""
        if self.duration_s is not None:
            return round(self.duration_s * rate)
        return max((source.end_frame(rate) for source in self.sources), default=0)

    def endless(self) -> bool:
        """True if the show has no end, because something in it waits or is left to chance, or
        because it has only loops, live inputs and notes."""
        open_ended = bool(self.scatters) or any(source.wait for source in self.sources)
        return self.duration_s is None and (open_ended or not any(s.ends for s in self.sources))


@dataclass(frozen=True)
class ShowInfo:
    """A summary of the show that is playing, for the control process."""

    name: str = ""
    path: str = ""  # empty for the demo
    length_s: float = 0.0
    loop: bool = True
    endless: bool = True
    sources: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    scatters: tuple[str, ...] = ()
    unseeded: bool = False  # its scatters follow the seed of the run
    sample_keys: tuple[tuple[int, int, int], ...] = ()  # lowest, highest and root key of each
    routes: tuple[Route, ...] = ()
    cues: tuple[Cue, ...] = ()
    waiting: tuple[int, ...] = ()  # the sources that wait for a cue
    warnings: tuple[str, ...] = ()
    files: tuple[FileNote, ...] = ()
    by_number: bool = False  # as load_show was told
    stamp: int = field(default=0, compare=False)  # of its files, from just before they were read
    far_files: tuple[str, ...] = field(default=(), compare=False)  # as `files_stamp` takes them
