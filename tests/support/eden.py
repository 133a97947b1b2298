"""The eden sample scene as a playable show, with a generated stem for each source."""

import json
import shutil
from pathlib import Path

import numpy as np
import soundfile

LEVEL = 0.02


def stem_names(samples):
    """The stems' names without `.wav`, in the order of the sources' numbers."""
    scene = json.loads((Path(samples) / "scenes/eden.lusid.json").read_text())
    kinds = {node["id"]: node["type"] for frame in scene["frames"] for node in frame["nodes"]}
    return ["LFE" if kinds[id] == "LFE" else id for id in sorted(kinds, key=float)]


def hertz(number):
    """The pitch of the sine in the stem of source `number`, from 1."""
    return 100 + 37 * number


def build_eden(samples, folder, seconds=98.0, rate=48000):
    """Write the scene and 79 24-bit stems (11 MB for each second) to `folder`, and return it."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(Path(samples) / "scenes/eden.lusid.json", folder / "eden.lusid.json")
    frames = round(seconds * rate)
    for number, name in enumerate(stem_names(samples), 1):
        second = LEVEL * np.sin(2 * np.pi * hertz(number) * np.arange(rate) / rate)
        with soundfile.SoundFile(folder / f"{name}.wav", "w", rate, 1, "PCM_24") as stem:
            for start in range(0, frames, rate):
                stem.write(second[: frames - start])
    return folder
