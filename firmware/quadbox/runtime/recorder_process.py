"""The recorder's process: from the engine's tap to a WAV file."""

import signal
import time
from pathlib import Path

import numpy as np
import soundfile

from quadbox.engine.shared.records import STEP
from quadbox.runtime.shared import Shared
from quadbox.runtime.wavfile import open_wav

POLL_S = 0.05
MAX_FRAMES = 1 << 15


def record(shared: Shared, path: Path, frames: int | None) -> None:
    """Until the supervisor says that the engine has stopped, and all is written."""
    engine_stopped = []
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGUSR1, lambda *_: engine_stopped.append(True))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGUSR1})
    arena, clock = shared.arena, shared.arena.clock
    written, tap = arena.word("tap", "written"), arena.tap
    while not written.get():
        if engine_stopped and not written.get():
            return
        time.sleep(POLL_S)

    channels, size, done = int(tap["channels"]), int(tap["frames"]), int(clock["first_frame"])
    ring = arena.pool[tap["offset"] : tap["offset"] + size * channels].reshape(size, channels)
    last = done + frames if frames else 1 << 62
    shift = 0  # a member's count of frames jumps when it joins its group
    try:
        with open_wav(path, int(clock["rate"]), channels, frames) as file:
            while True:
                final = bool(engine_stopped)
                end = min(written.get(), last, done + MAX_FRAMES)
                if shared.group and (moved := shared.group.restorer.shift - shift):
                    shift, done, last = shift + moved, done + moved, last + moved
                    continue
                if end <= done:
                    if final:
                        return
                    time.sleep(POLL_S)
                    continue
                sound = ring[np.arange(done, end) % size]
                if (lost := written.get() + STEP - size - done) > 0:
                    sound[:lost] = 0
                    shared.recording_fault.write(f"{path} has a gap: its disk was too slow")
                file.write(sound)
                if end - done < MAX_FRAMES and not final:
                    time.sleep(POLL_S)
                done = end
    except (OSError, soundfile.LibsndfileError) as error:
        shared.recording_fault.write(f"{path} could not be written any further: {error}")
