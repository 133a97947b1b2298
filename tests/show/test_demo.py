import numpy as np
import pytest

from quadbox.show.load import load_show
from support.shows import whole

DEMO = load_show(None)


@pytest.mark.parametrize("rate", [44100, 96000])
def test_the_demo_is_heard_at_once_and_loops_without_a_seam(rate):
    mix = np.zeros(DEMO.frames(rate))
    for source in DEMO.sources:
        sound = whole(source.media, rate)
        assert len(mix) % len(sound) == 0
        assert source.loop or len(sound) == len(mix)
        bends = np.abs(np.diff(np.concatenate([sound[-1000:], sound[:1000]]), 2))
        assert bends[998:1000].max() <= np.delete(bends, [998, 999]).max()
        mix += np.resize(sound, len(mix))
    assert np.abs(mix).max() < 0.89  # the limiter stays out of it, even at a gain of 1
    assert mix.reshape(-1, rate // 10).std(axis=1).min() > 0.03


def test_every_path_ends_where_it_began():
    for source in DEMO.sources:
        if source.orbit:
            assert DEMO.duration_s % source.orbit.period_s == 0
        else:
            assert source.keyframes[-1].tolist() == [DEMO.duration_s, *source.keyframes[0, 1:]]


def test_the_samples_are_in_tune_and_share_the_keyboard():
    keys = []
    for sample in DEMO.samples:
        sound = whole(sample.media)
        hertz = np.abs(np.fft.rfft(sound, 480_000)).argmax() / 10
        assert hertz == pytest.approx(440 * 2 ** ((sample.root_key - 69) / 12), abs=0.2)
        keys += range(sample.keys[0], sample.keys[1] + 1)
    assert sorted(keys) == list(range(128))
