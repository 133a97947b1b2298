"""Rendered headphone sound against the SOFA file, as the head turns."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from quadbox.spatial.binaural import KEMAR
from quadbox.spatial.geometry import unit_vectors
from support.ears import level_difference_db, measurements, time_difference_us

RATE = 48000
HOLD = 9600
CLICKS = np.where(np.arange(HOLD) == HOLD - 600, 0.25, 0)

# The source's azimuth, and yaw, pitch and roll. In each, KEMAR was measured near where it then is.
TURNS = {
    "yaw": (0, [(yaw, 0, 0) for yaw in range(0, 360, 30)]),
    "pitch": (40, [(0, pitch, 0) for pitch in (0, -30, -60, 30)]),
    "roll": (90, [(0, 0, roll) for roll in (0, 30, 0, -30, -60, -90, -120, -150)]),
    "all three": (-50, [(20, -20, 15), (60, -30, 40), (-100, -40, -20), (-70, 10, 60)]),
}


def head_axes(yaw, pitch, roll):
    return Rotation.from_euler("ZXY", (yaw, pitch, roll), degrees=True)


def poses(turns):
    """Each pose is held for HOLD frames and sent at 50 Hz."""
    for number, turn in enumerate(turns):
        for frame in range(number * HOLD, (number + 1) * HOLD, 960):
            yield (frame, "/adm/lis/ypr", *map(float, turn))


@pytest.mark.skipif(not KEMAR.exists(), reason="libmysofa1 is not installed")
@pytest.mark.parametrize("axis", TURNS)
def test_the_differences_between_the_ears_follow_the_file(show_of, play, axis):
    azimuth, turns = TURNS[axis]
    source = unit_vectors(azimuth, 0)
    show = show_of(np.tile(CLICKS, len(turns)), f"position = {source.tolist()}")
    out, _ = play(show, HOLD * len(turns), poses(turns), ["headphones.channels=[5, 6]"])
    ears = out[:, 4:].reshape(len(turns), HOLD, 2)[:, -600:].transpose(0, 2, 1)

    directions, impulses, file_rate = measurements(KEMAR)
    seen = np.array([head_axes(*turn).inv().apply(source) for turn in turns])
    expected = impulses[(seen @ directions.T).argmax(axis=1)]
    times = time_difference_us(expected, file_rate)
    time_errors = time_difference_us(ears, RATE) - times
    level_errors = level_difference_db(ears, RATE) - level_difference_db(expected, file_rate)
    assert np.abs(time_errors).max() < 50
    assert np.abs(level_errors.mean(axis=1)).max() < 2.5


def test_headphones_alone_hear_what_they_hear_beside_speakers(show_of, play):
    show = show_of(CLICKS, "position = [-1.0, 0.0]")
    alone, beside = (
        play(show, HOLD, settings=[f"headphones.channels={channels}", "headphones.sofa=sphere"])[0]
        for channels in ([1, 2], [6, 5])
    )
    assert np.array_equal(alone, beside[:, [5, 4]])
    assert np.array_equal(beside[:, :4], play(show, HOLD)[0])
    assert 650 < time_difference_us(alone[-600:].T, RATE) < 770


@pytest.mark.parametrize("sofa", ["", "sphere"])
@pytest.mark.parametrize("diffusion", [0, 0.5, 1])
def test_diffusion_keeps_the_loudness(show_of, play, sofa, diffusion):
    spectra = []
    for azimuth in (0, 60, 120, 180):
        place = f"position = {unit_vectors(azimuth, 0).tolist()}\ndiffusion = {diffusion}"
        settings = ["headphones.channels=[1, 2]", f"headphones.sofa={sofa}"]
        spectra.append(np.fft.rfft(play(show_of(CLICKS, place), HOLD, (), settings)[0][-960:].T))
    power = (np.abs(spectra) ** 2).sum(axis=1).mean(axis=0) / 0.25**2
    octaves = [power[low : 2 * low].mean() for low in (2, 4, 8, 16, 32, 64, 128)]
    assert np.abs(10 * np.log10(octaves)).max() < 1
