"""The events' way in: a ring from each writer, one queue by frame, and receipts going back."""

from quadbox.engine.shared.records import INDEX, INT, REAL, floats, part, record

EVENTS_PER_STEP = 2048
RING_EVENTS = 8192
RESERVE = 1024
"""The end of the event ring that only releases and other essential events may use."""
PENDING_EVENTS = 8192
RECEIPT_ENTRIES = 16384
LOG_EVENTS = 8192

FROM_CONTROL, FROM_LOADER = range(2)

EVENT = record(  # see events.Event
    frame=INT,
    ticket=INT,  # if not 0, the sender wants a receipt
    id=INT,
    time_s=REAL,
    kind="i4",
    index="i4",
    field="i4",
    count="i4",
    values=floats(8),
    arrival=INT,
)

EVENT_RING = part(  # `done` is `read` as it stood at the end of the last step
    written=INDEX,
    read=INDEX,
    done=INDEX,
    events=(EVENT, (RING_EVENTS,)),
    held_until=INT,  # on a leader: the frame to which the last event from this ring was put off
)

QUEUE = part(  # a binary heap by (frame, arrival)
    count=INT,
    arrivals=INT,
    taken=EVENT,
    events=(EVENT, (PENDING_EVENTS,)),
)

RECEIPTS = part(  # a ring of (ticket, the frame on which its event took effect)
    written=INDEX, entries=(INT, (RECEIPT_ENTRIES, 2))
)

GROUP = part(  # how the members of a group come to apply the same events on the same frames
    # A leader puts each event off by `lead` frames, and logs it for control to send on.
    logged=INDEX,
    log=(EVENT, (LOG_EVENTS,)),
    lead=INT,  # written by control; 0 on any other box
    earliest=INT,  # it never falls, so that a shorter lead keeps the events in order
    # A follower takes the leader's events through the loader's ring, and ignores control's.
    following=INT,
    late=INT,
    astray=INT,  # late events whose effect stays different from the leader's
)

EVENTS = part(
    rings=(EVENT_RING, (2,)),
    queue=QUEUE,
    receipts=RECEIPTS,
    group=GROUP,
    applied=INT,
    deferred=INT,
    dropped=INT,  # written by control
)
