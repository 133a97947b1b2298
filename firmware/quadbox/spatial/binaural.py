"""The headphone filters for the configured head, designed once and kept in the cache."""

import contextlib
import hashlib
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from quadbox import paths
from quadbox.atomic import write_atomically
from quadbox.spatial import decoder, heads
from quadbox.spatial.harmonics import CHANNELS

KEMAR = Path("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa")
SPHERE = "sphere"

Filters = NDArray[np.float32]


def design_binaural(sofa: str, rate: int) -> tuple[str, Filters]:
    """The head's name, and filters of shape (2 ears, 16 harmonics, taps).

    `sofa` is a file, "sphere", or empty for KEMAR where it is installed and else the sphere.
    """
    if sofa.lower() == SPHERE or not (sofa or KEMAR.is_file()):
        name, path = SPHERE, None
    else:
        path = Path(os.path.expanduser(sofa)) if sofa else KEMAR
        name = path.name
    shape = (2, CHANNELS, decoder.taps_for(rate))
    cached = paths.cache_dir() / f"binaural-{_fingerprint(path, rate)}.f32"
    with contextlib.suppress(OSError):
        saved = cached.read_bytes()
        if hashlib.sha256(saved[32:]).digest() == saved[:32]:
            return name, np.frombuffer(saved[32:], np.float32).reshape(shape).copy()

    frequencies = decoder.frequencies_for(rate)
    head = heads.measured_head(path, frequencies) if path else heads.spherical_head(frequencies)
    filters = decoder.design_decoder(head, rate)
    with contextlib.suppress(OSError):
        write_atomically(cached, hashlib.sha256(filters.tobytes()).digest() + filters.tobytes())
    return name, filters


def _fingerprint(path: Path | None, rate: int) -> str:
    """Changes with the file, the rate and the code that designs the filters."""
    digest = hashlib.sha256(repr((path, rate)).encode(errors="replace"))
    if path:
        with contextlib.suppress(OSError, ValueError):
            status = path.stat()
            digest.update(repr((status.st_size, status.st_mtime_ns)).encode())
    for module in ("sofa", "heads", "decoder", "harmonics"):
        digest.update(Path(__file__).with_name(f"{module}.py").read_bytes())
    return digest.hexdigest()[:24]
