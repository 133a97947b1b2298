"""The timeline's keys and the scatters of show.toml, and what `check` says of them."""

import zipfile

import numpy as np
import pytest
import soundfile

from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.show import describe
from quadbox.show.file_notes import venue_for
from quadbox.show.load import load_show
from quadbox.show.model import Timing

RATE = 48000
SOURCE, SCATTER = '[[source]]\nfile = "a.wav"\n', '[[scatter]]\nfiles = "birds"\n'


@pytest.fixture
def read(tmp_path):
    folder = tmp_path / "show"
    for name in ("a", "../secret", "birds/Tit 10", "birds/tit 2", "birds/._x", "birds/far/o [1]"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / f"{name}.wav", np.zeros(RATE), RATE)
    soundfile.write(folder / "two.wav", np.zeros((RATE, 2)), RATE)
    (folder / "birds/notes.txt").write_text("")
    (folder / "birds/link.wav").symlink_to(tmp_path / "secret.wav")
    (folder / "birds/out").symlink_to(tmp_path)

    def read(text):
        (folder / "show.toml").write_text(text)
        return load_show(folder)

    return read


def names(show):
    return [sound.parts[0].file.path.stem for sound in show.scatters[0].sounds]


@pytest.mark.parametrize("table", [SOURCE, '[[bed]]\nfile = "two.wav"\n'])
def test_sources_and_beds_take_the_same_keys(read, table):
    keys = (
        "start_s = 3\nend_s = 3.5\nfade_in_s = 0.1\nfade_out_s = 0.2\nlevels = [[0, 1], [4, 2]]\n"
    )
    show = read(table + keys)
    assert show.sources[0].timing == Timing(3, 3.5, 0.1, 0.2, ((0, 1), (4, 2)))
    assert (show.frames(RATE), show.endless()) == (3.5 * RATE, False)
    assert read(table + "wait = true").endless()
    assert not read(f"duration = 5\n{table}wait = true").endless()


@pytest.mark.parametrize(
    "patterns, found",
    [
        ('["birds/*.wav"]', ["tit 2", "Tit 10"]),
        (r"['BIRDS\T*.WAV', 'birds/tit 2.wav']", ["tit 2", "Tit 10"]),
        ('"birds"', ["tit 2", "Tit 10"]),
        ('["birds/**/*.wav"]', ["tit 2", "Tit 10", "o [1]"]),
        ('["birds/far/o [1].wav"]', ["o [1]"]),
        ('["*"]', ["a", "two"]),
    ],
)
def test_patterns_find_audio_inside_the_show(read, patterns, found):
    show = read(f"[[scatter]]\nfiles = {patterns}\nevery_s = 2")
    assert (names(show), show.warnings, show.endless()) == (found, (), True)


def test_patterns_work_in_a_zip(read, tmp_path):
    folder = read('[[scatter]]\nfiles = ["birds/*.wav"]\nevery_s = 2').path
    with zipfile.ZipFile(tmp_path / "show.zip", "w") as archive:
        for name in ("show.toml", "birds/tit 2.wav", "a.wav"):
            archive.write(folder / name, name)
    assert names(load_show(tmp_path / "show.zip")) == ["tit 2"]


@pytest.mark.parametrize(
    "text, words",
    [
        (SOURCE + "start_s = 5\nend_s = 2", "end_s = 2 is not after start_s = 5"),
        (SOURCE + "start_s = -1", "start_s"),
        (SOURCE + "fade_in_s = nan", "fade_in_s"),
        (SOURCE + "levels = [[2, 1], [1, 0]]", "levels 2: 1 s is before"),
        (SOURCE + "levels = [[0, -12]]", "levels"),
        (SCATTER, '"every_s" is missing'),
        (SCATTER + "every_s = [3, 2]", "every_s: .3, 2. must give the lower first"),
        (SCATTER + "every_s = [0, 2]", "every_s"),
        (SCATTER + "every_s = 1\npitch = 100", "pitch"),
        ((SCATTER + "every_s = 1\n") * 17, "17 scatters, and the limit is 16"),
        ('[[scatter]]\nfiles = ["../*.wav"]\nevery_s = 1', "leads out of the show"),
        ('[[scatter]]\nfiles = ["/*.wav"]\nevery_s = 1', "leads out of the show"),
        ('[[scatter]]\nfiles = ["birds/out/*"]\nevery_s = 1', "nothing can play.*matches no audio"),
    ],
)
def test_mistakes_are_named(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_check_explains_it_all(read):
    show = read(
        f'seed = 7\nduration = 9\n{SOURCE}start_s = 2\nfade_in_s = 0.5\n{SOURCE}name = "b"\n'
        f'wait = true\n{SOURCE}name = "c"\nstart_s = 10\n'
        f"{SCATTER}every_s = [0.01, 0.02]\npitch = -2"
    )
    setting = show, venue_for(Config()), RATE
    for words in (
        "3 sources, 1 scatter.",
        '"a" plays from 2 s to 3 s; it fades in over 0.5 s.',
        '"b" waits for a cue, and plays from 0 s to 1 s after it.',
        '"c" never plays',
        "one of 2 files every 0.01 to 0.02 s, at a gain of 1, shifted by -2 semitones",
        "because of seed = 7",
        "about 75 sounds at once",
    ):
        assert words in describe.as_text(*setting)
    fields = describe.as_json(*setting)
    assert [(s["start_s"], s["wait"]) for s in fields["sources"]] == [(2, 0), (0, 1), (10, 0)]
    assert (fields["seed"], len(fields["scatters"][0]["files"])) == (7, 2)


def test_a_show_of_scatters_alone_is_explained(read):
    text = describe.as_text(read(SCATTER + "every_s = 5"), venue_for(Config()), RATE)
    assert "It has no end." in text and "Each run is different." in text


@pytest.mark.parametrize("table", [SOURCE, '[[bed]]\nfile = "two.wav"\n'])
def test_sources_and_beds_share_their_other_keys_too(read, table):
    keys = "gain = 0.5\nrotation = 30\nspin = -10\nsend = 0.25\n"
    [sound] = read(f"{table}{keys}loop = true\nmute = true\nwait = true").sources
    assert (sound.gain, sound.rotation_deg, sound.spin_deg_s, sound.send) == (0.5, 30, -10, 0.25)
    assert sound.loop and sound.mute and sound.wait
