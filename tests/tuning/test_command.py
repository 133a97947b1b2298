"""`quadbox tune` through libasound, in a simulated room with the microphone on a second card."""

import json
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

from support.alsa import Cards
from support.box import RunningBox, quadbox, render, wait_until
from support.control import Client, write_show
from support.rooms import RATE, Acoustics, Room, band_power_db, bass_deviation_db

MICROPHONE = ("--input", 2, "--input-device", "Mic")


def strips(folder, outputs, *args):
    """The impulse response of each output's strip, from a render."""
    (show := folder / "clicks").mkdir()
    soundfile.write(show / "click.wav", np.eye(1, RATE)[0] / 16, RATE, "FLOAT")
    sources = (f'[[source]]\nname="s{n}"\nfile="click.wav"\noutput={n + 1}\n' for n in outputs)
    (show / "show.toml").write_text("".join(sources))
    return render(show, folder, "--gain", 1, *args).T * 16


def check_tuned(room, strips, signs):
    size = 4 * RATE
    after = np.fft.irfft(np.fft.rfft(room.responses, size) * np.fft.rfft(strips, size))
    onsets = np.abs(strips).argmax(axis=1)
    assert np.ptp(room.flight_ms + onsets / RATE * 1000) < 0.1
    assert np.ptp([band_power_db(response, 250, 4000) for response in after]) < 0.5
    assert len(set(np.sign(strips[range(len(strips)), onsets]) * signs)) == 1
    for before, tuned in zip(room.responses, after, strict=True):
        assert bass_deviation_db(tuned) < bass_deviation_db(before) / 2
    assert np.abs(np.fft.rfft(strips, size)).max() < 10 ** (3.01 / 20)


def test_a_member_of_a_group_is_not_measured_alone(tmp_path):
    member = ("--set=group.role=leader", "--set=group.secret=twelve letters")
    ran = quadbox("tune", *MICROPHONE, *member, "-o", tmp_path / "room.toml")
    assert ran.returncode == 2 and "tune on the leader" in ran.stderr


def test_with_no_box_running_it_writes_a_layout_that_corrects_the_room(tmp_path):
    cards, signs, file = Cards(tmp_path), [1, 1, -1, 1], tmp_path / "room.toml"
    room = Room([0, -4, 2, -1], signs)
    with Acoustics(cards, room, freewheeling=True) as air:
        ran = quadbox(
            "tune", *MICROPHONE, "--device", "Quad", "-o", file, env=cards.env, check=True
        )

    assert "Output 3 is inverted" in ran.stdout and 'layout.panner = "quad"' in ran.stdout
    speakers = tomllib.loads(file.read_text())["speaker"]
    assert [speaker.get("invert", False) for speaker in speakers] == [False, False, True, False]
    check_tuned(room, strips(tmp_path, range(4), "--layout", file), signs)
    assert quadbox("check", file).stdout.count("EQ: peak") == sum(len(s["eq"]) for s in speakers)
    plot = ElementTree.parse(file.with_suffix(".svg"))
    assert len(plot.findall(".//{*}polyline")) == 8

    for peaks in np.transpose(air.peaks):
        loudest_db = 20 * np.log10(np.maximum.accumulate(peaks[peaks > 1e-5]))
        assert loudest_db[2] < -37.9 and loudest_db[-1] < -17.99
        assert np.diff(loudest_db[2:]).max() < 10.1


def test_a_running_box_changes_nothing_until_it_is_accepted_and_then_keeps_it(tmp_path):
    cards, signs, room = Cards(tmp_path), [1, -1], Room([0, -3], [1, -1])
    (config := tmp_path / "box.toml").write_text('[layout]\nfile = "stereo"\n')
    show, events = write_show(tmp_path / "show", ["hum"], "tone.wav"), tmp_path / "take.jsonl"
    options = ("--config", config, "--record-events", events, "--set", "audio.period=4096")
    box = RunningBox(tmp_path, show, *options, device="Quad", env=cards.env)
    with Acoustics(cards, room) as air, box, Client(box.port) as client:
        start, before = "/quadbox/tune/start", box.status()["speakers"]
        assert client.ask("/quadbox/tune/microphones")[1] == ["Mic"]
        assert "plain name" in client.ask(start, 1, f"file:{tmp_path}/written")[1][1]
        assert "no proposal" in client.ask("/quadbox/tune/accept")[1][1]
        assert client.ask(start, 3, "Mic") == ("/quadbox/done", [start])
        failed = box.wait_for(lambda status: status["tune"]["state"] == "failed")
        assert "no input 3" in failed["tune"]["message"]

        client.ask(start, 2, "Mic")
        assert "is running" in client.ask(start, 2, "Mic")[1][1]
        wait_until(lambda: not air.peaks[-1][0] > 1e-4, what="the show to be ducked")
        client.ask("/quadbox/tune/discard")
        assert box.status()["tune"]["state"] == "idle"
        wait_until(lambda: air.peaks[-1][0] > 1e-3, what="the show to come back")

        ran = box.cli("tune", *MICROPHONE, "-o", tmp_path / "room.toml", check=True, timeout=200)
        status = box.status()
        assert "unchanged" in ran.stdout and status["speakers"] == before
        result = status["tune_result"]
        assert result["clock_ppm"] == pytest.approx(50, abs=2)
        assert len(result["outputs"][0]["after_db"]) == len(result["hz"]) > 100
        assert client.ask("/quadbox/tune/accept")[0] == "/quadbox/done"
        accepted = box.status()["speakers"]

    assert (
        accepted
        == json.loads(quadbox("check", tmp_path / "room.toml", "--json").stdout)["speakers"]
    )
    check_tuned(room, strips(tmp_path, range(2), "--config", config), signs)
    recorded = {json.loads(line)["osc"] for line in events.read_text().splitlines()}
    assert {"/quadbox/output/2/sweep", "/quadbox/output/2/eq"} <= recorded


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((), "say where the proposal goes"),
        (("--accept",), "needs a running box"),
        (("-o", "room.toml", "--input-device", "Gone"), "microphone cannot be opened"),
        (("-o", "room.toml", "--layout", "ring8"), "needs 8 outputs"),
        (("-o", "room.toml", "--mic-file", "none.txt"), "none.txt: there is no such file"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_plays(tmp_path, args, words):
    cards = Cards(tmp_path)
    card = cards.plug("Quad")
    ran = quadbox("tune", "--input", 1, *args, env=cards.env, cwd=tmp_path)
    assert ran.returncode == 2 and words in ran.stderr
    assert not any(card.played()) and not (tmp_path / "room.toml").exists()
