"""Floats to a card's samples and back, against the decoder of the tests."""

import numpy as np
import pytest

from quadbox.audio.pcm import Decoder, Encoder
from quadbox.engine.formats import SampleFormat
from support.alsa import decode

WAVE = np.random.default_rng(1).uniform(-1.2, 1.2, (500, 2)).astype(np.float32)
STEPS = {"FLOAT": 0, "S32": 2**-24, "S24": 2**-23, "S24_3LE": 2**-23, "S16": 1.5 * 2**-15}


def encoded(floats, sample_format, channels):
    encoder = Encoder(floats.copy(), channels, sample_format)
    encoder.encode()
    name = sample_format.name if sample_format.name.endswith("LE") else f"{sample_format.name}_LE"
    return bytes(encoder.pcm), decode(bytes(encoder.pcm), name, channels)


@pytest.mark.parametrize("sample_format", SampleFormat)
def test_samples_are_clipped_and_spare_channels_are_silent(sample_format):
    pcm, heard = encoded(WAVE, sample_format, 3)
    assert np.abs(heard[:, :2] - WAVE.clip(-1, 1)).max() <= STEPS[sample_format.name]
    assert not heard[:, 2].any()

    back = np.zeros((400, 3), np.float32)
    Decoder(pcm, 3, sample_format).decode(back)
    np.testing.assert_array_equal(back, heard[:400].astype(np.float32))


def test_sixteen_bits_are_dithered_but_silence_stays_silent():
    quiet = np.tile(np.float32([0.3 / 32768, 0]), (20000, 1))
    heard = encoded(quiet, SampleFormat.S16, 2)[1] * 32768
    assert heard[:, 0].mean() == pytest.approx(0.3, abs=0.03)
    assert heard[:, 0].std() == pytest.approx(0.5, abs=0.03)
    assert not heard[:, 1].any()
