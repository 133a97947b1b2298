"""Agreement with the EBU ADM Renderer, which needs numpy 1 and so has a Python of its own."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from quadbox.spatial.builtin import builtin_layout
from quadbox.spatial.geometry import unit_vectors
from support.panning import gains, layout_of

EAR_PYTHON = os.environ.get("QUADBOX_EAR_PYTHON")
SCRIPT = Path(__file__).parents[1] / "support" / "ear_gains.py"


@pytest.mark.skipif(not EAR_PYTHON, reason="QUADBOX_EAR_PYTHON names no Python that has `ear`")
def test_ring_gains_agree_with_ear():
    circle = np.arange(-180.0, 180, 3)
    rings = [builtin_layout(name) for name in ("quad", "ring6", "ring8")]
    rings.append(layout_of(*((azimuth, 0) for azimuth in (7, 31, 100, 171, -130, -55))))
    cases = [(ring, [s.azimuth_deg for s in ring.speakers], circle) for ring in rings]
    cases += [
        (builtin_layout("5.1"), "0+5+0", circle),
        (builtin_layout("7.1.4"), "4+7+0", circle),
        (builtin_layout("stereo"), "0+2+0", np.arange(-30.0, 31)),
    ]
    request = json.dumps([(ring, azimuths.tolist()) for _, ring, azimuths in cases])
    answer = subprocess.run(
        [EAR_PYTHON, "-I", SCRIPT], input=request, capture_output=True, text=True
    )
    assert answer.returncode == 0, answer.stderr
    for (layout, _, azimuths), expected in zip(cases, json.loads(answer.stdout), strict=True):
        worst = np.abs(gains(layout, unit_vectors(azimuths, 0)) - expected).max()
        assert worst < 1e-5
