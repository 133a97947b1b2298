"""Mixing a voice onto any layout of speakers, with the gains that VBAP or DBAP gives."""

from quadbox.engine.kernel.intrinsics import distance_to, uint64
from quadbox.engine.kernel.maths import progress_wide
from quadbox.engine.kernel.mix import add_ramp, at_unit_power, prepare_ramp, read_ahead
from quadbox.engine.kernel.trajectory import Point
from quadbox.engine.shared.mixer import SPEAKER_BATCH_SIZE
from quadbox.engine.shared.records import STEP
from quadbox.jit import Record, inline, kernel
from quadbox.lanes import WIDE, WIDTH, Lanes, Row, load, load_wide, row_at, store
from quadbox.spatial.kernel.pan import pan
from quadbox.spatial.tables import FEW

assert STEP == 4 * WIDE  # for `add_whole_step`


@inline
def overlap_of(ramp: Record) -> float:
    overlap = 0.0
    for k in range(ramp.count):
        overlap += ramp.start[k] * ramp.end[k]
    return overlap


@inline
def add_speakers(mixer: Record, room: Record, ramp: Record, first: int, last: int) -> None:
    signal = row_at(mixer.buses.outputs, ramp.signal)
    prepare_ramp(mixer, signal, first, last, ramp.start_gain, ramp.end_gain, overlap_of(ramp))
    for k in range(ramp.count):
        row = row_at(mixer.buses.outputs, room.speaker_outputs[ramp.speakers[k]] * STEP)
        add_ramp(mixer, row, first, last, ramp.start[k], ramp.end[k])


@inline
def quarter(ramp: Record, signal: Row, i: int, overlap: float) -> Lanes:
    t = progress_wide(i, 0, STEP)
    gain = ramp.start_gain + t * (ramp.end_gain - ramp.start_gain)
    return at_unit_power(read_ahead(signal, i) * gain, t, overlap)


@inline
def add_whole_step(mixer: Record, room: Record, ramp: Record) -> None:
    """As `add_speakers`, with the samples held in registers."""
    signal, overlap = row_at(mixer.buses.outputs, ramp.signal), overlap_of(ramp)
    sounds = (
        quarter(ramp, signal, 0, overlap),
        quarter(ramp, signal, WIDE, overlap),
        quarter(ramp, signal, 2 * WIDE, overlap),
        quarter(ramp, signal, 3 * WIDE, overlap),
    )
    for k in range(ramp.count):
        row = row_at(mixer.buses.outputs, room.speaker_outputs[ramp.speakers[k]] * STEP)
        start, change = ramp.start[k], ramp.end[k] - ramp.start[k]
        for part, sound in enumerate(sounds):
            gain = start + progress_wide(part * WIDE, 0, STEP) * change
            store(row, part * WIDE, load_wide(row, part * WIDE) + sound * gain)


@kernel
def mix_speaker_batch(mixer: Record, room: Record) -> None:
    """Mixing a voice straight after panning it would leave the processor waiting for the gains."""
    batch = mixer.speaker_batch
    for k in range(batch.count):
        add_whole_step(mixer, room, batch.ramps[k])
    batch.count = 0


@inline
def match_speakers(mixer: Record, ramp: Record, gains: Record) -> None:
    """End the ramp on these gains. A speaker that is new joins its list, starting from silence."""
    count, speakers = ramp.count, ramp.speakers
    same = count == gains.count
    for k in range(count if same and not (ramp.dense and gains.dense) else 0):
        same &= speakers[k] == gains.speaker[k]
    if same and count <= FEW:  # just written one by one, so a vector's load would have to wait
        for k in range(FEW):
            ramp.end[k] = gains.gain[k]
    elif same:
        for k in range(0, count, WIDTH):
            store(ramp.end, k, load(gains.gain, k))
    else:
        for k in range(count):
            ramp.end[k], mixer.places[speakers[k]] = 0, k
        for k in range(gains.count):
            speaker = gains.speaker[k]
            place = mixer.places[speaker]
            if place >= count or speakers[place] != speaker:  # `places` is never cleared
                place, speakers[count], ramp.start[count] = count, speaker, 0
                count += 1
            ramp.end[place] = gains.gain[k]
        ramp.count = count


@inline
def ramp_from_gains(mixer: Record, gains: Record) -> Record:
    """A ramp that starts from a voice's gains, before they change."""
    ramp = mixer.speaker_batch.ramps[uint64(mixer.speaker_batch.count)]
    ramp.count, ramp.dense = gains.count, gains.dense
    for k in range(0, gains.count, 4 * WIDTH):  # a lane holds four of these bytes
        store(ramp.speakers, k, load(gains.speaker, k))
    for k in range(0, gains.count, WIDTH):
        store(ramp.start, k, load(gains.gain, k))
    return ramp


@inline
def ramp_to_gains(
    mixer: Record,
    room: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    gain: float,
    ramp: Record,
) -> None:
    if last == first:
        return
    match_speakers(mixer, ramp, voice.gains)
    ramp.signal = distance_to(signal, row_at(mixer.buses.outputs, 0))
    ramp.start_gain, ramp.end_gain = voice.pan_gain, gain
    if last - first == STEP:
        mixer.speaker_batch.count += 1
        if mixer.speaker_batch.count == SPEAKER_BATCH_SIZE:
            mix_speaker_batch(mixer, room)
    else:
        mix_speaker_batch(mixer, room)  # so that the voices are summed in their order
        add_speakers(mixer, room, ramp, first, last)


@kernel
def mix_speakers(
    mixer: Record,
    room: Record,
    voice: Record,
    signal: Row,
    first: int,
    last: int,
    place: Point,
    gain: float,
    diffusion: float,
    focus: float,
) -> None:
    """VBAP or DBAP, touching only the speakers in use at either end."""
    gains = voice.gains
    ramp = ramp_from_gains(mixer, gains)
    mode = mixer.elevation_mode
    moved = (
        place[0] != voice.pan_place[0]
        or place[1] != voice.pan_place[1]
        or place[2] != voice.pan_place[2]
    )
    reshaped = (
        diffusion != voice.pan_diffusion or focus != voice.pan_focus or mode != voice.pan_mode
    )
    if moved or reshaped or last == first:
        voice.pan_flags = pan(
            room.panner, gains, place[0], place[1], place[2], diffusion, focus, mode
        )
        voice.pan_diffusion, voice.pan_focus, voice.pan_mode = diffusion, focus, mode
    ramp_to_gains(mixer, room, voice, signal, first, last, gain, ramp)
