"""Where everything is on the card. An update cannot move any of it, so none of it may change."""

import struct
from dataclasses import dataclass
from pathlib import Path

from builder.shell import BuildError

MIB = 1 << 20
ALIGNMENT = 4 * MIB  # an SD card's erase block
DISK_ID = "51554144"
SLOT_STATES = MIB
"""Before the first partition, a byte for each slot. /usr/lib/quadbox/slots explains them."""


@dataclass(frozen=True)
class Partition:
    name: str
    type: str  # in the partition table
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size


BOOT = Partition("boot", "c", ALIGNMENT, 128 * MIB)
# The roots are logical partitions, each behind a table of its own. That leaves a primary one for
# each of the two drives that a computer must show.
ROOT_A = Partition("root a", "83", BOOT.end + ALIGNMENT, 1024 * MIB)
ROOT_B = Partition("root b", "83", ROOT_A.end + ALIGNMENT, ROOT_A.size)
EXTENDED = Partition("extended", "5", BOOT.end, ROOT_B.end - BOOT.end)
STATE = Partition("state", "83", EXTENDED.end, 128 * MIB)
SHOWS = Partition("shows", "c", STATE.end, 256 * MIB)  # the grow-shows script relies on this size
TABLE = (BOOT, EXTENDED, STATE, SHOWS, ROOT_A, ROOT_B)
ROOTS = {"a": ROOT_A, "b": ROOT_B}


def root_size(image: Path) -> int:
    """The bytes of the file system in an image's first slot."""
    with image.open("rb") as card:
        card.seek(ROOT_A.start + 1024)
        magic, block_bits, blocks = struct.unpack("<I8xB23xI", card.read(40).ljust(40))
    if magic != 0xE0F5E1E2:
        raise BuildError(f"{image} is not an image of this Quadbox; make one with image/build.")
    return int(blocks << block_bits)


def compatible(config_txt: str) -> str:
    """RAUC's name for the cards that one bundle fits. config.txt suits only one kind of kernel,
    and an update leaves that file to the owner."""
    mainline = "upstream_kernel=1" in config_txt.split()
    return f"quadbox-{'debian' if mainline else 'raspberrypi'}-kernel"
