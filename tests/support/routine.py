"""Shared by the tests of the config and of the routine."""

from pathlib import Path

import numpy as np
import soundfile

RATE = 48000


def isolate(monkeypatch, folder):
    """Keep the code under test away from this user's own config and state."""
    monkeypatch.setenv("QUADBOX_STATE_DIR", str(folder / "state"))
    monkeypatch.setenv("QUADBOX_RUNTIME_DIR", str(folder / "run"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(folder / "xdg"))
    monkeypatch.setattr("quadbox.config.file.SYSTEM_FILE", folder / "etc.toml")
    monkeypatch.delenv("QUADBOX_CONFIG", raising=False)
    monkeypatch.delenv("QUADBOX_DEFAULTS", raising=False)
    return folder / "state"


def level_show(folder, level, seconds=1.0):
    """A show that holds one level on output 1, so that any sample says which show it is from."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    samples = np.zeros((round(seconds * RATE), 2), np.float32)
    samples[:, 0] = level
    soundfile.write(folder / "level.wav", samples, RATE, "FLOAT")
    return folder
