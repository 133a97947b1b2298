import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from quadbox.panel import screens
from quadbox.panel.canvas import WIDTH, render_text, shortened, width_of, wrapped
from quadbox.panel.room_view import corner_outputs
from support.panel import reads
from support.panel_screens import SHEET, home, ring, sheet

QUICK = settings(max_examples=60, derandomize=True, deadline=None)
CENTRE = np.array([25, 36])


def added(picture, plain):
    """The x and y of the pixels that are lit in the room of one picture only."""
    return np.argwhere((picture.pixels & ~plain.pixels)[10:, :52])[:, ::-1] + (0, 10)


def test_the_manuals_picture_shows_every_screen_as_it_is_now():
    assert np.array_equal(np.array(Image.open(SHEET)), sheet())


def test_the_home_screen_says_how_things_stand():
    live = home([(0, 1)] * 12, state="live", yaw=-137.4).pixels
    for text in ("Rainforest", "1:23", "Drift", "Forward set", "Tracker live", "12 voices"):
        assert reads(live, text)
    assert reads(live, "137°", 2)
    assert not reads(live, "Paused")

    idle = home(paused=True).pixels
    assert all(reads(idle, text) for text in ("Paused", "Fwd not set", "No tracker", "0 voices"))
    assert reads(home(state="stale").pixels, "Tracker stale")
    assert reads(home(open=False).pixels, "Closed")


@pytest.mark.parametrize(
    ("place", "drawn"), [((0.5, 0), (11, 0)), ((0, 0.5), (0, -11)), ((-9, 4.5), (-22, -11))]
)
def test_a_voice_is_drawn_where_it_sounds(place, drawn):
    assert added(home([place]), home()).mean(axis=0) - CENTRE == pytest.approx(drawn)


@pytest.mark.parametrize("yaw", [0, 30, 90, -120, 180])
def test_the_heading_turns_left_with_yaw(yaw):
    line = added(home(state="live", yaw=yaw), home()) - CENTRE
    tip = line[np.hypot(*line.T).argmax()]
    assert tip == pytest.approx(-12 * np.array([np.sin(a := np.radians(yaw)), np.cos(a)]), abs=0.6)


def test_meters_are_in_decibels_and_stand_as_the_speakers_do():
    pixels = home(meters=(1.0, 10**-1.5, 0.0, 9.0)).pixels
    lengths = [pixels[y, x : x + 34].sum() for y in (55, 59) for x in (55, 92)]
    assert lengths == [34, 17, 0, 34]


def test_each_meter_watches_a_quarter_of_a_larger_ring():
    assert corner_outputs(ring(0, 60, 120, 180, -120, -60)) == [[0, 1], [0, 5], [2, 3], [3, 4]]


def test_the_rings_of_a_dome_do_not_cover_each_other():
    positions = ring(90, 90, 90, 90, elevations=[0, 60, 90, -30])
    assert [position.x for position in positions] == pytest.approx([-1, -0.5, 0, -1.15])


def test_long_faults_are_shown_whole_one_page_at_a_time():
    words = [f"word{number}x" for number in range(20)]
    faults = [" ".join(words), "No audio interface: plug one in"]
    pages = [screens.fault(faults, turn).pixels for turn in range(3)]
    for text in (*words, "No audio interface:", "plug one in"):
        assert any(reads(page, text) for page in pages)


def test_accents_are_dropped_in_either_unicode_form():
    for name in ("Café", "Cafe\u0301"):
        assert np.array_equal(render_text(name), render_text("Cafe"))


@QUICK
@given(st.text(max_size=120))
def test_wrapping_fits_and_loses_nothing(text):
    lines = wrapped(text)
    assert all(width_of(line) <= WIDTH for line in lines)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert width_of(shortened(text)) <= WIDTH


@QUICK
@given(st.text(st.characters(), max_size=300))
def test_no_name_spills_out_of_its_place(name):
    assert np.array_equal(home(show=name).pixels[9:], home().pixels[9:])
    assert reads(home(show=name).pixels, "1:23")
    assert reads(screens.details([name], name, name, "A hint").pixels, "A hint")
    assert reads(screens.fault([name], 0).pixels, "Needs attention")


def test_a_leader_that_waits_for_its_followers_does_not_say_that_it_is_paused():
    waiting = home(paused=True, silence=[{"cause": "group", "title": "Group: starting"}]).pixels
    assert reads(~waiting, "Group: starting") and not reads(~waiting, "Paused")
