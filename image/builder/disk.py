"""Makes the file systems and the card around them, without mounting anything."""

import json
import os
import uuid
from pathlib import Path

from builder import layout
from builder.context import BuildContext
from builder.layout import BOOT, DISK_ID, MIB, ROOT_A, SHOWS, STATE, Partition
from builder.shell import IMAGE, REPOSITORY, BuildError, copy_sources, run, sha256

CMDLINE = (
    f"quadbox.disk={DISK_ID} rauc.slot=a ro console=tty1 quiet panic=10 net.ifnames=0 "
    "cpufreq.default_governor=performance usbcore.autosuspend=-1\n"
)
SLOT_CHOICE = """# The folder of the system that starts: a/ or b/. An update changes this letter.
os_prefix=a/

"""
OUTSIDE_THE_SLOTS = ("config.txt", "bootcode.bin", "*.elf", "*.dat")
"""The Pi reads these before it knows of os_prefix."""


def _uuid(name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_DNS, f"{name}.quadbox.local"))


def _blank(file: Path, size: int) -> Path:
    file.touch()
    os.truncate(file, size)
    return file


def _fat(context: BuildContext, file: Path, size: int, label: str, tree: Path) -> Path:
    serial = _uuid(label)[:8]
    context.tool(
        "mkfs.vfat", "--invariant", "-F", 32, "-i", serial, "-n", label, _blank(file, size)
    )
    # One folder at a time and in order: mcopy's own recursion follows the host's directory order.
    for folder in sorted([tree, *(path for path in tree.rglob("*") if path.is_dir())]):
        place = f"::/{folder.relative_to(tree)}" if folder != tree else "::/"
        if folder != tree:
            context.tool("mmd", "-i", file, place)
        context.tool(
            "mcopy", "-i", file, *sorted(p for p in folder.iterdir() if p.is_file()), place
        )
    return file


def fill_boot_partition(boot: Path, kernel_boot: Path, version: str) -> None:
    slot = boot / "a"
    copy_sources(IMAGE / "boot", boot)
    copy_sources(kernel_boot, slot)
    for file in [file for pattern in OUTSIDE_THE_SLOTS for file in slot.glob(pattern)]:
        file.replace(boot / file.name)
    (boot / "config.txt").write_text(SLOT_CHOICE + (boot / "config.txt").read_text())
    (boot / "quadbox.toml").write_bytes((REPOSITORY / "deploy/quadbox.toml").read_bytes())
    (slot / "cmdline.txt").write_text(CMDLINE)
    (slot / "version.txt").write_text(f"{version}\n")
    if (slot / "overlays").is_dir() and not (readme := slot / "overlays/README").exists():
        readme.write_text("Without this file, the Pi would not look for overlays here.\n")


def make_partitions(context: BuildContext, root: Path, kernel_boot: Path) -> dict[Partition, Path]:
    """The content of each partition that has any."""
    work = context.scratch("disk")
    rauc = root / "etc/rauc/system.conf"
    cards = layout.compatible((kernel_boot / "config.txt").read_text())
    rauc.write_text(rauc.read_text().replace("@COMPATIBLE@", cards))
    context.tool(
        "mkfs.erofs", "--quiet", "-zlz4", "-b4096", "-x-1", f"-T{context.lock.epoch}",
        "-U", _uuid("root"), work / "root.img", root,
    )  # fmt: skip
    if (size := (work / "root.img").stat().st_size) > ROOT_A.size:
        raise BuildError(f"The root takes {size // MIB} MiB, and a slot has {ROOT_A.size // MIB}.")
    context.tool(
        "mke2fs", "-q", "-t", "ext4", "-b", 4096, "-L", "state", "-U", _uuid("state"),
        "-E", f"hash_seed={_uuid('hash')},lazy_itable_init=0",
        _blank(work / "state.img", STATE.size),
    )  # fmt: skip
    # The root lists the hash of every input, so its own hash tells any two builds apart.
    release = json.loads((root / "usr/share/quadbox/manifest.json").read_text())["quadbox"]
    fill_boot_partition(work / "boot", kernel_boot, f"{release}+{sha256(work / 'root.img')[:8]}")
    copy_sources(IMAGE / "shows", work / "shows")
    return {
        BOOT: _fat(context, work / "boot.img", BOOT.size, "QUADBOX", work / "boot"),
        ROOT_A: work / "root.img",
        STATE: work / "state.img",
        SHOWS: _fat(context, work / "shows.img", SHOWS.size, "SHOWS", work / "shows"),
    }


def make_card(context: BuildContext, contents: dict[Partition, Path]) -> Path:
    card = _blank(context.scratch("card") / "card.img", SHOWS.end)
    table = "".join(f"{p.start // 512},{p.size // 512},{p.type}\n" for p in layout.TABLE)
    context.tool("sfdisk", "--quiet", card, input=f"label: dos\nlabel-id: 0x{DISK_ID}\n{table}")
    for partition, content in contents.items():
        seek = f"seek={partition.start // MIB}"
        run("dd", f"if={content}", f"of={card}", "bs=1M", seek, "conv=notrunc,sparse")
    with card.open("r+b") as file:
        file.seek(layout.SLOT_STATES)
        file.write(b"g-")
    return card
