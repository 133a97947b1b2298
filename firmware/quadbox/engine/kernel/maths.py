"""Small arithmetic that the rest of the engine shares."""

import numpy as np
from numpy import uint64

from quadbox.engine.shared.records import STEP
from quadbox.jit import inline
from quadbox.lanes import (
    WIDTH,
    Lanes,
    Row,
    counting_from,
    counting_wide,
    larger,
    largest,
    load,
    magnitude,
    rounded,
    spread,
    store,
)


@inline
def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@inline
def between(start: float, end: float, share: float) -> float:
    return end if share == 1 else start + (end - start) * share


@inline
def progress(i: int, first: int, last: int) -> Lanes:
    """How far frames i to i + 7 are on the way from `first` to `last`."""
    return counting_from(i - first) * (1 / (last - first))


@inline
def progress_wide(i: int, first: int, last: int) -> Lanes:
    return counting_wide(i - first) * (1 / (last - first))


@inline
def sin_cos(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Within 2e-7, at a fraction of libm's cost: the series of the half angle, then doubled."""
    a = (turns - rounded(turns)) * np.pi
    q = a * a
    r = q * q
    sine = a * (
        (1 - q * (1 / 6)) + r * ((1 / 120 - q * (1 / 5040)) + r * (1 / 362880 - q * (1 / 39916800)))
    )
    cosine = (1 - q * (1 / 2)) + r * (
        (1 / 24 - q * (1 / 720)) + r * ((1 / 40320 - q * (1 / 3628800)) + r * (1 / 479001600))
    )
    return 2 * sine * cosine, 1 - 2 * sine * sine


@inline
def turned(x: Lanes, y: Lanes, turns: Lanes) -> tuple[Lanes, Lanes]:
    """(x, y) turned to the left about the origin. These may be lanes or single values."""
    sine, cosine = sin_cos(turns)
    return x * cosine - y * sine, x * sine + y * cosine


@inline
def rotated(x: float, y: float, turns: float) -> tuple[float, float]:
    """The same for one point, which mostly is not turned at all."""
    return (x, y) if turns == 0 else turned(x, y, turns)


@inline
def next_noise(seed: int) -> tuple[int, float]:
    """A linear congruential generator: the next seed, and a value from -1 to 1."""
    seed = seed * uint64(6364136223846793005) + uint64(1442695040888963407)  # type: ignore[assignment]
    return seed, (seed >> uint64(40)) / (1 << 23) - 1


@inline
def fill(row: Row, value: float) -> None:
    for i in range(0, STEP, WIDTH):
        store(row, i, value)


@inline
def silence_outside(row: Row, first: int, last: int) -> None:
    for i in range(first):
        row[i] = 0
    for i in range(last, STEP):
        row[i] = 0


@inline
def add_scaled(target: Row, source: Row, gain: float) -> None:
    for i in range(0, STEP, WIDTH):
        store(target, i, load(target, i) + load(source, i) * gain)


@inline
def peak(row: Row) -> float:
    most = spread(0.0)
    for i in range(0, STEP, WIDTH):
        most = larger(magnitude(load(row, i)), most)
    return largest(most)
