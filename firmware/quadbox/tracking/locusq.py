"""LocusQ pose packets: a quaternion with a time, and from v2 on a rotation rate."""

import struct

from quadbox.tracking.reading import BadPacket, Reading, checked_quaternion, require_finite

MAGIC = b"TPQL"
V1 = struct.Struct("<4sI4fQI")  # magic, version, x y z w, milliseconds, sequence
V2_TAIL = struct.Struct("<3fI")  # rotation rate, flags
SENSOR, HAS_RATE = 3, 4
COMPANION_BYTES = 40


def decode(data: bytes) -> Reading:
    if len(data) < V1.size:
        raise BadPacket(f"{len(data)} bytes are too few for LocusQ")
    _, version, x, y, z, w, time_ms, sequence = V1.unpack_from(data)
    rate, flags = None, 0
    if version == 1:
        name = "locusq-companion" if len(data) == COMPANION_BYTES else "locusq-v1"
    elif version != 2:
        raise BadPacket(f"LocusQ version {version} is unknown")
    elif len(data) < V1.size + V2_TAIL.size:
        raise BadPacket(f"{len(data)} bytes are too few for LocusQ v2")
    else:
        name = "locusq-v2"
        rate_x, rate_y, rate_z, flags = V2_TAIL.unpack_from(data, V1.size)
        if flags & HAS_RATE:
            rate = rate_x, rate_y, rate_z
            require_finite(rate, "the rotation rate")
    return Reading(
        format=name,
        head=checked_quaternion(x, y, z, w),
        rate=rate,
        sensor=flags & SENSOR,
        sequence=sequence,
        time_us=1000 * time_ms,
    )
