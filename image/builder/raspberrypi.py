"""Asks Raspberry Pi's archive for its kernel and boot firmware, and checks who signed the answer.

This does not go through apt, which since Debian 13 rejects older copies of the archive's key for
their SHA-1 self-signatures. The key is trusted for its fingerprint alone, wherever it came from.
"""

import base64
import gzip
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

from builder.downloads import APT_DOWNLOAD
from builder.lock import PI_ARCHIVE, Pin
from builder.shell import BuildError, run, sha256

FINGERPRINT = "CF8A1AF502A2AA2D763BAE7E82B129927FA3303E"
SUITE = "trixie"
KEY = "raspberrypi.gpg.key"
INDEX = "main/binary-arm64/Packages.gz"
KERNEL, FIRMWARE = "linux-image-rpi-v8-rt", "raspi-firmware"
KERNEL_PARTS = re.compile(r"linux-(image|base|binary|modules)-")
"""The kernel's other dependencies, such as initramfs-tools, serve only to install it."""
Record = dict[str, str]


def resolve_pi_packages(mirror: str, fingerprint: str) -> list[Pin]:
    """The newest kernel and firmware, with hashes that the key of `fingerprint` vouches for."""
    if not shutil.which("gpgv"):
        raise BuildError("gpgv is missing. Run `apt-get install gpgv`.")
    with tempfile.TemporaryDirectory() as folder:
        key, signed, index = (
            _fetch(f"{mirror}/{path}", Path(folder))
            for path in (KEY, f"dists/{SUITE}/InRelease", f"dists/{SUITE}/{INDEX}")
        )
        release = _verified(signed, key, fingerprint)
        _check_release(_fields(release))
        if not re.search(rf"^ {sha256(index)} +\d+ {re.escape(INDEX)}$", release, re.MULTILINE):
            raise BuildError(
                f"{INDEX} is not the list of packages that the archive signed. "
                "It may just be changing: try again later."
            )
        text = gzip.decompress(index.read_bytes()).decode(errors="replace")
    records = [_fields(paragraph) for paragraph in text.split("\n\n")]
    kernel = {_pin("kernel", record) for record in _with_parts(records, KERNEL, "", set())}
    return [*sorted(kernel), _pin("firmware", _newest(records, FIRMWARE, ""))]


def _fetch(url: str, folder: Path) -> Path:
    file = folder / url.rpartition("/")[2]
    try:
        run(*APT_DOWNLOAD, url, file)
    except BuildError as error:
        raise BuildError(
            f"{error}\n{url} could not be fetched. Check the network, or name a --pi-mirror."
        ) from None
    return file


def _verified(signed: Path, key: Path, fingerprint: str) -> str:
    """Only the text that the signature covers, and nothing that stands around it."""
    keyring, text = key.with_name("keyring.gpg"), signed.with_name("Release")
    keyring.write_bytes(_without_armour(key.read_bytes()))
    command = ["gpgv", "--homedir", str(key.parent), "--keyring", str(keyring), "--status-fd=1"]
    done = subprocess.run([*command, "--output", text, signed], capture_output=True)
    # The exit status will not do: it is not 0 if a second key, which we lack, has signed as well.
    status = done.stdout.decode(errors="replace")
    signatures = [part for part in status.split("[GNUPG:] NEWSIG") if "[GNUPG:] GOODSIG" in part]
    valid = re.compile(rf"^\[GNUPG:\] VALIDSIG .* {re.escape(fingerprint)}$", re.MULTILINE)
    if re.search(r"^\[GNUPG:\] (BADSIG|ERROR)", status, re.MULTILINE) or not any(
        valid.search(signature) for signature in signatures
    ):
        raise BuildError(
            f"The archive's InRelease has no good signature by the key {fingerprint}, so nothing "
            f"is taken from it.\n{done.stderr.decode(errors='replace').strip()[-1000:]}"
        )
    return text.read_text(errors="replace")


def _without_armour(key: bytes) -> bytes:
    """gpgv reads only binary keys."""
    if b"-----BEGIN PGP" not in key:
        return key
    lines = [line.strip() for line in key.splitlines()]
    try:
        body = (line for line in lines if re.fullmatch(rb"[A-Za-z0-9+/]+=*|=+", line))
        return base64.b64decode(b"".join(body))
    except ValueError:
        raise BuildError(f"The archive's {KEY} is damaged.") from None


def _check_release(release: Record) -> None:
    if (suite := release.get("Codename")) != SUITE:
        raise BuildError(f"The archive answered with the suite {suite}, not {SUITE}.")
    until = release.get("Valid-Until")
    if until and parsedate_to_datetime(until).replace(tzinfo=UTC) < datetime.now(UTC):
        raise BuildError(f"The archive's list expired on {until}. Name another --pi-mirror.")


def _fields(paragraph: str) -> Record:
    return dict(re.findall(r"^(\S+): *(.*)$", paragraph.replace("\n ", " "), re.MULTILINE))


def _with_parts(records: list[Record], name: str, version: str, seen: set[str]) -> Iterator[Record]:
    seen.add(name)
    yield (record := _newest(records, name, version))
    needs = re.findall(r"(?:^|,) *([\w.+-]+)(?: \(= ([^)]+)\))?", record.get("Depends", ""))
    for part, exactly in needs:
        if KERNEL_PARTS.match(part) and part not in seen:
            yield from _with_parts(records, part, exactly, seen)


def _newest(records: list[Record], name: str, version: str) -> Record:
    found = [r for r in records if r.get("Package") == name and version in ("", r["Version"])]
    if not found:
        raise BuildError(
            f"The archive has no {f'{name} {version}'.strip()}. "
            "Download a kernel yourself, and name it with --pi-kernel."
        )
    newest = found[0]
    for other in found[1:]:
        comparison = ["dpkg", "--compare-versions", other["Version"], "gt", newest["Version"]]
        newest = newest if subprocess.call(comparison) else other
    return newest


def _pin(group: str, record: Record) -> Pin:
    name, version, path = record["Package"], record["Version"], record["Filename"]
    return Pin(group, name, version, record["SHA256"], PI_ARCHIVE, path)
