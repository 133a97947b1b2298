import errno
import json
import os
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from quadbox.config.keys import get_key, with_keys
from quadbox.config.load import load_config
from quadbox.config.save import save_keys
from quadbox.config.schema import Config
from quadbox.config.stored import read_stored, update_stored
from quadbox.errors import InputError

COMMENTED = """\
# Gallery 3
[audio]
gain = 0.5   # not above 0.8!
# rate = 48000

# Speakers
[layout]
mirror = true
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "quadbox.toml").write_text(COMMENTED)
    return tmp_path / "quadbox.toml"


def write_read_only(file, text):
    file.unlink()
    file.write_text(text)
    file.chmod(0o444)


def gain(file, **options):
    return load_config(file, **options).config.audio.gain


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_saved_lines_change(file, newline):
    file.write_bytes(COMMENTED.replace("\n", newline).encode())
    assert save_keys(file, {"audio.gain": "0.75", "audio.rate": 44100, "osc.port": 1}) == file
    expected = COMMENTED.replace("0.5 ", "0.75 ").replace("48000\n", "48000\nrate = 44100\n")
    assert file.read_bytes().decode() == f"{expected}\n[osc]\nport = 1\n".replace("\n", newline)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "audio.period = 64\nplaylist.endless_s = 9",
        "audio = { period = 64 }",
        "[audio]",
        "[audio]\nperiod = 64",
        "[layout]\nfirst_channel = 1\n",
        '[[playlist.shows]]\nshow = "/old"\n',
        '[web]\npin = """\n[audio]\n"""\n[audio]\n',
    ],
)
def test_any_spelling_of_a_table_can_be_saved_into(file, text):
    values = {
        "audio.device": 'a "b"\n[network]\\',
        "audio.gain": 1,
        "layout.first_channel": None,
        "playlist.shows": ["/a", {"show": "/b", "seconds": 2}],
    }
    file.write_text(text)
    expected = with_keys(load_config(file).config, values)
    save_keys(file, values)
    assert load_config(file, saved=False).config == expected


def test_a_symlink_and_the_mode_are_kept(file, tmp_path):
    file.chmod(0o640)
    (link := tmp_path / "link.toml").symlink_to(file)
    save_keys(link, {"audio.gain": 1})
    assert link.is_symlink() and gain(file) == 1 and file.stat().st_mode & 0o777 == 0o640


def test_one_bad_value_saves_nothing(file):
    with pytest.raises(InputError, match=r"audio\.rate"):
        save_keys(file, {"audio.gain": 1, "audio.rate": 1})
    assert file.read_text() == COMMENTED


@pytest.mark.parametrize("call", ["fsync", "replace"])
def test_a_full_disk_leaves_the_old_file_and_no_litter(file, monkeypatch, call):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, call, full)
    with pytest.raises(InputError, match="No space left"):
        save_keys(file, {"audio.gain": 1})
    assert file.read_text() == COMMENTED and list(file.parent.iterdir()) == [file]


@pytest.mark.parametrize("read_only", [False, True])
def test_saves_at_the_same_time_all_land(file, read_only):
    file.chmod(0o444 if read_only else 0o644)
    values = {"audio.period": 64, "audio.periods": 9, "osc.port": 7, "web.port": 8}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: save_keys(file, {key: values[key]}), values))
    config = load_config(file).config
    assert {key: get_key(config, key) for key in values} == values


def test_a_read_only_file_saves_in_the_state_folder(file, state):
    file.chmod(0o444)
    assert save_keys(file, {"audio.gain": 0.75}).parent == state
    assert (gain(file), gain(file, saved=False), file.read_text()) == (0.75, 0.5, COMMENTED)


def test_a_later_edit_of_the_same_key_wins_for_good(file):
    file.chmod(0o444)
    save_keys(file, {"audio.gain": 0.75, "audio.rate": 44100})
    write_read_only(file, '[audio]\ngain = "0.50"\nperiod = 64')
    assert gain(file) == 0.75
    write_read_only(file, "[audio]\ngain = 0.25")
    assert gain(file) == 0.25
    write_read_only(file, COMMENTED)
    assert gain(file) == 0.5 and load_config(file).config.audio.rate == 44100
    write_read_only(file, "[audio]\nrate = 48000")
    assert load_config(file).config.audio.rate == 48000


def test_saved_settings_outlast_a_broken_file(file):
    file.chmod(0o444)
    save_keys(file, {"audio.gain": 0.75})
    write_read_only(file, "[audio")
    load_config(file, fallback=True)
    write_read_only(file, COMMENTED)
    assert gain(file, fallback=True) == 0.75
    write_read_only(file, "[audio")
    assert gain(file, fallback=True) == 0.75
    save_keys(file, {"audio.gain": 1.5})
    write_read_only(file, COMMENTED)
    assert gain(file) == 1.5


def test_what_was_saved_for_one_file_leaves_another_alone(file, tmp_path):
    file.chmod(0o444)
    save_keys(file, {"audio.gain": 0.75})
    (other := tmp_path / "other.toml").write_text(COMMENTED)
    assert (gain(other), gain(None), gain(file)) == (0.5, 0.5, 0.75)


def test_a_file_made_writable_takes_over_from_what_was_saved(file):
    file.chmod(0o444)
    save_keys(file, {"audio.gain": 0.75})
    file.chmod(0o644)
    save_keys(file, {"audio.gain": 0.5})
    assert gain(file) == tomllib.loads(file.read_text())["audio"]["gain"] == 0.5


def test_a_stored_file_cut_anywhere_loses_nothing(state):
    path = save_keys(None, {"audio.gain": 0.75})
    whole = path.read_bytes()
    for length in range(0, len(whole) - 1, 7):
        path.write_bytes(whole[:length])
        assert gain(None) == 0.75 and path.read_bytes() == whole
    for path in state.iterdir():
        path.write_bytes(whole[:20])
    loaded = load_config(None)
    assert loaded.config == Config() and "cannot be read" in loaded.notices[0]


def test_format_1_opens_and_what_a_later_release_added_is_kept(state):
    later = {"key": "audio.warmth", "value": 3, "file": "", "file_said": None}
    known = {"key": "audio.gain", "value": 0.75, "file": "", "file_said": None}
    state.mkdir()
    path = state / "settings.json"
    path.write_text(json.dumps({"format": 1, "more": 1, "settings": [later, known]}))
    loaded = load_config(None)
    assert loaded.config.audio.gain == 0.75 and "audio.warmth" in loaded.notices[0]
    save_keys(None, {"osc.port": 1})
    stored = json.loads(path.read_text())
    assert stored["more"] == 1 and later in stored["settings"]


def test_a_spare_that_was_left_behind_is_brought_up_to_date(state):
    update_stored("settings", {"kept": 1})
    (state / "settings.spare.json").write_text('{"format": 1, "ke')
    update_stored("settings", {"kept": 1})
    (state / "settings.json").write_text("")
    assert read_stored("settings")["kept"] == 1


def test_what_cannot_be_read_for_the_moment_is_not_written_over(state, monkeypatch):
    def failing(*_):
        raise OSError(errno.EIO, "Input/output error")

    save_keys(None, {"audio.gain": 0.25})
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Input/output error"):
        patch.setattr("quadbox.config.stored.open", failing, raising=False)
        save_keys(None, {"audio.glide_ms": 3})
    assert load_config(None).config.audio.gain == 0.25
