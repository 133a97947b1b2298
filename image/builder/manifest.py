"""Writes the manifest: the packages, sources and partitions that an image holds."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from builder.layout import Partition
from builder.lock import Lock
from builder.program import PACKAGE
from builder.shell import IMAGE, REPOSITORY, run, sha256, source_files


def contents(lock: Lock, kernel: Path, pi_packages: Sequence[Path]) -> dict[str, Any]:
    """The part of the manifest that is stored inside the image, so without the image's hash."""
    inputs: dict[str, list[dict[str, str]]] = {}
    for pin in lock.pins:
        entry = {"name": pin.name, "version": pin.version, "sha256": pin.sha256}
        inputs.setdefault(pin.group, []).append(entry)
    del inputs["pytest"]
    if pi_packages:
        inputs["kernel"] = [_describe_deb(package) for package in pi_packages]
    folders = (PACKAGE, REPOSITORY / "deploy/system", IMAGE)
    sources = [REPOSITORY / "deploy/quadbox.toml", *(f for d in folders for f in source_files(d))]
    return {
        "quadbox": re.findall(r'__version__ = "(.*)"', (PACKAGE / "__init__.py").read_text())[0],
        "kernel": next((kernel / "root/usr/lib/modules").iterdir()).name,
        "epoch": lock.epoch,
        "inputs": inputs,
        "sources": {
            str(f.relative_to(REPOSITORY)): sha256(f) for f in sources if _is_build_source(f)
        },
    }


def _is_build_source(file: Path) -> bool:
    """False for the boot test, and for an image or a manifest that was left in the folder."""
    inside = file.relative_to(REPOSITORY).parts
    known = ("boot", "builder", "device-tree", "initramfs-init", "rootfs", "shows")
    return inside[0] != "image" or inside[1] in known


def _describe_deb(package: Path) -> dict[str, str]:
    name, version = run("dpkg-deb", "--show", package).split()
    return {"name": name, "version": version, "sha256": sha256(package)}


def with_card(
    inside: dict[str, Any], card: Path, partitions: Sequence[Partition]
) -> dict[str, Any]:
    table = [{"name": p.name, "start": p.start, "size": p.size} for p in partitions]
    return {"sha256": sha256(card), "size": card.stat().st_size, "partitions": table} | inside


def as_text(manifest: dict[str, Any]) -> str:
    return json.dumps(manifest, indent=1) + "\n"
