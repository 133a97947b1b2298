"""Compares what a make-believe card received, in true time, with one box's render."""

from typing import NamedTuple

import numpy as np
import soundfile

from support.alignment import find, fit

RATE = 48000
WINDOW = 2048
NEAR, FAR = 2048, 2 * RATE  # how far from its guess a window is looked for
MARGIN = 32
LEVEL = 0.05
"""The noise's RMS. Any BLOCK frames of it peak at well over that."""
BLOCK = 128


class Second(NamedTuple):
    """What one card played at a whole second of true time."""

    origin_s: float  # when, going by this window, the render's first frame sounded
    left_db: float  # what is left once the render is taken away


class Heard(NamedTuple):
    seconds: dict  # of Second, for each time at which the card had sound
    gaps_s: list  # when it was all but silent, and the render was not


def runs(card):
    """For each time that the card began to play: when, its true rate, and the frames."""
    channels, rate = card.outputs[0], RATE * (1 + card.ppm / 1e6)
    sound = np.memmap(card._file("raw"), "<f4", "r").reshape(-1, channels)
    starts = [(time_s, byte // (4 * channels)) for time_s, byte in card.starts()]
    for (start_s, first), (_, end) in zip(starts, [*starts[1:], (0, len(sound))], strict=True):
        yield start_s, rate, sound[first:end]


def peaks(sound):
    """Of each BLOCK frames."""
    blocks = sound[: len(sound) // BLOCK * BLOCK].reshape(-1, BLOCK * sound.shape[1])
    return np.maximum(blocks.max(axis=1), -blocks.min(axis=1))


def windows(card, times_s):
    """For each time at which the card was playing: exactly when its window began, and that."""
    for start_s, rate, sound in runs(card):
        for time_s in times_s:
            at = round((time_s - start_s) * rate)
            if 0 <= at <= len(sound) - WINDOW:
                yield time_s, start_s + at / rate, np.array(sound[at : at + WINDOW], float)


class Render:
    def __init__(self, path):
        self._file = soundfile.SoundFile(path)

    def close(self):
        self._file.close()

    def _part(self, first, frames):
        self._file.seek(min(max(first, 0), self._file.frames))
        return self._file.read(frames, fill_value=0)

    def sounds_at(self, position_s):
        """Whether it is clear of every pause and seek."""
        part = self._part(round(position_s * RATE) - WINDOW, 3 * WINDOW)
        return peaks(part[:, :2]).min() > 1.2 * LEVEL

    def compare(self, card, outputs, origin_s, times_s):
        """`origin_s` is a first guess. Sound that is not found near it has an origin of NaN."""
        seconds = {}
        for time_s, exact_s, heard in windows(card, times_s):
            if peaks(heard).min() < LEVEL:
                continue
            seconds[time_s] = Second(np.nan, 0.0)
            for reach in (NEAR, FAR):
                first = max(round((exact_s - origin_s) * RATE) - reach, 0)
                part = self._part(first, WINDOW + 2 * reach)[:, np.subtract(outputs, 1)]
                place = find(heard[:, 0], part[MARGIN:-MARGIN, 0])
                if place is not None:
                    place, left_db = fit(heard, part, place + MARGIN)
                    origin_s = exact_s - (first + place) / RATE
                    seconds[time_s] = Second(origin_s, left_db)
                    break
        gaps_s = []
        for start_s, rate, sound in runs(card):
            quiet = peaks(sound) < LEVEL / 2
            begins = np.diff(quiet, prepend=False) & quiet
            gaps_s += list(start_s + np.flatnonzero(begins) * BLOCK / rate)
        return Heard(seconds, [time_s for time_s in gaps_s if self.sounds_at(time_s - origin_s)])


def spreads_us(members, times_s):
    """For each time, how far apart the first and the last of the members that sounded were."""
    origins = ([m.seconds[t].origin_s for m in members if t in m.seconds] for t in times_s)
    return np.array([np.ptp(each) * 1e6 for each in origins if len(each) > 1])
