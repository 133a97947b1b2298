"""Compares what a make-believe card received, in true time, with one box's render."""

from typing import NamedTuple

import numpy as np
import soundfile

from support.alignment import find, fit

RATE = 48000
WINDOW = 2048
NEAR, FAR = 2048, 2 * RATE  # how far from its guess a window is looked for
MARGIN = 32


class Second(NamedTuple):
    """What one card played at a whole second of true time."""

    origin_s: float  # when, going by this window, the render's first frame sounded
    left_db: float  # what is left once the render is taken away


def windows(card, times_s):
    """For each time at which the card was playing: exactly when its window began, and that."""
    channels = card.outputs[0]
    sound = np.memmap(card._file("raw"), "<f4", "r").reshape(-1, channels)
    starts = [(time_s, byte // (4 * channels)) for time_s, byte in card.starts()]
    rate = RATE * (1 + card.ppm / 1e6)
    for (start_s, first), (_, end) in zip(starts, [*starts[1:], (0, len(sound))], strict=True):
        for time_s in times_s:
            at = round((time_s - start_s) * rate)
            if 0 <= at <= end - first - WINDOW:
                yield time_s, start_s + at / rate, np.array(sound[first + at :][:WINDOW], float)


def compare(card, outputs, render, origin_s, times_s):
    """A Second for each of the times at which the card had sound. `origin_s` is a first guess.
    One whose sound is nowhere near that in the render has an origin of NaN."""
    seconds = {}
    with soundfile.SoundFile(render) as file:
        for time_s, exact_s, heard in windows(card, times_s):
            if np.abs(heard).reshape(8, -1).max(axis=1).min() < 1e-4:
                continue
            seconds[time_s] = Second(np.nan, 0.0)
            for reach in (NEAR, FAR):
                first = min(max(round((exact_s - origin_s) * RATE) - reach, 0), file.frames)
                file.seek(first)
                part = file.read(WINDOW + 2 * reach, fill_value=0)[:, np.subtract(outputs, 1)]
                place = find(heard[:, 0], part[MARGIN:-MARGIN, 0])
                if place is not None:
                    place, left_db = fit(heard, part, place + MARGIN)
                    origin_s = exact_s - (first + place) / RATE
                    seconds[time_s] = Second(origin_s, left_db)
                    break
    return seconds


def sounding(render, origin_s, times_s):
    """Those of the times round which the render is never silent."""
    with soundfile.SoundFile(render) as file:

        def sounds(time_s):
            file.seek(min(max(round((time_s - origin_s) * RATE) - WINDOW, 0), file.frames))
            part = file.read(3 * WINDOW, fill_value=0)[:, 0]
            return np.abs(part).reshape(48, -1).max(axis=1).min() > 1e-4

        return list(filter(sounds, times_s))


def spreads_us(members, times_s):
    """For each time, how far apart the first and the last of the members that sounded were."""
    origins = ([m[time_s].origin_s for m in members if time_s in m] for time_s in times_s)
    return np.array([np.ptp(each) * 1e6 for each in origins if len(each) > 1])
