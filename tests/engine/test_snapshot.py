"""A second engine that takes a snapshot, and then the logged events, plays the same samples."""

import numpy as np
import pytest

from quadbox.engine.events import NOTE, RESTART, Axes, Event, Kind, Master, Output, Route
from quadbox.engine.loader_link import LoaderLink
from quadbox.engine.shared.records import STEP
from quadbox.engine.snapshot import Restorer, take_snapshot
from quadbox.show.model import Orbit, Sample, Scatter
from quadbox.signals import SIGNALS, Target
from support.engine import Signal, engine, master_gain, move, noise, pause, source, steady

LEAD = 10 * STEP
BLOCK = 4 * STEP


def box(layout, seed):
    host = engine(
        source(noise(3000, 1, 0.05), "orbit", loop=True, orbit=Orbit(0.3)),
        source(noise(5000, 2, 0.05), "loop", loop=True),
        source(noise(4000, 3, 0.05), "cued", wait=True),
        samples=(Sample("note", Signal(noise(2000, 4, 0.02)), loop=True),),
        scatters=(Scatter("drops", (Signal(noise(900, 5, 0.05)),), (0.01, 0.05), pitch=(-3, 3)),),
        loop=True,
        keys={"layout.file": layout},
    )
    host.arena.clock["seed"] = seed
    return host


def any_event(chance):
    value, index, note = chance.uniform(-1, 1), int(chance.integers(3)), int(chance.integers(6))
    turn = (0.0, 0.0, np.sin(value), np.cos(value), 0, 0, 0, 10)
    events = [
        Event(Kind.MOVE, index, Axes.ALL, tuple(chance.uniform(-1, 1, 3))),
        Event(Kind.SET, index, Target.SPIN, (900 * value,)),
        Event(Kind.START, 0, 1, (value, 0.5, 0, 1, 7 * value, 1), id=note),
        Event(Kind.MODULATE, NOTE, Target.PITCH, (value,), id=note),
        Event(Kind.RELEASE, NOTE, id=note),
        Event(Kind.PLAY, 2, RESTART, (0.5,)),
        Event(Kind.PAUSE, values=(value > 0.6,)),
        Event(Kind.POSE, 1, values=turn),
        Event(Kind.MASTER, field=Master.POSE_SPEAKERS, values=(1,)),
        Route(SIGNALS.index("head.yaw"), Target.X, value).event(index),
        master_gain(0.75 + value / 4),
    ]
    return events[chance.integers(len(events))]


def run(host, frames):
    out = np.empty((frames, host.outputs), np.float32)
    host.arena.native.run_block(host.arena.address, out.ctypes.data, frames)
    return out


def logged(host, first):
    group = host.arena.events["group"]
    return group["log"][first : group["logged"][0]]


@pytest.mark.parametrize("seed", range(8))
def test_a_follower_plays_the_leaders_samples_from_any_moment_on(seed):
    chance = np.random.default_rng(seed)
    layout = ("quad", "ring8")[seed % 2]
    leader, follower = box(layout, 1), box(layout, 2)
    for host, frames in ((leader, BLOCK), (follower, BLOCK * int(chance.integers(1, 200)))):
        run(host, frames)
    leader.arena.events["group"]["lead"], follower.arena.events["group"]["following"] = LEAD, 1

    def perform():
        leader.engine.send([any_event(chance) for _ in range(chance.integers(3))])
        return run(leader, BLOCK)

    leader.engine.send([Event(Kind.OUTPUT, 1, Output.TRIM, (0.5,))])
    for _ in range(chance.integers(20, 100)):
        perform()
    restorer = Restorer(follower.arena)
    sent = int(restorer.stage(take_snapshot(leader.arena))["events"]["group"]["logged"][0])
    restorer.ask()
    assert restorer.apply()
    assert not restorer.apply()

    ours, theirs = [], []
    for _ in range(100):
        ours.append(perform())
        events = logged(leader, sent)
        assert LoaderLink(follower.arena).events.send_records(events)
        sent += len(events)
        follower.engine.send([pause(1), move(0, 0)])  # its own control counts for nothing
        theirs.append(run(follower, BLOCK))
    ours, theirs = np.concatenate(ours)[STEP:], np.concatenate(theirs)[STEP:]  # the limiter's step
    assert np.abs(ours).max() > 0.02
    assert np.array_equal(ours, theirs)
    assert follower.arena.events["group"]["late"] == 0


def test_a_leader_puts_events_off_by_its_lead_and_a_shorter_lead_keeps_their_order():
    host = engine(steady())
    run(host, BLOCK)
    host.arena.events["group"]["lead"] = LEAD
    host.engine.send([pause(1)])
    assert run(host, STEP)[:, 0] == pytest.approx(0.5)
    assert not host.engine.settled
    host.arena.events["group"]["lead"] = STEP
    host.engine.send([master_gain(0.5)])
    sound = run(host, 2 * LEAD)[:, 0]

    assert logged(host, 0)["frame"].tolist() == [BLOCK + LEAD] * 2
    assert sound[: LEAD + 1] == pytest.approx(0.5)  # one step on, and one step of latency
    assert sound[LEAD + 1] < 0.4999
    assert sound[-1] == 0
    assert host.engine.settled


@pytest.mark.parametrize(
    ("event", "astray"),
    [
        (move(1, 0), 0),
        (master_gain(0.5), 0),
        (Event(Kind.SET, 0, Target.GAIN, (1,)), 0),
        (Event(Kind.SET, 0, Target.SPIN, (1,)), 1),
        (pause(1), 1),
    ],
)
def test_a_follower_counts_late_events_and_those_that_leave_it_elsewhere(event, astray):
    host = engine(steady())
    run(host, BLOCK)
    group = host.arena.events["group"]
    group["following"] = 1
    for frame in (BLOCK, BLOCK - 1):
        LoaderLink(host.arena).events.send([event], frame)
    run(host, BLOCK)
    assert (group["late"], group["astray"]) == (1, astray)


def test_events_sent_just_after_a_snapshot_count_even_if_the_engine_took_them_before_it():
    leader, follower = engine(steady()), engine(steady())
    run(leader, BLOCK)
    run(follower, 10 * BLOCK)
    group, restorer = follower.arena.events["group"], Restorer(follower.arena)
    group["following"] = 1
    restorer.stage(take_snapshot(leader.arena))
    restorer.ask()
    LoaderLink(follower.arena).events.send([pause(1)], 2 * BLOCK)
    run(follower, BLOCK)
    restorer.apply()

    sound = run(follower, 4 * BLOCK)[:, 0]
    assert sound[STEP : BLOCK + STEP] == pytest.approx(0.5)
    assert sound[-1] == 0
    assert (group["late"], group["astray"]) == (0, 0)


def test_dropping_leaves_silence_and_a_snapshot_of_another_size_is_refused():
    host = engine(steady())
    run(host, BLOCK)
    restorer, snapshot = Restorer(host.arena), take_snapshot(host.arena)
    for damaged in (snapshot[:-1], snapshot + b"\0"):
        with pytest.raises(ValueError, match=r"smaller|too long"):
            restorer.stage(damaged)
    restorer.ask(dropping=True)
    assert not restorer.apply()
    assert not run(host, BLOCK)[STEP:].any()
