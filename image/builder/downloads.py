"""The cache of pinned files. With all of them in it, a build needs no network."""

import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from builder.debian import Mirrors
from builder.lock import PI_ARCHIVE, Pin
from builder.shell import BuildError, run, sha256, step

PYTHON = "3.13"
GLIBC_MINOR = 41
SOURCE_ONLY = {"pyalsaaudio"}
APT_DOWNLOAD = ("/usr/lib/apt/apt-helper", "-o", "APT::Sandbox::User=root", "download-file")


def default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "quadbox-image")


def pip_download(requirements: str, machine: str | None, into: Path, python: str = PYTHON) -> None:
    """Fetch wheels for `python` on `machine`, or source archives for None."""
    options = ["--no-binary", ",".join(SOURCE_ONLY)]
    if machine:
        tags = ["manylinux2014", *(f"manylinux_2_{n}" for n in range(17, GLIBC_MINOR + 1))]
        options = [f"--platform={tag}_{machine}" for tag in tags]
        options += ["--only-binary=:all:", f"--python-version={python}"]
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as listing:
        listing.write(requirements)
        listing.flush()
        pip = (sys.executable, "-m", "pip", "download", "--no-deps", "--dest", into)
        run(*pip, *options, "--requirement", listing.name)


def machine_of(pin: Pin) -> str | None:
    if not pin.filename.endswith(".whl"):
        return None
    return "x86_64" if "x86_64" in pin.filename else "aarch64"


@dataclass(frozen=True)
class Downloads:
    folder: Path
    mirrors: Mirrors
    offline: bool

    def path(self, pin: Pin) -> Path:
        """Raspberry Pi's packages are kept apart, as some have the names of Debian's."""
        return self.folder / (PI_ARCHIVE if pin.archive == PI_ARCHIVE else "") / pin.filename

    def fetch(self, pins: Sequence[Pin]) -> list[Path]:
        """The files of `pins`, each checked against its hash and downloaded if need be."""
        missing = list({self.path(pin): pin for pin in pins if not self._holds(pin)}.values())
        if missing and self.offline:
            raise BuildError(
                f"{self.path(missing[0])} is missing or does not match the lock "
                f"({len(missing)} files in all). Build once without --offline."
            )
        if missing:
            with step(f"Downloading {len(missing)} files"):
                self._download(missing)
        for pin in missing:
            if not self._holds(pin):
                raise BuildError(f"{self.path(pin)} does not have the hash in the lock.")
        return [self.path(pin) for pin in pins]

    def _holds(self, pin: Pin) -> bool:
        return self.path(pin).is_file() and sha256(self.path(pin)) == pin.sha256

    def _download(self, pins: list[Pin]) -> None:
        for pin in pins:
            self.path(pin).parent.mkdir(parents=True, exist_ok=True)
            self.path(pin).unlink(missing_ok=True)
        python = [pin for pin in pins if pin.archive == "python"]
        for machine in {machine_of(pin) for pin in python}:
            chosen = [pin for pin in python if machine_of(pin) == machine]
            lines = [f"{pin.name}=={pin.version} --hash=sha256:{pin.sha256}\n" for pin in chosen]
            pip_download("".join(lines), machine, self.folder)
        for archive in {pin.archive for pin in pins} - {"python"}:
            self._download_debs([pin for pin in pins if pin.archive == archive], archive)

    def _download_debs(self, pins: list[Pin], archive: str) -> None:
        mirror = self.mirrors.of(archive)
        triples = [(f"{mirror}/{p.path}", self.path(p), f"SHA256:{p.sha256}") for p in pins]
        try:
            run(*APT_DOWNLOAD, *(word for triple in triples for word in triple))
        except BuildError as error:
            if archive == PI_ARCHIVE:
                raise BuildError(
                    f"{error}\nRaspberry Pi may have dropped or changed the pinned version. "
                    "Pin its newest with --refresh-lock raspberrypi."
                ) from None
            raise BuildError(
                f"{error}\nDebian drops a version when it is superseded. Name a snapshot of the "
                "lock's date with --mirror and --security-mirror, or run --refresh-lock."
            ) from None
