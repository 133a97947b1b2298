"""What the panners do to a list of gains."""

import math

import numpy as np

from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDTH, load, store, total


@kernel
def add_gain(gains: Record, speaker: int, gain: float) -> None:
    # `place` is never cleared: an entry counts only if the list points back at it.
    place = gains.place[speaker]
    if place < gains.count and gains.speaker[place] == speaker:
        gains.gain[place] += gain
    else:
        gains.place[speaker] = gains.count
        gains.speaker[gains.count] = speaker
        gains.gain[gains.count] = gain
        gains.count += 1


@kernel
def scale_to(gains: Record, norm: float) -> None:
    power = 0.0
    for place in range(gains.count):
        power += np.float64(gains.gain[place]) * gains.gain[place]
    scale = np.float32(norm / math.sqrt(power))
    for place in range(gains.count):
        gains.gain[place] *= scale
        gains.place[gains.speaker[place]] = place


@inline
def list_all(panner: Record, gains: Record) -> None:
    """List every speaker, in order. Their gains are the caller's to write."""
    if not gains.dense or gains.count != panner.speakers:
        for speaker in range(panner.speakers):
            gains.speaker[speaker] = speaker
        gains.count, gains.dense = panner.speakers, 1


@kernel
def diffuse(panner: Record, gains: Record, direct: float) -> None:
    """Keep `direct` of gains that have unit power, and give every speaker a part of the rest."""
    rest, listed, gain = 1 - direct, gains.count, gains.gain
    even = rest / math.sqrt(panner.speakers)
    if not gains.dense:
        for place in range(listed):
            gains.spare[place] = gain[place]
        for first in range(0, panner.speakers, WIDTH):
            store(gain, first, 0.0)
        for place in range(listed):
            gain[gains.speaker[place]] = gains.spare[place]
        list_all(panner, gains)
    sums = load(gain, 0)
    for first in range(WIDTH, panner.speakers, WIDTH):
        sums = sums + load(gain, first)
    scale = 1 / math.sqrt(direct * direct + 2 * direct * even * total(sums) + rest * rest)
    for first in range(0, panner.speakers, WIDTH):
        everyone = load(panner.present, first) * (even * scale)
        store(gain, first, load(gain, first) * (direct * scale) + everyone)
