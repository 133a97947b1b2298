"""A new card is unmuted at 0 dB, and what its owner sets is kept."""

import json
import random

import pytest

from quadbox.audio.levels import read_kept, set_levels, with_levels, write_kept
from quadbox.audio.mixer import Mixer
from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.diagnostics.doctor.findings import Machine
from quadbox.diagnostics.doctor.mixer import mixer as doctor
from support.box import RunningBox, wait_until
from support.mixer import FakeMixer, menu, switch, volume

VOLUME, SWITCH = "PCM Playback Volume", "PCM Playback Switch"
PLAIN = {
    VOLUME: volume(72, -60, 12, 40, 40),  # 60 is 0 dB
    SWITCH: switch(0, 0),
    "Mic Capture Volume": volume(30, 0, 30, 0),
    "Clock Source": menu(3, 0),
}


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("QUADBOX_STATE_DIR", str(tmp_path / "state"))
    return tmp_path / "state"


def arrive(card_id="Quad"):
    return set_levels(card_id, read_kept(), None)


def keep(arrival):
    with Mixer(arrival.card.id) as mixer:
        write_kept(with_levels(read_kept(), arrival, mixer.levels()))


def test_only_the_way_from_the_box_to_the_outputs_is_opened(cards):
    raised = ("Master", "Front", "Speaker", "Line Out", "DAC1", "Digital", "UMC1820 Output")
    left = (
        "Mic", "Front Mic", "Line", "CD", "Beep", "Loopback", "Sidetone", "Monitor", "IEC958 In",
        "Analog Mix", "DIn1 - Out2", "Line 01 Mute", "Mute", "Dim", "Mix A Input 01", "PCM Boost",
    )  # fmt: skip
    kinds = {"Playback Volume": volume(72, -60, 12, 5), "Playback Switch": switch(0)}
    controls = {f"{name} {kind}": kinds[kind] for name in (*raised, *left) for kind in kinds}
    mixer = FakeMixer(cards.plug("Quad", name="UMC1820 Mic"), controls | PLAIN)
    arrive()
    found = {name: [mixer[f"{name} {kind}"] for kind in kinds] for name in (*raised, *left)}
    assert found == {name: [[60], [1]] if name in raised else [[5], [0]] for name in found}
    assert (mixer["Mic Capture Volume"], mixer["Clock Source"]) == ([0], [0])


def test_a_volume_gets_the_highest_step_that_is_not_above_0_db(cards):
    rng = random.Random(18)
    scales = [(rng.randint(1, 300), -rng.randint(10, 128), rng.randint(-6, 24)) for _ in range(40)]
    names = [f"DAC{number} Playback Volume" for number in range(len(scales))]
    controls = {name: volume(*scale, scale[0]) for name, scale in zip(names, scales, strict=True)}
    mixer = FakeMixer(cards.plug(), controls)
    arrive()
    for name, (steps, low, high) in zip(names, scales, strict=True):
        # ALSA gives decibels to a hundredth.
        quiet = [n for n in range(steps + 1) if 100 * (high - low) * n < (1 - 100 * low) * steps]
        assert mixer[name] == quiet[-1:]


@pytest.mark.parametrize("high_db", [0, 0.39])
def test_a_volume_with_no_scale_or_an_absurd_one_is_only_unmuted(cards, high_db):
    mixer = FakeMixer(cards.plug(), {VOLUME: volume(100, 0, high_db, 30), SWITCH: switch(0)})
    arrive()
    assert (mixer[VOLUME], mixer[SWITCH]) == ([30], [1])


def test_a_card_that_the_system_has_levels_for_is_left_as_it_is(cards):
    mixer = FakeMixer(cards.plug(), PLAIN)
    (cards.folder / "var/lib/alsa").mkdir(parents=True)
    (cards.folder / "var/lib/alsa/asound.state").write_text("state.Other {\n}\nstate.Quad {\n}\n")
    arrive()
    assert (mixer[VOLUME], mixer[SWITCH]) == ([40, 40], [0, 0])


def test_kept_levels_return_only_when_the_card_has_lost_its_own(cards):
    mixer = FakeMixer(cards.plug(), PLAIN)
    arrival = arrive()
    owners = {VOLUME: [20, 25], SWITCH: [1, 0], "Mic Capture Volume": [12], "Clock Source": [2]}
    for name, values in owners.items():
        mixer[name] = values
    keep(arrival)
    mixer[VOLUME] = [7, 7]  # while the box is stopped
    arrive()
    assert mixer[VOLUME] == [7, 7]
    mixer.power_up()
    arrive()
    assert {name: mixer[name] for name in owners} == owners


@pytest.mark.parametrize("values", [[1], [10**30, 1], [-1, -1], "loud", [1.5, None]])
def test_kept_values_that_do_not_fit_are_never_written(cards, state, values):
    mixer = FakeMixer(cards.plug(), PLAIN)
    state.mkdir()
    entry = {"plug": "old", "levels": {VOLUME: values, "Gone": [1]}}
    stored = {"format": 1, "cards": {"Quad: Quad Interface": entry}}
    (state / "mixer.json").write_text(json.dumps(stored))
    assert arrive() and mixer[VOLUME] in ([40, 40], [60, 60])


@pytest.mark.parametrize(
    ("control", "values", "level", "words"),
    [
        (VOLUME, [60, 60], "ok", "is unmuted"),
        (SWITCH, [0, 0], "problem", "Switch is muted."),
        (SWITCH, [1, 0], "note", "muted on some channels"),
        (VOLUME, [0, 0], "problem", "turned right down"),
        (VOLUME, [40, 60], "note", "at -20 dB"),
        (VOLUME, [66, 66], "note", "at +6 dB"),
    ],
)
def test_doctor_reads_the_mixer(cards, control, values, level, words):
    mixer = FakeMixer(cards.plug(), PLAIN)
    arrive()
    mixer[control] = values
    (finding,) = doctor(Machine(with_keys(Config(), {"audio.device": "Quad"})))
    assert finding.level == level and words in finding.text
    assert mixer[control] == values


def test_a_running_box_sets_a_card_saves_each_change_and_puts_it_back(cards, tmp_path, state):
    card = cards.plug()
    mixer = FakeMixer(card, PLAIN)

    def saved():
        entry = read_kept().cards.get("Quad: Quad Interface")
        return entry and entry.levels[VOLUME]

    options = ("--set=audio.period=1024", "--set=audio.mixer=false")
    with RunningBox(tmp_path, *options, device="Quad", env=cards.env) as box:
        box.play_for(0.1)
        assert (mixer[VOLUME], mixer[SWITCH]) == ([40, 40], [0, 0])
        box.ctl("/quadbox/config/set", "audio.mixer", "true")
        assert (mixer[VOLUME], mixer[SWITCH]) == ([60, 60], [1, 1])
        assert wait_until(saved) == [60, 60]
        mixer[VOLUME] = [33, 34]
        wait_until(lambda: saved() == [33, 34], what="the new level to be saved")
        card.unplug()
        box.wait_for(lambda status: status["device"]["state"] == "waiting")
        mixer.power_up()
        card.plug()
        status = box.wait_for(lambda status: status["device"]["state"] == "playing")
        assert (mixer[VOLUME], mixer[SWITCH]) == ([33, 34], [1, 1])
        (finding,) = doctor(Machine(Config(), status))
        assert "at -27 dB" in finding.text
