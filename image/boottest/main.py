"""Boot a Quadbox image in QEMU and try it as its owner would. The image is not changed."""

import argparse
import os
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from boottest import playback, power, sticks, system, updates, uploads
from boottest.group import group
from boottest.hotspot import hotspot
from boottest.mixer import mixer
from boottest.pi import pi
from boottest.run import Check, Run, run_together
from builder.bundle import PROGRAMS
from builder.shell import BuildError

FIRST_HALF: tuple[Check, ...] = (
    system.partitions, system.service, system.doctor, system.password, system.hardware_watchdog,
    playback.pose, playback.osc, playback.button, playback.midi, playback.replug,
    sticks.stick, sticks.exfat_stick, sticks.ntfs_stick,
    playback.new_show, uploads.aac, uploads.upload,
    playback.frozen, system.name, system.wifi, hotspot,
    power.setting, mixer, power.power_cuts,
)  # fmt: skip
SECOND_HALF: tuple[Check, ...] = (
    group, updates.update, updates.rollback,
    power.power_button, sticks.stick_at_boot, sticks.broken_config,
    pi,
)  # fmt: skip
"""With two jobs, each half has a box of its own. They should take about equally long."""
CHECKS = (power.first_boot, *FIRST_HALF, *SECOND_HALF)
PACKAGES = PROGRAMS | {
    "qemu-system-aarch64": "qemu-system-arm",
    "dtc": "device-tree-compiler",
    "mkntfs": "ntfs-3g",
    "sfdisk": "fdisk",
    "ssh": "openssh-client",
}


def chosen_checks() -> tuple[Path, list[Check], int]:
    names = [check.__name__ for check in CHECKS]
    listing = "\n".join(f"  {check.__name__:<19}{check.__doc__}" for check in CHECKS)
    parser = argparse.ArgumentParser(
        "image/boot-test", None, __doc__, f"checks:\n{listing}", [], argparse.RawTextHelpFormatter
    )
    parser.add_argument("image", type=Path, metavar="FILE")
    for option in ("--only", "--skip"):
        parser.add_argument(option, nargs="+", choices=names, default=[], metavar="CHECK")
    parser.add_argument("--jobs", type=int, choices=(1, 2), default=1, help="boxes run at once")
    arguments = parser.parse_args()
    if not arguments.image.is_file():
        parser.error(f"there is no image {arguments.image}; make one with image/build -o FILE")
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if missing := [package for program, package in PACKAGES.items() if not shutil.which(program)]:
        parser.error(f"programs are missing; run: apt-get install {' '.join(missing)}")
    wanted = set(arguments.only or names) - set(arguments.skip)
    return arguments.image, [check for check in CHECKS if check.__name__ in wanted], arguments.jobs


def main() -> None:
    image, checks, jobs = chosen_checks()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    work = Path(tempfile.mkdtemp(prefix="quadbox-boot-test-"))
    second = [check for check in checks if jobs == 2 and check in SECOND_HALF]
    shares = ([check for check in checks if check not in second], second)
    runs = [Run(image, work / f"job{n}", share) for n, share in enumerate(shares, 1) if share]
    start = time.monotonic()
    try:
        run_together(runs)
    except BuildError as error:
        shutil.rmtree(work, ignore_errors=True)
        print(f"image/boot-test: {image} could not be set up: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        shutil.rmtree(work, ignore_errors=True)
        sys.exit(130)
    passed = sum(len(run.passed) for run in runs)
    failed = [name for run in runs for name in run.failed]
    if passed == len(checks):
        shutil.rmtree(work, ignore_errors=True)  # ssh may just be removing its socket
    else:
        print(f"The logs, the cards and the captured sound are in {work}")
        print(f"Failed: {' '.join(failed)}")
    skipped = len(checks) - passed - len(failed)
    counts = f"{passed} passed, {len(failed)} failed" + f", {skipped} skipped" * bool(skipped)
    print(f"{counts}, in {(time.monotonic() - start) / 60:.0f} min")
    sys.exit(passed != len(checks))


if __name__ == "__main__":
    main()
