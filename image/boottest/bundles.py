"""Update bundles for the boot test, all derived from the image under test."""

import mmap
import os
import shutil
from pathlib import Path

from boottest.guest import Guest
from boottest.waiting import require
from builder.bundle import Payload
from builder.layout import MIB, ROOTS
from builder.shell import run


class Signer:
    """A key and its certificate, made as docs/updates.md says."""

    def __init__(self, folder: Path, name: str) -> None:
        self.key, self.certificate = folder / f"{name}.key", folder / f"{name}.pem"
        if not self.key.exists():
            run(
                "openssl", "req", "-x509", "-newkey", "rsa:3072", "-nodes", "-days", 36500,
                "-subj", f"/CN={name}", "-keyout", self.key, "-out", self.certificate,
            )  # fmt: skip


class Variant(Payload):
    """The image's own system, under another version."""

    def __init__(self, guest: Guest, name: str) -> None:
        super().__init__(guest.image, guest.work / name)
        self._guest, self._name, self._changed_until = guest, name, 0
        (self.boot / "version.txt").write_text(f"{self.version}.{name}\n")

    def replace(self, old: bytes, new: bytes) -> None:
        """Change a small file in the root. EROFS stores those uncompressed, with no checksum."""
        with self.root.open("r+b") as file, mmap.mmap(file.fileno(), 0) as root:
            place = root.find(old)
            require(place >= 0, f"the root does not hold {old!r}")
            root[place : place + len(old)] = new.ljust(len(old))
        self._changed_until = max(self._changed_until, place + len(old))

    def shorten(self, slot: str) -> None:
        """End the root after its last change, and put the rest into the slot from outside. To have
        the box write all of it takes minutes, and one check of that is enough."""
        with self.root.open("r+b") as root, self._guest.card.file.open("r+b") as card:
            root.seek(kept := (self._changed_until // MIB + 1) * MIB)
            card.seek(ROOTS[slot].start + kept)
            shutil.copyfileobj(root, card)
            root.truncate(kept)

    def signed_by(self, signer: Signer) -> Path:
        file = self._guest.work / f"{self._name}-{signer.key.stem}.raucb"
        return self.sign(file, signer.key, signer.certificate)


def stick_with(bundle: Path) -> Path:
    """A FAT stick, with the hidden twin that a Mac leaves."""
    file, twin = bundle.with_suffix(".stick"), bundle.with_name(f"._{bundle.name}")
    twin.write_text("litter")
    file.write_bytes(b"")
    os.truncate(file, (bundle.stat().st_size // MIB + 64) * MIB)
    run("mformat", "-i", file, "-F", "-v", "UPDATE", "::")
    run("mcopy", "-i", file, bundle, twin, "::/")
    return file
