"""Small shows and audio files for tests."""

import json
import struct

import numpy as np
import soundfile
from hypothesis import HealthCheck, settings

RATE = 48000

quick = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)


def sine(hertz, frames, rate=RATE, level=0.5):
    return level * np.sin(2 * np.pi * hertz * np.arange(frames) / rate)


def noise(frames, channels=1, seed=0):
    """Exact in 8 bits, so that every lossless format holds it unchanged."""
    return np.random.default_rng(seed).integers(-64, 64, (frames, channels)) / 128


def write(path, signal, rate=RATE, subtype="FLOAT", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "wb") as file:
        soundfile.write(file, signal, rate, subtype, **{"format": path.suffix[1:], **options})
    return path


def constant(path, level, frames=480):
    return write(path, np.full(frames, float(level)), format="WAV")


def whole(media, rate=RATE):
    out = np.full(media.frames(rate), np.nan, np.float32)
    reader = media.open(rate)
    reader.read(0, out)
    reader.close()
    return out


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav_bytes(signal, before=b"", after=b"", riff=None, size=None, magic=b"RIFF"):
    """A 24-bit WAV packed here rather than by libsndfile, with sizes that may be wrong."""
    channels = signal.shape[1]
    data = np.round(signal * 2**23).astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    coding = struct.pack("<HHIIHH", 1, channels, RATE, RATE * 3 * channels, 3 * channels, 24)
    body = b"WAVE" + before + chunk(b"fmt ", coding) + chunk(b"data", data, size) + after
    return chunk(magic, body, riff)


def toml_show(folder, text, name="show.toml"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def node(id, *cart, type="audio_object"):
    return {"id": id, "type": type, **({"cart": list(cart)} if cart else {})}


def lusid(folder, frames, name="scene.lusid.json", **top):
    """`frames` is a list of (time, nodes)."""
    frames = [{"time": time, "nodes": nodes} for time, nodes in frames]
    scene = {"version": "0.5", "sampleRate": RATE, "timeUnit": "seconds", "frames": frames, **top}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(json.dumps(scene, indent=1))
    return folder
