"""When the watcher asks for a show to be loaded again, and what changes a show's stamp."""

import os
from dataclasses import replace
from types import SimpleNamespace

import pytest

from quadbox.control.host import Superseded
from quadbox.errors import InputError
from quadbox.routine.show_watcher import ShowWatcher, _timed_stamp
from quadbox.show.load import load_show
from quadbox.show.stamp import FAR_BYTES, GONE, far_files, files_stamp
from support.control import Studio, write_show


@pytest.fixture
def watched(tmp_path):
    studio = Studio(write_show(tmp_path, ["hum"]))
    host = SimpleNamespace(show=studio.host.show, files_changed=False)
    box = SimpleNamespace(host=host, status=studio.box.status, routes=studio.box.routes)
    asked = []
    watcher = ShowWatcher(box, lambda done: asked.append(done) or True)

    def see(*stamps, at_s=0.0):
        for stamp in stamps:
            watcher.step(stamp, at_s)
        return len(asked)

    return SimpleNamespace(host=host, faults=box.status.faults, asked=asked, see=see)


def test_only_a_change_that_has_ended_is_loaded_and_only_once(watched, tmp_path):
    assert watched.see(*[files_stamp(tmp_path)] * 3, GONE, GONE, 1, 2, 3) == 0
    assert watched.see(3, 3, 3) == 1
    watched.asked[0](Superseded())
    assert watched.see(3) == 2 and not watched.faults
    watched.host.show = replace(watched.host.show, stamp=3)
    watched.asked[1](None)
    assert watched.see(3, 3) == 2


def test_a_broken_edit_is_tried_seldom_and_is_a_fault_until_another_show_plays(watched):
    watched.see(1, 1)
    watched.asked[0](InputError("line 7"))
    assert watched.see(1, 1, at_s=29) == 1 and watched.see(1, at_s=31) == 2
    assert "line 7" in "".join(watched.faults.values())
    watched.host.show = replace(watched.host.show, path="another", stamp=5)
    watched.see(5)
    assert not watched.faults


def test_the_stamp_follows_what_can_be_played_and_nothing_else(tmp_path):
    stem, stamps = write_show(tmp_path) / "flat.wav", [files_stamp(tmp_path)]
    for other in ("notes.txt", "box.log", ".show.toml.swp", "._flat.wav", "cover.jpg"):
        (tmp_path / other).write_text("x")
    assert files_stamp(tmp_path) == stamps[0]
    for change in (
        lambda: os.utime(stem, (1, 1)),
        lambda: stem.rename(stem.with_name("FLAT.WAV")),
        lambda: write_show(tmp_path / "stems"),
        (tmp_path / "stems/tone.wav").unlink,
    ):
        change()
        stamps.append(files_stamp(tmp_path))
    assert len(set(stamps)) == len(stamps)


@pytest.mark.parametrize("name", ["a/b/c/d/e/flat.wav", "../common/flat.wav"])
@pytest.mark.parametrize("opened", ["", "show.toml", "list.m3u"])
def test_the_stamp_follows_a_sound_that_lies_deep_or_outside(tmp_path, name, opened):
    (folder := tmp_path / "show").mkdir()
    (write_show((folder / name).parent) / "show.toml").unlink()
    text = name if opened == "list.m3u" else f'[[source]]\nfile = "{name}"'
    (folder / (opened or "show.toml")).write_text(text)
    show = Studio(folder / opened).host.show
    os.utime((folder / name).with_name("tone.wav"), (1, 1))
    assert _timed_stamp(show)[0] == show.stamp, "the show does not use that one"
    os.utime(folder / name, (1, 1))
    assert show.stamp != _timed_stamp(show)[0] == load_show(folder / opened).stamp


def test_only_far_files_are_listed_and_only_so_many(tmp_path):
    assert not far_files(tmp_path / "show.toml", [tmp_path / "a.wav", tmp_path / "stems/a.wav"])
    far = far_files(tmp_path, (tmp_path / f"../{number:0200}.wav" for number in range(5000)))
    assert FAR_BYTES - 1000 < len("".join(far)) <= FAR_BYTES
