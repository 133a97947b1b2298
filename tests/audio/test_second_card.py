"""A live input on a card with a crystal of its own."""

import numpy as np
import pytest

from quadbox.audio.device import DeviceInfo
from quadbox.audio.second_card import ResampledInput
from quadbox.engine.formats import SampleFormat
from quadbox.engine.shared.records import STEP
from quadbox.show.model import Source
from support.alsa import Cards
from support.box import RunningBox
from support.engine import FRONT_LEFT, RATE, engine

HZ = 1000


class Microphone:
    """It hears a tone, and hands over `chunk` frames at a time. Each read is a period later."""

    def __init__(self, ppm, period, chunk):
        self.info = DeviceInfo("two", RATE, period, 4, 4, SampleFormat.FLOAT, 1, SampleFormat.S32)
        self._step, self._chunk, self._clock, self._given = period * (1 + ppm / 1e6), chunk, 0, 0

    def read(self, into):
        self._clock += self._step
        frames = np.arange(self._given, self._clock // self._chunk * self._chunk)
        self._given += len(frames)
        tone = 2**30 * np.sin(2 * np.pi * HZ * frames / RATE)
        np.frombuffer(into, "<i4")[: len(frames)] = tone
        return len(frames)


@pytest.mark.parametrize(("ppm", "chunk"), [(100, 48), (-100, 128)])
def test_it_plays_with_no_dropout(ppm, chunk):
    period = 128
    host = engine(Source("live", None, input=1, position=FRONT_LEFT))
    queue, live = host.arena.capture, ResampledInput(host.arena, Microphone(ppm, period, chunk))
    queue["channels"], queue["margin"], host.arena.media["inputs"] = 1, 2 * period + STEP, 0
    live.connect()
    sound, levels = np.zeros((40 * RATE // period, period, 4), np.float32), []
    for block in sound:
        live.capture()
        levels.append(queue["written"] - queue["read"] - queue["margin"])
        host.arena.native.run_block(host.arena.address, block.ctypes.data, period)
    assert queue["slips"] == 0
    assert abs(np.mean(levels[len(levels) // 2 :])) < 30, "unsteered, it would be 144 frames off"
    tone = sound.reshape(-1, 4)[RATE:, 0].astype(float)
    # Three samples of a sine in a row obey this, which no gap or repeat does.
    rest = tone[2:] + tone[:-2] - 2 * np.cos(2 * np.pi * HZ / RATE) * tone[1:-1]
    assert np.abs(rest).max() < 2e-5
    assert tone.std() == pytest.approx(0.5 / 2**0.5, rel=0.001)


@pytest.mark.parametrize(
    ("name", "drifts"),
    [("", False), ("Quad", False), ("hw:CARD=Quad,DEV=0", False), ("hw:0", False), ("Mic", True)],
)
def test_only_another_card_is_resampled(cards, opened, name, drifts):
    cards.plug(inputs=[2])
    cards.plug("Mic", outputs=[], inputs=[2])
    info = opened(inputs=1, input_device=name).info
    assert (info.input_channels, info.input_drifts) == (2, drifts)


def test_a_box_plays_a_second_cards_input_at_that_cards_pitch(tmp_path):
    """The make-believe card captures a sawtooth of 1000 frames."""
    cards = Cards(tmp_path)
    card = cards.plug()
    cards.plug("Mic", outputs=[], inputs=[1], ppm=100)
    (tmp_path / "show.toml").write_text('[[source]]\nname = "live"\ninput = 1\n')
    options = ("--set=audio.input_device=Mic", "--set=audio.period=1024", "--set=audio.periods=16")
    with RunningBox(tmp_path / "box", tmp_path, *options, device="Quad", env=cards.env) as box:
        box.play_for(2)
    sound = card.samples()[:, 0]
    drops = np.flatnonzero(np.diff(sound) < -0.2 * sound.max())
    spans = np.diff(drops)
    assert np.median(spans[spans > 10]) == pytest.approx(1000, abs=2)
    # A resampler rings at the edge. The samples as they were captured never pass their ends.
    assert np.median(sound[drops + 2] - sound[drops + 3]) != pytest.approx(
        np.median(sound[drops + 500] - sound[drops + 501]), rel=0.5
    )
