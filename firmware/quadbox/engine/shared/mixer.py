"""The mix buses, and the scratch space that the panners use to add voices to them."""

from quadbox.engine.shared.beds import PROBES
from quadbox.engine.shared.records import INT, REAL, STEP, VOICES, floats, part, record
from quadbox.engine.shared.resampler import RESAMPLER_ROWS
from quadbox.engine.shared.room import AMBISONIC_ROWS
from quadbox.spatial.harmonics import CHANNELS
from quadbox.spatial.layout import MAX_OUTPUTS, MAX_SPEAKERS
from quadbox.spatial.tables import FEW

BUSES = part(  # one step of each. The output stage leaves them clear.
    outputs=floats(MAX_OUTPUTS, STEP),
    ambisonic=floats(AMBISONIC_ROWS, STEP),  # for the headphones, in the head's axes
    ears=floats(2, STEP),  # for the headphones, as it is
    lfe=floats(STEP),
    send=floats(STEP),  # to the reverb
)

QUAD_BATCH_SIZE = 32
QUAD_BATCH = part(  # slow voices on the quad panner, waiting to be mixed together
    x=floats(QUAD_BATCH_SIZE),
    y=floats(QUAD_BATCH_SIZE),
    dx=floats(QUAD_BATCH_SIZE),
    dy=floats(QUAD_BATCH_SIZE),
    gain=floats(QUAD_BATCH_SIZE),
    slope=floats(QUAD_BATCH_SIZE),
    bend=floats(QUAD_BATCH_SIZE),
    signal=(INT, (QUAD_BATCH_SIZE,)),  # where its samples are, in floats from the output buses
    count=INT,
)

SPEAKER_RAMP = part(  # a voice's speakers, and their gains at the two ends of what is being mixed
    start=floats(MAX_SPEAKERS),
    end=floats(MAX_SPEAKERS),
    speakers=("u1", (MAX_SPEAKERS,)),
    count=INT,
    dense=INT,  # as in GAINS, at the start
    signal=INT,  # as in QUAD_BATCH
    start_gain=REAL,  # the voice's own
    end_gain=REAL,
)

SPEAKER_BATCH_SIZE = 8
SPEAKER_BATCH = part(  # whole steps of voices that have been panned, waiting to be mixed
    ramps=(SPEAKER_RAMP, (SPEAKER_BATCH_SIZE,)),  # the one after them is being worked out
    count=INT,
)

AMBISONIC_BATCH_SIZE = 32
AMBISONIC_BATCH = part(  # whole steps of voices, waiting to be added to the ambisonic bus together
    scaled=floats(AMBISONIC_BATCH_SIZE, STEP),
    start=floats(AMBISONIC_BATCH_SIZE, CHANNELS),  # each harmonic's gain, and its change
    change=floats(AMBISONIC_BATCH_SIZE, CHANNELS),
    count=INT,
)

MOST_MOVES = VOICES + 8  # so that eight lanes can be read from any move on
NO_BANK = -1
"""Whoever changes voices from outside the kernels sets each move's bank to this, so that they
are all listed anew."""
REALS = (REAL, (MOST_MOVES,))
POINTS = record(x=REALS, y=REALS, z=REALS)
MOVES = part(  # voices whose samples for a whole step are ready, on their way to the panners
    voice=("u8", (MOST_MOVES,)),
    bank=(INT, (MOST_MOVES,)),  # of its deck, or NO_BANK
    signal=(INT, (MOST_MOVES,)),  # as in QUAD_BATCH
    # What it is to end on. For a steady voice, these hold from one step to the next.
    centre=POINTS,  # its place, but for its orbit and its rotation
    orbit_radius=REALS,
    orbit_phase_turns=REALS,
    orbit_turns_per_frame=REALS,
    turns=REALS,
    gain=REALS,
    diffusion=REALS,
    hides_speed=REALS,  # 1 or 0
    unusual=REALS,  # 1 if it is not simply panned
    # Copies of its last control point.
    last_place=POINTS,
    last_gain=REALS,
    last_quad_x=REALS,
    last_quad_y=REALS,
    # What is worked out in each step.
    place=POINTS,  # in the room, and as the speakers are to play it
    pan_place=POINTS,
    swerve=REALS,  # above 0 if it may be fast, or else 0
    corners=POINTS,  # VBAP: the weights of its triangle's corners,
    feeds=(REAL, (FEW, MOST_MOVES)),  # the gains of that triangle's speakers,
    fits=REALS,  # and above 0 if these are the ones to use
)

MIXER = part(
    buses=BUSES,
    resampler_rows=RESAMPLER_ROWS,
    quad_batch=QUAD_BATCH,
    speaker_batch=SPEAKER_BATCH,
    ambisonic_batch=AMBISONIC_BATCH,
    moves=MOVES,
    voice_rows=floats(VOICES, STEP),  # for samples that cannot be read where they lie
    # For the voice being mixed: its samples times its gain, and how far along the ramp each is.
    scaled=floats(STEP),
    progress=floats(STEP),
    end_gains=floats(MAX_SPEAKERS),  # of a bed's harmonic, on every speaker
    places=(INT, (MAX_SPEAKERS,)),  # where in a SPEAKER_RAMP each speaker was last put
    summed_gains=floats(MAX_OUTPUTS),  # for audio.normalize
    end_harmonics=floats(AMBISONIC_ROWS),
    turned_probes=floats(PROBES, CHANNELS),  # see FIT
    probes_turned_for=INT,  # the end of that step
    elevation_mode=INT,  # as it stood on the first frame of the step
)
