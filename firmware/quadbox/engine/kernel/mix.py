"""Adding a voice to a bus, with its gain ramped from its last control point to its next.

Here and in the panners, a function covers frames `first` up to `last` of the step, and leaves the
new control point in the voice. With `first == last` it only does the latter. Loops run over whole
lanes, which is safe because a signal is silent outside its part.
"""

from quadbox.engine.kernel.intrinsics import prefetch
from quadbox.engine.kernel.maths import progress_wide
from quadbox.engine.shared.records import STEP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDE, Lanes, Row, load_wide, root, spread_wide, store


@inline
def read_ahead(signal: Row, i: int) -> Lanes:
    """Sixteen of a voice's samples. Those for its next step start on their way to the cache.

    The CPU's own prefetcher follows only a few voices. Asking for theirs in the midst of the mixing
    hides the wait behind its arithmetic.
    """
    prefetch(signal, i + STEP + WIDE - 1)
    return load_wide(signal, i)


@inline
def at_unit_power(sound: Lanes, t: Lanes, overlap: float) -> Lanes:
    """Between unit vectors of gains with the dot product `overlap`, a straight ramp has the power
    1 - 2t(1 - t)(1 - overlap). Dividing by its root keeps every sample at unit power."""
    if overlap < 1 - 2e-4:
        return sound / root(1 - t * (1 - t) * (2 - 2 * overlap))
    if overlap < 1 - 1e-6:  # here the first term of its series is within 4e-9
        return sound + sound * (t * (1 - t) * (1 - overlap))
    return sound


@inline
def prepare_ramp(
    mixer: Record, signal: Row, first: int, last: int, gain0: float, gain1: float, overlap: float
) -> None:
    """Fill `mixer.scaled` and `mixer.progress` for `add_ramp`."""
    for i in range(first & -WIDE, last, WIDE):
        t = progress_wide(i, first, last)
        sound = read_ahead(signal, i) * (gain0 + t * (gain1 - gain0))
        store(mixer.scaled, i, at_unit_power(sound, t, overlap))
        store(mixer.progress, i, t)


@inline
def add_ramp(mixer: Record, row: Row, first: int, last: int, start: float, end: float) -> None:
    base, change = spread_wide(start), spread_wide(end - start)
    for i in range(first & -WIDE, last, WIDE):
        gain = base + load_wide(mixer.progress, i) * change
        store(row, i, load_wide(row, i) + load_wide(mixer.scaled, i) * gain)


@kernel
def mix_direct(
    mixer: Record, voice: Record, signal: Row, first: int, last: int, row: Row, gain: float
) -> None:
    if last > first:
        prepare_ramp(mixer, signal, first, last, voice.pan_gain, gain, 1.0)
        add_ramp(mixer, row, first, last, 1.0, 1.0)
