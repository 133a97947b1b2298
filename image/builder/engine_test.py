"""Run the engine's tests on arm64, with an image's own Python and compiled engine. Needs root.

Only the processor is emulated, which is several times faster than a whole machine.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from builder.context import BuildContext, enter_mount_namespace
from builder.debian import Mirrors
from builder.downloads import Downloads, default_cache
from builder.layout import ROOT_A, root_size
from builder.libraries import unpack_wheels
from builder.lock import read_lock
from builder.shell import REPOSITORY, BuildError, run

# test_compiled.py runs the compiler, for both kinds of CPU, wherever it is.
TESTS = ("tests/engine", "--ignore=tests/engine/test_compiled.py", "tests/control/test_golden.py")


def run_tests(context: BuildContext, image: Path, tests: list[str]) -> int:
    place = f"offset={ROOT_A.start},sizelimit={root_size(image)}"
    context.prepare_tools()
    root = context.scratch("engine-test")
    run("mount", "-t", "erofs", "-o", f"ro,loop,{place}", image, root)
    run("mount", "-t", "tmpfs", "tmpfs", root / "tmp")
    for name in ("dev", "proc"):
        run("mount", "--rbind", f"/{name}", root / name)
    unpack_wheels(context.files("pytest"), root / "tmp/pytest")
    shutil.copytree(REPOSITORY / "tests", root / "tmp/tests")
    shutil.copy(REPOSITORY / "pyproject.toml", root / "tmp")
    installed = (root / "opt/quadbox/environment").read_text().split()
    command = [
        "chroot", str(root), "/usr/bin/env", "-i", "-C", "/tmp",
        "PATH=/usr/bin", "HOME=/tmp", "PYTHONPATH=/tmp/pytest", "QEMU_CPU=cortex-a72",
        *(line for line in installed if line.startswith(("QUADBOX_CPU=", "QUADBOX_ENGINE_DIR="))),
        "/opt/quadbox/venv/bin/python", "-m", "pytest", "-q", "--timeout=0", *tests,
    ]  # fmt: skip
    with context.arm64():
        return subprocess.run(command, stdin=subprocess.DEVNULL).returncode


def main() -> None:
    parser = argparse.ArgumentParser(prog="image/engine-test", description=__doc__)
    add = parser.add_argument
    add("image", type=Path, metavar="FILE")
    add("tests", nargs="*", default=TESTS, metavar="TEST", help="in place of the engine's tests")
    add("--cache", type=Path, default=default_cache(), metavar="DIR", help="as for image/build")
    arguments = parser.parse_args()
    if os.geteuid():
        parser.error("it mounts the image, so it needs root. Use sudo.")
    enter_mount_namespace()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    cache = arguments.cache.resolve()
    try:
        downloads = Downloads(cache / "downloads", Mirrors(), offline=False)
        context = BuildContext(cache / "layers", read_lock(), downloads)
        sys.exit(run_tests(context, arguments.image, list(arguments.tests)))
    except (BuildError, OSError) as error:
        print(f"image/engine-test: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
