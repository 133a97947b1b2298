"""A member's sound against the timeline: the real engine and resampler, on a simulated card."""

import tracemalloc

import numpy as np
import pytest

from quadbox.audio import card_clock
from quadbox.engine.shared.records import STEP
from quadbox.group.outputs import Outputs
from quadbox.group.player import Player
from quadbox.group.timeline import Line, Place, Timeline
from support.alignment import band_limited_noise, find, fit
from support.engine import RATE, engine, largest_step, source
from support.simulated_card import Clock, SimulatedCard

LOOP = 1 << 15
NOISE = band_limited_noise(LOOP, 1)
WINDOW = 1024


def tone(hz):
    return 0.5 * np.sin(2 * np.pi * hz * np.arange(RATE) / RATE)


class Member:
    """It plays `signal` in a loop on the layout's first channel."""

    def __init__(self, patch, signal=NOISE, outputs=(1,), offset_ms=0, leader_ppm=0, **card):
        self.clock, self.timeline = Clock(), Timeline()
        patch.setattr(card_clock, "crystal_s", self.clock)
        patch.setattr(card_clock, "sleep", self.clock.sleep)
        self.host = engine(source(signal, loop=True))
        self.card, self.hook = SimulatedCard(self.clock, **card), lambda: False
        self.player = Player(
            self.host.arena, self.card, self.timeline, Outputs(outputs, 4), offset_ms,
            lambda: self.hook(),
        )  # fmt: skip
        self.player.connect()
        self.line = self.timeline.line = Line(self.clock.now, 0, RATE * (1 + leader_ppm / 1e6))
        self.timeline.audible = True

    def play(self, seconds):
        end_s, xruns = self.clock.now + seconds, 0
        while self.clock.now < end_s:
            xruns += self.player.play_period()
        return xruns

    def move(self, seconds):
        self.line = self.timeline.line = self.line._replace(frame=self.line.frame + seconds * RATE)

    def late_us(self, last_s=0.1):
        """For each half second of the last so many."""
        (times, sound), late = self.card.heard(), []
        for at in range(len(sound) - int(last_s * RATE), len(sound) - WINDOW, RATE // 2):
            place = find(sound[at : at + WINDOW, 0], np.concatenate([NOISE, NOISE[:WINDOW]]))
            due = self.line.frame_at(times[at])
            late.append(((due - place + LOOP / 2) % LOOP - LOOP / 2) / RATE * 1e6)
        return np.array(late)


@pytest.mark.parametrize(
    ("ppm", "leader_ppm", "period"),
    [(100, -100, 128), (0, 100, 480), (-3, 0, 1024)],  # 480 frames are a whole number of steps
)
def test_it_is_within_20_us_of_the_timeline_after_20_s(monkeypatch, ppm, leader_ppm, period):
    member = Member(monkeypatch, ppm=ppm, leader_ppm=leader_ppm, period=period)
    assert member.play(30) == 0
    assert np.abs(member.late_us(10)).max() < 20
    assert member.timeline.in_step
    assert abs(member.timeline.error_s) < 20e-6


def test_offset_ms_plays_it_later(monkeypatch):
    member = Member(monkeypatch, offset_ms=2.5, period=512)
    member.play(5)
    assert member.late_us() == pytest.approx(2500, abs=50)


@pytest.mark.parametrize("hz", [1000, 15000])
def test_spurs_are_below_90_db_while_the_ratio_is_steered(monkeypatch, hz):
    member = Member(monkeypatch, tone(hz), ppm=100)
    member.play(1.5)
    member.move(-0.0003)  # which takes the ratio through 1 and back
    steps = [member.play(0.1) or member.player._step for _ in range(15)]
    assert np.ptp(steps) > 50e-6
    sound = member.card.heard()[1][-(1 << 16) :, 0]
    spectrum = np.abs(np.fft.rfft(sound * np.kaiser(len(sound), 16)))
    apart = np.abs(np.fft.rfftfreq(len(sound), 1 / RATE) - hz) > 20
    assert 20 * np.log10(spectrum[apart].max() / spectrum.max()) < -90


def test_the_outputs_are_the_renders_channels_in_the_cards_order(monkeypatch):
    member = Member(monkeypatch, outputs=(3, 1, 9), ppm=100)
    member.play(1)
    sound = member.card.heard()[1][-WINDOW:]
    rendered = engine(source(NOISE, loop=True)).render(2 * LOOP)[RATE * 3 // 4 :, :1]
    assert fit(sound[:, 1:2], rendered, find(sound[:, 1], rendered[:, 0]))[1] < -85
    assert not sound[:, (0, 2, 3)].any()


def test_after_an_xrun_it_fades_in_at_the_right_place(monkeypatch):
    member = Member(monkeypatch, ppm=100)
    member.play(2)
    member.clock.now += 0.7
    assert member.play(1) == 1
    assert abs(member.late_us()) < 100
    sound = np.abs(member.card.heard()[1][:, 0])
    first = np.flatnonzero(sound)[0]
    assert 1000 < first < RATE / 2
    assert sound[first : first + 48].max() < 0.02


@pytest.mark.parametrize("seconds", [-2, -0.05, 0.05, 2])
def test_a_large_error_is_faded_over(monkeypatch, seconds):
    member = Member(monkeypatch, tone(50))
    member.play(0.6)
    member.move(seconds)
    member.play(2.5)
    times, sound = member.card.heard()
    assert largest_step(sound) < 0.005
    due = 0.5 * np.sin(2 * np.pi * 50 * member.line.frame_at(times[-1000:]) / RATE)
    assert np.abs(sound[-1000:, 0] - due).max() < 0.02
    assert member.host.engine.frame == pytest.approx(member.line.frame_at(times[-1]), abs=300)


def test_a_small_error_is_slewed_with_no_gap(monkeypatch):
    member = Member(monkeypatch, period=512)
    member.play(1)
    member.move(0.004)
    member.play(9)
    blocks = member.card.heard()[1][512 * 64 :, 0].reshape(-1, 256)
    assert blocks.std(axis=1).min() > 0.06
    assert abs(member.late_us()) < 50


@pytest.mark.parametrize("seconds", [0.001, 0.004])
def test_a_card_that_misses_a_packet_is_soon_in_step_again(monkeypatch, seconds):
    member = Member(monkeypatch, ppm=100, period=512)
    member.play(10)
    member.card.slip(seconds)
    assert member.play(8) == 0
    assert abs(member.late_us()) < 50


def test_catching_up_takes_bounded_work_in_each_period(monkeypatch):
    member = Member(monkeypatch)
    member.move(3)
    frames = [member.player.play_period() or member.host.engine.frame for _ in range(100)]
    assert 128 < np.diff(frames).max() <= 8 * 128
    assert member.timeline.place == Place.LOCATING


@pytest.mark.parametrize("seconds", [None, -11, 11])
def test_without_a_timeline_in_reach_it_renders_silently_at_the_cards_pace(monkeypatch, seconds):
    member = Member(monkeypatch)
    member.timeline.line = seconds and member.line._replace(frame=seconds * RATE)
    member.play(0.5)
    assert member.timeline.place == Place.LOST
    assert member.host.engine.frame == pytest.approx(RATE / 2, abs=4 * 128)
    assert not member.card.heard()[1].any()


def test_it_keeps_its_place_while_it_is_not_audible(monkeypatch):
    member = Member(monkeypatch, tone(50))
    member.play(0.5)
    member.timeline.audible = False
    member.play(0.1)
    assert (member.timeline.in_step, member.timeline.heard) == (True, False)
    assert not member.card.heard()[1][-2000:].any()
    member.timeline.audible = True
    member.play(0.1)
    sound = member.card.heard()[1]
    assert sound[-1000:].max() == pytest.approx(0.5, abs=0.001)
    assert largest_step(sound) < 0.005


def test_it_finds_its_place_again_when_the_state_is_replaced(monkeypatch):
    member, other = Member(monkeypatch), engine(source(NOISE, loop=True))
    member.move(15)
    member.play(0.5)
    other.render(15 * RATE // STEP * STEP)

    def restore():
        member.host.arena.mapping[:] = other.arena.mapping[:]
        member.player.connect()
        member.hook = lambda: False
        return True

    member.hook = restore
    member.play(1.5)
    assert abs(member.late_us()) < 100


def test_a_request_to_stop_is_obeyed_while_it_waits(monkeypatch):
    member = Member(monkeypatch)
    member.move(-5)
    member.play(0.1)
    assert not member.player.ended
    member.host.engine.request_stop()
    assert member.player.ended


def test_a_period_makes_no_buffer(monkeypatch):
    member = Member(monkeypatch, outputs=(1, 2, 3, 4), period=1024)
    member.play(0.5)
    member.player._write = lambda _: 0
    member.player._card._delay = lambda: 4096
    member.player._card._stray_s = 1.0
    member.timeline.audible = False
    tracemalloc.start()
    try:
        member.player.play_period()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert member.timeline.in_step
    assert peak < 1024 * 16 / 4, "a period is 16 kB"
