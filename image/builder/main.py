"""Build the flashable Quadbox image for the Raspberry Pi 4 and 5. Run it as root on x86-64."""

import argparse
import fcntl
import os
import platform
import re
import shutil
import signal
import sys
import time
from pathlib import Path

from builder import manifest
from builder.base import base_layer
from builder.chrony import chrony_layer
from builder.context import BuildContext, enter_mount_namespace
from builder.debian import PI_MIRROR, Mirrors, resolve_packages
from builder.disk import make_card, make_partitions
from builder.downloads import Downloads, default_cache
from builder.kernel import kernel_layer
from builder.layout import TABLE
from builder.libraries import libraries_layer
from builder.lock import LOCK, PI_ARCHIVE, PI_LOCK, Lock, read_lock, write_lock
from builder.program import engine_layer, program_layer
from builder.raspberrypi import FINGERPRINT, resolve_pi_packages
from builder.rauc import rauc_layer
from builder.root import assemble_root
from builder.shell import BuildError, run, step
from builder.wheels import check_current, resolve_wheels


def fingerprint(text: str) -> str:
    digits = text.replace(" ", "").upper()
    if not re.fullmatch(r"[0-9A-F]{40}", digits):
        raise argparse.ArgumentTypeError("give the key's whole fingerprint, of 40 digits")
    return digits


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="image/build", description=__doc__)
    job = parser.add_mutually_exclusive_group(required=True)
    job.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="the image; FILE.json is its manifest"
    )
    job.add_argument(
        "--refresh-lock", nargs="?", const="all", choices=("all", "python", PI_ARCHIVE),
        help="pin Debian's newest packages and the project's Python lock, or only the latter, "
        "or Raspberry Pi's newest kernel and firmware",
    )  # fmt: skip
    add = parser.add_argument
    kernel = parser.add_mutually_exclusive_group().add_argument
    kernel("--kernel", choices=("debian", PI_ARCHIVE),
        help="whose kernel and boot firmware; by default Debian's")  # fmt: skip
    kernel("--pi-kernel", type=Path, action="append", default=[], metavar="DEB",
        help="Raspberry Pi's kernel or overlays, from a file; repeatable")  # fmt: skip
    add("--pi-lock", type=Path, default=PI_LOCK, metavar="FILE",
        help="the pins of --kernel raspberrypi, made if missing; default: %(default)s")  # fmt: skip
    add("--pi-mirror", default=PI_MIRROR, metavar="URL", help="default: %(default)s")
    add("--pi-key", type=fingerprint, default=FINGERPRINT, metavar="FINGERPRINT",
        help="the key that must have signed that archive; by default Raspberry Pi's")  # fmt: skip
    add("--cache", type=Path, default=default_cache(), metavar="DIR", help="default: %(default)s")
    add("--offline", action="store_true", help="fail rather than download")
    add("--fresh", action="store_true", help="use only the downloads, and no cached layer")
    add("--mirror", metavar="URL", help="Debian's archive; by default the one apt uses here")
    add("--security-mirror", metavar="URL", help="Debian's security archive, likewise")
    return parser.parse_args()


def refresh_lock(what: str, mirrors: Mirrors) -> None:
    if what == "all":
        with step("Asking for Debian's packages"):
            epoch, debian = int(time.time()) // 86400 * 86400, list(resolve_packages(mirrors))
    else:
        old = read_lock()
        epoch, debian = old.epoch, [pin for pin in old.pins if pin.archive != "python"]
    with step("Choosing the Python packages"):
        lock = Lock(epoch, (*debian, *resolve_wheels()))
    write_lock(lock)
    print(f"{LOCK} pins {len(lock.pins)} files")


def refresh_pi_lock(file: Path, mirrors: Mirrors, key: str) -> None:
    with step("Asking for Raspberry Pi's kernel and firmware"):
        pins = resolve_pi_packages(mirrors.of(PI_ARCHIVE), key)
    write_lock(Lock(int(time.time()) // 86400 * 86400, tuple(pins)), file)
    print(f"{file} pins {len(pins)} files")


def chosen_lock(arguments: argparse.Namespace, mirrors: Mirrors) -> Lock:
    if arguments.kernel != PI_ARCHIVE:
        return read_lock()
    if not (file := arguments.pi_lock).exists():
        if arguments.offline:
            raise BuildError(f"There is no {file} yet. Build once without --offline.")
        refresh_pi_lock(file, mirrors, arguments.pi_key)
    pi = read_lock(file)
    if {(p.group, p.archive) for p in pi.pins} != {
        ("kernel", PI_ARCHIVE),
        ("firmware", PI_ARCHIVE),
    }:
        raise BuildError(
            f"{file} must pin Raspberry Pi's kernel and firmware, and nothing else. "
            "Run `image/build --refresh-lock raspberrypi`."
        )
    return read_lock().with_groups_of(pi)


def check_request(output: Path, pi_packages: list[Path]) -> None:
    if output.exists() and not output.is_file():
        raise BuildError(f"{output} is not an ordinary file. Build to a file, then flash that.")
    if not output.parent.is_dir():
        raise BuildError(f"There is no folder {output.parent} for the image.")
    for package in pi_packages:
        try:
            run("dpkg-deb", "--show", package)
        except (BuildError, OSError):
            raise BuildError(f"--pi-kernel {package} is not a Debian package (.deb).") from None
    if platform.machine() != "x86_64":
        raise BuildError(f"The pinned tools run on x86_64, and this is {platform.machine()}.")
    if os.geteuid():
        raise BuildError("The build installs Debian in a chroot, so it needs root. Use sudo.")
    if not shutil.which("mmdebstrap"):
        raise BuildError("mmdebstrap is missing. Run `apt-get install mmdebstrap`.")


def build(context: BuildContext, output: Path, pi_packages: list[Path]) -> None:
    check_current(context.lock.group("python"))
    context.downloads.fetch(context.lock.pins)
    context.prepare_tools()
    kernel = kernel_layer(context, pi_packages)
    base = base_layer(context)
    program = program_layer(context)
    layers = (
        kernel / "root",
        chrony_layer(context),
        rauc_layer(context),
        libraries_layer(context, base),
        program,
        engine_layer(context, program),
    )
    inside = manifest.contents(context.lock, kernel, pi_packages)
    with step("Assembling the root"):
        root = assemble_root(context, base, layers, manifest.as_text(inside))
    with step("Making the card"):
        card = make_card(context, make_partitions(context, root, kernel / "boot"))
        described = manifest.with_card(inside, card, TABLE)
        draft = output.with_name(f".{output.name}.new")
        try:
            run("mv", card, draft)
            Path(f"{output}.json").write_text(manifest.as_text(described))
            draft.replace(output)
        finally:
            draft.unlink(missing_ok=True)
    shutil.rmtree(context.folder / "scratch")
    print(f"{described['sha256']}  {output}")


def start(arguments: argparse.Namespace) -> None:
    mirrors = Mirrors(arguments.mirror, arguments.security_mirror, arguments.pi_mirror)
    if arguments.refresh_lock == PI_ARCHIVE:
        return refresh_pi_lock(arguments.pi_lock, mirrors, arguments.pi_key)
    if arguments.refresh_lock:
        return refresh_lock(arguments.refresh_lock, mirrors)
    check_request(arguments.output, arguments.pi_kernel)
    enter_mount_namespace()
    os.umask(0o022)
    cache = arguments.cache.resolve()
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as claim:
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BuildError(f"Another build is using {cache}. Wait, or name a --cache.") from None
        if arguments.fresh:
            run("rm", "-rf", "--one-file-system", cache / "layers")
        downloads = Downloads(cache / "downloads", mirrors, arguments.offline)
        context = BuildContext(cache / "layers", chosen_lock(arguments, mirrors), downloads)
        build(context, arguments.output, arguments.pi_kernel)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        start(parse_arguments())
    except (BuildError, OSError) as error:
        print(f"image/build: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
