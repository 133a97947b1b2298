"""A newer RAUC, laid over the one that the root has installed with its service and libraries.

Linux 6.19 added a field to dm-verity's status, after which RAUC 1.13 can open no bundle.
"""

import shutil
from pathlib import Path

from builder.context import BuildContext

FOLDER = "usr/lib/rauc"
"""It needs a newer libnl too, which no other program is to see."""
LAUNCHER = f'#!/bin/sh\nLD_LIBRARY_PATH=/{FOLDER} exec /{FOLDER}/rauc "$@"\n'


def rauc_layer(context: BuildContext) -> Path:
    def make(out: Path) -> None:
        packages = context.unpacked("rauc")
        for folder in (FOLDER, "usr/bin"):
            (out / folder).mkdir(parents=True)
        for file in (packages / "usr/bin/rauc", *packages.glob("usr/lib/*/libnl*.so.200")):
            shutil.copy(file, out / FOLDER)
        (out / "usr/bin/rauc").write_text(LAUNCHER)
        (out / "usr/bin/rauc").chmod(0o755)

    return context.layer("rauc", context.lock.group("rauc"), make)
