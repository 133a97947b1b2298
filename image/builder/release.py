"""Make what a download page needs from an image: the compressed image, the signed update bundle,
checksums, and a list for Raspberry Pi Imager."""

import argparse
import datetime
import json
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from builder.bundle import PROGRAMS, Payload
from builder.shell import REPOSITORY, BuildError, run, sha256, step

ICON = REPOSITORY / "firmware/quadbox/web/static/icon.svg"
BOARDS = ["pi5-64bit", "pi4-64bit"]
"""Imager's tags for the boards that the image is for."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="image/release", description=__doc__)
    add = parser.add_argument
    add("image", type=Path, metavar="FILE", help="from image/build")
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="a new or empty folder")
    add("--key", type=Path, required=True, metavar="FILE", help="the private key that signs")
    add("--certificate", type=Path, required=True, metavar="FILE", help="the key's certificate")
    add("--url", required=True, help="the address at which DIR will be served")
    add("--date", type=datetime.date.fromisoformat, default=datetime.date.today(),
        metavar="YYYY-MM-DD", help="the day of the release; today by default")  # fmt: skip
    return parser.parse_args()


def check_request(arguments: argparse.Namespace) -> None:
    programs = PROGRAMS | {"xz": "xz-utils"}
    if missing := [package for program, package in programs.items() if not shutil.which(program)]:
        raise BuildError(f"Programs are missing. Run `apt-get install {' '.join(missing)}`.")
    key, certificate, out = arguments.key, arguments.certificate, arguments.output
    for file in (arguments.image, key, certificate):
        if not file.is_file():
            raise BuildError(f"There is no file {file}.")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise BuildError(f"{out} is in the way. Name a new or empty folder.")
    if urlsplit(arguments.url).scheme not in ("http", "https"):
        raise BuildError(f"--url {arguments.url} must begin with https:// or http://.")
    if b"PRIVATE KEY" in certificate.read_bytes():
        raise BuildError(f"{certificate} holds a private key, and would be published with it.")
    try:
        certified = run("openssl", "x509", "-in", certificate, "-noout", "-pubkey", "-checkend", 0)
        public = run("openssl", "pkey", "-in", key, "-pubout", "-passin", "pass:")
    except BuildError:
        raise BuildError(
            f"{key} must be a PEM key with no passphrase, and {certificate} a PEM certificate "
            "that has not expired. docs/updates.md says how to make them."
        ) from None
    if public not in certified:
        raise BuildError(f"{certificate} is not the certificate of the key {key}.")


def imager_list(image: Path, packed: Path, version: str, url: str, date: str) -> dict[str, Any]:
    """With no `init_format`, Imager offers no customisation, which the image would ignore."""
    entry = {
        "name": f"Quadbox {version}",
        "description": "A spatial audio box that plays when it is plugged in",
        "icon": f"{url}/{ICON.name}",
        "url": f"{url}/{quote(packed.name)}",
        "extract_size": image.stat().st_size,
        "extract_sha256": sha256(image),
        "image_download_size": packed.stat().st_size,
        "image_download_sha256": sha256(packed),
        "release_date": date,
        "devices": BOARDS,
    }
    return {"os_list": [entry]}


def release(arguments: argparse.Namespace, work: Path) -> Path:
    image, out = arguments.image, work / "out"
    out.mkdir()
    with step("Signing the bundle"):
        payload = Payload(image, work / "payload")
        name = f"quadbox-{payload.version.replace('+', '-')}"
        payload.sign(out / f"{name}.raucb", arguments.key, arguments.certificate)
    with step("Compressing the image"):
        # With a fixed block size, the bytes do not depend on the number of cores.
        script = 'xz -3 --threads=4 --block-size=32MiB <"$1" >"$2"'
        run("sh", "-c", script, "xz", image, packed := out / f"{name}.img.xz")
    shutil.copyfile(arguments.certificate, out / "update-certificate.pem")
    shutil.copyfile(ICON, out / ICON.name)
    if (manifest := Path(f"{image}.json")).is_file():
        shutil.copyfile(manifest, out / f"{name}.img.json")
    url, date = arguments.url.rstrip("/"), arguments.date.isoformat()
    listed = imager_list(image, packed, payload.version, url, date)
    (out / "os_list.json").write_text(json.dumps(listed, indent=1) + "\n")
    sums = "".join(f"{sha256(file)}  {file.name}\n" for file in sorted(out.iterdir()))
    (out / "SHA256SUMS").write_text(sums)
    return out


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    arguments = parse_arguments()
    try:
        check_request(arguments)
        output = arguments.output.resolve()
        output.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".release-", dir=output.parent) as work:
            release(arguments, Path(work)).replace(output)
    except (BuildError, OSError) as error:
        print(f"image/release: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    print((output / "SHA256SUMS").read_text(), end="")
