"""A follower's copy of a show, made from the leader's manifest, renders as the leader's does."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.group.copies import REPLACED, ShowCopy
from quadbox.group.manifest import Digests, describe, digest_of
from quadbox.group.messages import File, Manifest
from quadbox.group.setup import digest_of_setup, read_setup, with_setup
from quadbox.group.stores import Announced
from quadbox.runtime.offline import OfflineHost
from quadbox.runtime.staging import room_for
from quadbox.show.files_used import sound_files
from quadbox.show.load import load_show
from support.shows import noise, write


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    monkeypatch.setenv("QUADBOX_STATE_DIR", str(tmp_path / "state"))


def toml(path, file):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'[[source]]\nname = "one"\nfile = "{file}"\n')
    return path


def make(kind, shows):
    write(shows / "Pièce/a b.wav", noise(2000))
    if kind == "file":
        return shows / "Pièce/a b.wav"
    if kind == "zip":
        return Path(shutil.make_archive(shows / "packed", "zip", shows / "Pièce"))
    if kind == "far stems":
        return toml(shows / "far/show.toml", "../Pièce/a b.wav").parent
    if kind == "text":
        return toml(shows / "Pièce/second.toml", "a b.wav")
    return shows / "Pièce"


def offered(path, shows):
    sounds = tuple(map(str, sound_files(load_show(path))))
    return describe(Announced(1, str(path), sounds=sounds), shows, Digests())


def copy(path, shows, to, fetched=None):
    manifest, files = offered(path, shows)

    def fetch(file):
        (fetched if fetched is not None else []).append(file.names[-1])
        return [files[file.digest].read_bytes()]

    return Path(ShowCopy(manifest, to, Digests()).update(fetch))


def sound_of(path):
    return OfflineHost(Config(), load_show(path)).render(2500)


@pytest.mark.parametrize("on_a_stick", [False, True])
@pytest.mark.parametrize("kind", ["folder", "file", "zip", "far stems", "text"])
def test_each_kind_of_show_is_copied_whole(tmp_path, kind, on_a_stick):
    show = make(kind, tmp_path / "leader")
    shows = tmp_path / ("elsewhere" if on_a_stick else "leader")
    copied = copy(show, shows, tmp_path / "follower")
    expected = sound_of(show)
    shutil.rmtree(tmp_path / "leader")
    assert copied.is_relative_to(tmp_path / "follower")
    assert expected.any()
    assert np.array_equal(sound_of(copied), expected)


def test_only_what_differs_is_fetched_and_the_owners_files_are_kept(tmp_path):
    ours, theirs, fetched = tmp_path / "leader", tmp_path / "follower", []
    for shows, seed in ((ours, 1), (theirs, 2)):
        write(shows / "show/same.wav", noise(500), subtype="PCM_16")
        write(shows / "show/other.wav", noise(500, seed=seed), subtype="PCM_16")
    write(theirs / "show/extra.wav", noise(500))
    (theirs / "show/notes.pdf").write_bytes(b"mine")
    before = {name: (theirs / "show" / name).read_bytes() for name in ("other.wav", "extra.wav")}

    assert np.array_equal(
        sound_of(copy(ours / "show", ours, theirs, fetched)), sound_of(ours / "show")
    )
    write(ours / "show/other.wav", noise(600, seed=3))
    copy(ours / "show", ours, theirs, fetched)
    copy(ours / "show", ours, theirs, fetched)

    assert fetched == ["other.wav", "other.wav"]
    assert {p.name: p.read_bytes() for p in (theirs / REPLACED / "show").iterdir()} == before
    assert sorted(os.listdir(theirs / "show")) == ["notes.pdf", "other.wav", "same.wav"]


def test_a_damaged_file_changes_nothing(tmp_path):
    show = make("folder", tmp_path / "leader")
    write(own := tmp_path / "follower/Pièce/a b.wav", noise(100))
    before, (manifest, _) = own.read_bytes(), offered(show, tmp_path / "leader")
    with pytest.raises(InputError, match=r"a b\.wav was changed or damaged"):
        ShowCopy(manifest, tmp_path / "follower", Digests()).update(lambda f: [bytes(f.size)])
    assert own.read_bytes() == before
    assert os.listdir(tmp_path / "follower") == ["Pièce"]


@pytest.mark.parametrize("names", [("..", "x.wav"), ("/tmp/x.wav",), (".ssh", "x.wav")])
def test_no_name_leads_out_of_the_shows_folder(tmp_path, names):
    manifest = Manifest(("show",), (File(names, 1, "0"),))
    with pytest.raises(InputError, match="cannot be a name"):
        ShowCopy(manifest, tmp_path / "shows", Digests()).update(lambda _: [b"x"])


def test_a_show_too_large_for_the_disk_is_refused_before_it_is_fetched(tmp_path):
    manifest, _ = offered(make("folder", tmp_path), tmp_path)
    huge = replace(manifest, files=(replace(manifest.files[0], size=1 << 60),))
    assert digest_of(huge) != digest_of(manifest)
    with pytest.raises(InputError, match="too full"):
        ShowCopy(huge, tmp_path / "follower", Digests()).update(pytest.fail)


@pytest.mark.parametrize("layout", ["", "quad", "7.1.4", "room.toml"])
def test_a_follower_designs_the_leaders_room_whatever_its_own_was(tmp_path, layout):
    text = "".join(f"[[speaker]]\nchannel = {n}\nazimuth = {70 * n}\n" for n in (1, 2, 4))
    (file := tmp_path / "room.toml").write_text(text)
    named = {"layout.file": str(file) if layout == file.name else layout} if layout else {}
    leader = with_keys(Config(), named | {"layout.mirror": True, "headphones.channels": [15, 16]})
    setup, expected = read_setup(leader), room_for(leader)
    file.unlink()

    follower = with_setup(with_keys(Config(), {"layout.file": "ring8"}), setup)
    assert room_for(follower).table.tobytes() == expected.table.tobytes()
    assert follower.layout.chosen == bool(layout)
    assert digest_of_setup(read_setup(follower)) == digest_of_setup(setup)
