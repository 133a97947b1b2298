"""Makes a signed RAUC bundle of the system in an image."""

import shutil
import tarfile
from pathlib import Path

from builder.layout import BOOT, ROOT_A, compatible, root_size
from builder.shell import run, source_files

MANIFEST = """[update]
compatible={compatible}
version={version}

[bundle]
format=verity

[hooks]
filename=hook

[image.rootfs]
filename=root.img
hooks=install
"""
PROGRAMS = {"rauc": "rauc", "mksquashfs": "squashfs-tools", "mcopy": "mtools", "openssl": "openssl"}
"""Each with its Debian package."""


class Payload:
    """An image's system, taken out into `folder`: `root`, and the kernel's files in `boot`."""

    def __init__(self, image: Path, folder: Path) -> None:
        self._content, self.boot = folder / "content", folder / "a"
        self.root = self._content / "root.img"
        size, drive = root_size(image), f"{image}@@{BOOT.start}"
        self._content.mkdir(parents=True)
        place = (f"skip={ROOT_A.start}", f"count={size}", "iflag=skip_bytes,count_bytes")
        run("dd", f"if={image}", f"of={self.root}", "bs=1M", *place)
        run("mcopy", "-s", "-i", drive, "::/a", "::/config.txt", folder)
        self.compatible = compatible((folder / "config.txt").read_text())

    @property
    def version(self) -> str:
        return (self.boot / "version.txt").read_text().strip()

    def sign(self, bundle: Path, key: Path, certificate: Path) -> Path:
        """What goes in is the same bytes each time. RAUC adds a random salt and the time."""
        with tarfile.open(self._content / "boot.tar", "w") as archive:
            for file in source_files(self.boot):
                entry = tarfile.TarInfo(str(file.relative_to(self.boot)))
                entry.size = file.stat().st_size
                with file.open("rb") as data:
                    archive.addfile(entry, data)
        shutil.copyfile(Path(__file__).with_name("bundle-hook"), self._content / "hook")
        (self._content / "hook").chmod(0o755)
        manifest = MANIFEST.format(compatible=self.compatible, version=self.version)
        (self._content / "manifest.raucm").write_text(manifest)
        bundle.unlink(missing_ok=True)
        # The root and the kernel are compressed already, and a playing box has other work to do.
        run(
            "rauc", "bundle", f"--key={key}", f"--cert={certificate}",
            "--mksquashfs-args=-noD -noF", self._content, bundle,
        )  # fmt: skip
        return bundle
