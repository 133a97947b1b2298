"""One voice: a source of the show, a sound of a scatter, or a note."""

from quadbox.engine.shared.bank import SPEC
from quadbox.engine.shared.modulation import TARGETS
from quadbox.engine.shared.records import INT, REAL, floats, record
from quadbox.engine.shared.resampler import WING
from quadbox.engine.shared.room import AMBISONIC_ROWS
from quadbox.signals import MAX_ROUTES, NOTE_SIGNALS
from quadbox.spatial.tables import GAINS

OFF, ACTIVE, RELEASE, STOLEN = range(4)

# Each target has three ramps, which are added up: the value that was set, the offset sent to this
# voice, and the offset sent to all voices.
BASE, OWN_OFFSET, GLOBAL_OFFSET = 0, TARGETS, 2 * TARGETS
# Four more ramps are switches, from 0 to 1: it follows its path, it is not muted, its stream has
# audio, and the end of the show has not cut it off.
FOLLOWING, UNMUTED, BUFFERED, UNCUT = range(3 * TARGETS, 3 * TARGETS + 4)
DUCKED = UNCUT + 1  # the gain that cues leave it
RAMPS = DUCKED + 1

RAMP = record(now=REAL, goal=REAL, end=INT)

PARAMETERS = record(  # what the ramps and routes add up to
    x=REAL,  # x, y and z are added to `following` times the trajectory
    y=REAL,
    z=REAL,
    following=REAL,
    turns=REAL,
    gain=REAL,
    diffusion=REAL,
    distance=REAL,
    send=REAL,
    speed=REAL,  # of a note
)

CUE = record(  # of a source that waits. Its frames are the deck's `played`
    playing=INT,
    started=INT,
    ends=INT,
    duck=REAL,  # the gain of everything else
    fade_frames=INT,  # 0 unless it is being stopped
    silent_at=INT,
    again=INT,  # it starts anew once it has stopped
)

VOICE = record(
    stage=INT,
    at=INT,  # it has been rendered up to this frame
    moving=INT,  # a bit for each ramp under way
    routes=INT,  # a bit for each route that reaches it
    stale=INT,  # it was silent, so its last control point is out of date
    playing=INT,
    steady_in=INT,  # while it is steady, its place in the mixer's moves, counted from 1
    source=INT,  # its own index, or -1 for a note or a scatter's sound
    key=INT,  # the keyframe and the slot that were found last, where the next search starts
    stream_slot=INT,
    loop_start=INT,  # the deck's `elapsed` when this round of its loop began
    spin_turns_per_frame=REAL,
    was=PARAMETERS,  # at the two ends of what is being rendered
    now=PARAMETERS,
    place=(REAL, (3,)),  # in the room, at the last snapshot
    # The last control point: what the panner was given, once the head had turned the scene.
    pan_place=(REAL, (3,)),
    pan_gain=REAL,
    pan_diffusion=REAL,
    pan_focus=REAL,
    pan_mode=INT,
    pan_flags=INT,
    quad_xy=(REAL, (2,)),
    spec=SPEC,
    on_path=(REAL, (3,)),  # at the last snapshot, as is `level`
    level=REAL,
    spun_turns=REAL,
    shaped_gain=REAL,  # from its track's gain and its envelopes
    shaped_diffusion=REAL,
    lowpassed=REAL,  # the state of the filter that dulls it at a distance
    unfitted=INT,  # it is waiting for the loader to fit its bed to the room
    modulation=(REAL, (TARGETS,)),
    moved_at=INT,
    glide_ms=REAL,
    polar=(REAL, (3,)),  # the last move, if it was polar: the centre and the poles have no azimuth
    moved_polar=INT,
    zero_steps=INT,
    retargeted_steps=INT,
    substepped_steps=INT,
    cue=CUE,
    # Notes and the sounds of scatters only.
    id=INT,
    slot=INT,
    sample=INT,  # -1 unless it is a note
    serial=INT,  # higher for a later note
    started_at=INT,
    cursor=REAL,  # into the sample
    envelope=REAL,
    envelope_slope=REAL,
    points=floats(2, 2 * WING),  # the resampler's, on either side of the cursor
    points_at=INT,  # they hold for this frame
    points_start=REAL,  # with the cursor this far between two frames
    points_filter=INT,  # and came from this interpolator and copy, counted from 1
    # Modulation.
    routes_end=INT,  # routes with no smoothing of their own reach their value by this frame
    signals=(REAL, (len(NOTE_SIGNALS),)),
    routed=(REAL, (MAX_ROUTES,)),  # what each route adds
    ramps=(RAMP, (RAMPS,)),
    # The gains at the last control point.
    harmonics=floats(AMBISONIC_ROWS),
    gains=GAINS,
)
