"""What the compiled shortcuts work on: one batch of datagrams, and the events that some mean.

Each UDP port has an inbox of its own, in control's memory. See control/servers/shortcuts.py.
"""

from quadbox.engine.shared.event_queue import EVENT
from quadbox.engine.shared.pose_state import QUATERNION
from quadbox.engine.shared.records import INT, REAL, record

BATCH = 128
SENDER_WORDS = 8
HEAD_BYTES = 4096
"""Enough for a bundle that moves 64 sources."""
MESSAGE_WORDS = 32
KEY_WORDS = SENDER_WORDS + MESSAGE_WORDS
MAX_NUMBERS = 6
SLOTS = 4096
MAX_SHORTCUTS = SLOTS // 2
LOGGED_POSES = 1024
OTHER_STARTS = 5
MAX_PORTS = 8
NO_PORT = -1

COPIED, SPAT_CAR, SPAT_DEG, SPAT_POL, SPAT_DOME, SPAT_CUBE = range(6)
"""How a message's floats become events: as they are, or as a form of /spat/serv says."""
NO_TRACKER, LOCUSQ_V1, LOCUSQ_V2, OPENTRACK, SCENE_ANGLES, SCENE_QUATERNION = range(6)

HEADER = record(  # Linux's struct mmsghdr
    name="u8", name_length="u4", vectors="u8", vector_count="u8",
    control="u8", control_length="u8", flags="u8", length="u4",
)  # fmt: skip

DATAGRAM = record(  # the sender's socket address, and then the datagram's first bytes
    words=("u4", (SENDER_WORDS + HEAD_BYTES // 4,))
)

SHORTCUT = record(
    numbers="i4",  # the big-endian floats that end the message
    length="i4",  # of the message, in bytes
    form="i4",
    first="i4",  # where among the event's values copied floats go
    key=("u4", (KEY_WORDS,)),  # the sender's words, and the message's up to those floats
    event=EVENT,
    ranges=(REAL, (MAX_NUMBERS, 2)),
)

AXES = record(  # see tracking.axes.Axes
    before=QUATERNION,  # mount⁻¹ · ahead⁻¹
    mount=QUATERNION,
    signs=(REAL, (3,)),
    negates_x=INT,
)

LOGGED_POSE = record(seen_s=REAL, sequence=INT, time_us=INT)

TRACKER = record(  # the one that holds the head, if it sends to this port
    shortcut=SHORTCUT,  # `form` is the packet's format, and `numbers` the words that may differ
    axes=AXES,
    origin_us=INT,
    newest=LOGGED_POSE,
    position=(REAL, (3,)),  # smoothed
    position_event=EVENT,
    smoothing_ms=REAL,  # of the position
    other_starts=(INT, (OTHER_STARTS,)),  # the first three bytes of formats that have a mark
    # What Python has yet to catch up with:
    packet=("u4", (MESSAGE_WORDS,)),  # the newest
    logged=INT,
    log=(LOGGED_POSE, (LOGGED_POSES,)),
)

INBOX = record(
    socket=INT,
    count=INT,  # datagrams in the batch
    next=INT,  # the first of them that no shortcut has taken
    taken=INT,  # datagrams that took a shortcut, and that Python has yet to count
    ticket=INT,  # for the next datagram, or 0 for none
    numbers=INT,  # of the last shortcut that was found, as the next is likely to have as many
    dense=INT,  # whether shortcuts come so fast that it pays to let them gather
    streamed=INT,  # how many came since:
    counted_ns=INT,
    # If the kernel stopped at a message that has no shortcut:
    unknown_length=INT,  # its length, or else 0
    unknown_at=INT,  # where in the datagram it begins, in bytes
    unknown_event=INT,  # how many events the messages before it in a bundle make
    free=(INT, (MAX_NUMBERS + 1,)),  # the slot for a shortcut, by how many floats end it
    values=(REAL, (MAX_NUMBERS,)),  # scratch
    slots=("u2", (SLOTS,)),  # a hash table, never full, of shortcuts' numbers from 1
    headers=(HEADER, (BATCH,)),
    tracker=TRACKER,
    datagrams=(DATAGRAM, (BATCH,)),
    shortcuts=(SHORTCUT, (MAX_SHORTCUTS,)),  # as they were learned, so a stream reads few pages
)

WATCH = record(  # the ports that compiled code serves while the event loop has nothing to do
    epoll=INT,  # the event loop's
    ready=("i4", (4,)),  # a struct epoll_event
    descriptor_at=INT,  # where in `ready` this kind of CPU has the descriptor
    bank=INT,  # of the show that the shortcuts were checked against
    count=INT,
    inboxes=(INT, (MAX_PORTS,)),  # their addresses
)
