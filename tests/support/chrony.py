"""A chronyd whose clock runs at another rate, since the boxes of a test share one crystal."""

import os
import shlex

from quadbox.group.chrony import find_program


def skewed_path(folder, ppm):
    """A PATH whose chronyd believes that the system's clock is `ppm` fast."""
    folder.mkdir(parents=True)
    drift, script = folder / "drift", folder / "chronyd"
    script.write_text(
        f"#!/bin/sh\necho '{ppm} 0.01' >{shlex.quote(str(drift))}\n"
        f'exec {shlex.quote(find_program("chronyd"))} "$@" {shlex.quote(f"driftfile {drift}")}\n'
    )
    script.chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"
