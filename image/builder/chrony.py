"""chrony's two programs, which a member of a group runs for itself.

Its package would replace systemd-timesyncd, and start a daemon on every box.
"""

import shutil
from pathlib import Path

from builder.context import BuildContext

KEPT = ("usr/sbin/chronyd", "usr/bin/chronyc", "usr/share/doc/chrony/copyright")


def chrony_layer(context: BuildContext) -> Path:
    def make(out: Path) -> None:
        package = context.unpacked("chrony")
        for name in KEPT:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(package / name, out / name)

    return context.layer("chrony", context.lock.group("chrony"), make)
