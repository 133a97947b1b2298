"""A follower's timeline against its leader's, with simulated clocks and a simulated chrony."""

import random
from types import SimpleNamespace

import pytest

from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.group import timebase
from quadbox.group.chrony import Reading
from quadbox.group.timebase import Timebase
from quadbox.group.timeline import Line, Place, Timeline

RATE = 48000


class Box:
    """Its clocks follow from the true time. The code reads those of the box `in_use`."""

    def __init__(self, world, role, ppm, crystal_s, wall_s):
        self.world, self.role, self.speed = world, role, 1 + ppm / 1e6
        self.origin_s, self.wall_ns, self.timeline = crystal_s, wall_s * 10**9, Timeline()
        self.start()

    def start(self):
        keys = {"group.role": self.role, "group.leader": "a", "group.secret": "s" * 12}
        self.world.in_use = self
        self._timebase = Timebase(with_keys(Config(), keys), self.timeline, RATE)
        self._timebase._chrony = self
        self.restart()

    def restart(self):
        self.reading, self.settled_s = None, self.world.now + 1.5

    @property
    def timebase(self):
        self.world.in_use = self
        return self._timebase

    def crystal(self):
        return self.origin_s + self.world.now * self.speed

    def wall(self):
        return self.wall_ns + round(self.world.now * self.speed * 1e9)

    def frame(self):
        return self.timeline.line.frame_at(self.crystal())


class World:
    def __init__(self, patch, noise_s=2e-6):
        self.now, self.noise_s, self.error_s, self.random = 0.0, noise_s, 0.0, random.Random(2)
        patch.setattr(timebase, "crystal_s", lambda: self.in_use.crystal())
        patch.setattr(timebase, "time", SimpleNamespace(time_ns=lambda: self.in_use.wall()))
        self.leader = Box(self, "leader", 60, 100, 1_800_000_000)
        self.follower = Box(self, "follower", -40, 9_000_000, 1_700_000_000)
        self.leader.timebase.lead(1000)

    def run(self, seconds, anchors=True):
        """The follower's worst error in microseconds."""
        leader, follower, worst = self.leader, self.follower, 0.0
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            leader.reading = Reading(leader.wall(), 0, 0, 0)
            self.error_s += -self.error_s / 20 + self.random.gauss(0, self.noise_s / 10**0.5)
            if self.now < follower.settled_s:
                self.apart_ns = leader.wall_ns - follower.wall_ns  # a running chrony misses a step
            else:
                gained_s = self.now * (leader.speed - follower.speed) + self.error_s
                correction_ns = self.apart_ns + round(gained_s * 1e9)
                follower.reading = Reading(follower.wall(), correction_ns, 100e-6, self.noise_s)
            if anchors:
                anchor = leader.timebase.anchor()
                self.now += self.random.uniform(0, 0.01)
                follower.timebase.follow(*anchor)
            if follower.timeline.line:
                worst = max(worst, abs(follower.frame() - leader.frame()) / RATE * 1e6)
        return worst


@pytest.fixture
def world(monkeypatch):
    world = World(monkeypatch)
    world.run(1)
    assert not world.follower.timebase.locked
    assert world.follower.timeline.line is None
    assert world.run(30) < 10
    assert world.follower.timebase.locked
    return world


def test_it_holds_its_rate_without_the_leader_and_locks_again(world):
    assert world.run(60, anchors=False) < 30
    assert not world.follower.timebase.locked
    assert world.run(5) < 30
    assert world.follower.timebase.locked


@pytest.mark.parametrize("box", ["leader", "follower"])
@pytest.mark.parametrize("step_s", [-86400, -0.001, 0.0005, 0.4, 3e8])
def test_setting_a_wall_clock_moves_nothing(world, box, step_s):
    getattr(world, box).wall_ns += round(step_s * 1e9)
    assert world.run(20) < 10
    assert world.follower.timebase.locked


def test_it_follows_a_leader_who_starts_the_timeline_afresh(world):
    world.leader.timebase.lead(0)
    world.run(2)
    assert world.run(5) < 10


def test_a_restart_of_either_process_moves_nothing(world):
    before = world.leader.timeline.line
    for box in (world.leader, world.follower):
        box.start()
    world.leader.timebase.lead()
    assert world.leader.timeline.line == before
    assert world.run(10) < 10


@pytest.mark.parametrize("step_s", [0, -500])
def test_a_restarted_leader_takes_the_timeline_over(world, step_s):
    world.run(5, anchors=False)
    leader = world.leader
    leader.timeline, leader.wall_ns = Timeline(), leader.wall_ns + step_s * 10**9
    leader.start()
    leader.timebase.lead(0)
    world.follower.restart()  # as its chrony does, when the leader's answers again
    assert world.follower.timebase.anchor() is None
    world.run(2, anchors=False)
    anchor = world.follower.timebase.anchor()
    world.now += 0.3
    leader.timebase.adopt(*anchor)
    assert world.run(8) < 40


def test_a_noisy_network_is_averaged_out(monkeypatch):
    world = World(monkeypatch, noise_s=500e-6)
    world.run(60)
    assert world.run(300) < 500


def test_the_offset_is_known_only_in_step(world):
    follower = world.follower
    assert follower.timebase.offset_us is None
    follower.timeline.report(Place.IN_STEP, True, 120e-6, 0)
    assert follower.timebase.offset_us == pytest.approx(120, abs=10)


def test_a_line_that_is_half_written_is_not_read():
    timeline = Timeline()
    assert timeline.line is None
    timeline.line = Line(1, 2, 3)
    assert timeline.line == (1, 2, 3)
    timeline._reals[1] = 99.0
    assert timeline.line == (1, 2, 3)
    timeline.line = None
    assert timeline.frame_at(0) is None
