"""Boxes in network namespaces, on make-believe cards whose crystals differ.

They play noise while the leader is sent moves. Each second, what each card received is found in
one box's render of the same events. The leader's chrony runs 100 ppm off the followers' clocks.
"""

import math
import os
import signal
import time

import numpy as np

from bench.group_scene import scene
from bench.group_sound import RATE, spreads_us
from bench.hosts import PROBES
from bench.report import Limits, require, say
from quadbox.audio.drift import crystal_s
from support.alsa import Cards
from support.box import RunningBox
from support.group import in_state

SETTLING_S = 30
CLOSE_US, ROUGH_US, LEFT_DB = 50, 1000, -80


def judge_sound(limits, heard, due, most_us):
    require(len(spreads := spreads_us(heard, due)), "no two boxes ever sounded together")
    say(f"{len(due)} seconds compared; the median spread is {np.nanmedian(spreads):.1f} µs")
    limits.at_most("the worst spread between boxes", spreads.max(), most_us, " µs")
    silent = sum(time_s not in member.seconds for member in heard for time_s in due)
    gaps = sum(due[0] < time_s < due[-1] for member in heard for time_s in member.gaps_s)
    limits.at_most("gaps in the sound, of 3 ms or more", max(silent, gaps), 0)
    left_db = max(m.seconds[t].left_db for m in heard for t in due if t in m.seconds)
    limits.at_most("the worst difference from one box's render", left_db, LEFT_DB, " dB")


def steady(limits, seconds, boxes):
    with scene(f"{boxes} boxes on a clean network, from {SETTLING_S} s after their start") as play:
        for _ in range(boxes):
            play.add()
        start_s = play.begin() + SETTLING_S
        play.move_until(start_s)
        spent_s, times_s = play.cpu_s(), play.perform(start_s, seconds)
        shares = (play.cpu_s() - spent_s) / (crystal_s() - start_s)
        heard, due = play.finish(times_s)
        say(f"share of a core: the leader {shares[0]:.1%}, a follower {shares[1:].mean():.1%}")
        play.say_counts()
        judge_sound(limits, heard, due, CLOSE_US)


def rough(limits, seconds):
    with scene("3 boxes, with 5 ± 5 ms of delay and 2% loss each way to each follower") as play:
        leader, *followers = play.add(), *(play.add(jitter_ms=5, loss_percent=2) for _ in range(2))
        trips = np.array(play.network.round_trips(leader.host, followers[0].host)) * 1000
        require(PROBES / 2 < len(trips) < PROBES and trips.std() > 2, "the network is not as asked")
        say(
            f"round trips take {trips.min():.1f} to {trips.max():.1f} ms, "
            f"and {1 - len(trips) / PROBES:.1%} are lost"
        )
        heard, due = play.finish(play.perform(play.begin() + SETTLING_S, seconds))
        play.say_counts()
        judge_sound(limits, heard, due, ROUGH_US)


def joiner(limits, seconds):
    with scene("a third box starts late without the show, and later has an xrun") as play:
        play.add(), play.add()
        play.move_until(play.begin() + SETTLING_S / 2)
        late = play.add(has_show=False)
        started_s = play.start(late)
        play.move_until(stopped_s := started_s + SETTLING_S + seconds)
        os.kill(engine := late.status()["processes"]["engine"], signal.SIGSTOP)
        play.move_until(stopped_s + 1)
        os.kill(engine, signal.SIGCONT)
        play.move_until(stopped_s + 10)
        heard, due = play.finish(range(math.ceil(started_s), math.floor(stopped_s + 10)))
        play.say_counts()
        limits.at_most(
            "silent after its start", min(heard[2].seconds, default=math.inf) - started_s, 15, " s"
        )
        gap = sum(time_s > stopped_s and time_s not in heard[2].seconds for time_s in due)
        require(late.last["xruns"], "there was no xrun")
        limits.at_most("silent after standing still for 1 s", gap, 3, " s")
        spread_us = spreads_us(heard, due).max()
        limits.at_most("the worst spread from its first sound on", spread_us, ROUGH_US, " µs")
        judge_sound(
            limits, heard, [t for t in due if 0 < stopped_s - 1 - t < seconds - 1], CLOSE_US
        )


def lost_leader(limits, seconds):
    with scene(f"the leader of 3 boxes is killed, and started again {seconds:g} s later") as play:
        leader, *followers = (play.add() for _ in range(3))
        play.move_until((start_s := play.begin() + SETTLING_S) - 2)
        time.sleep(4)
        leader.process.kill()
        for box in followers:
            in_state(box, "alone")
        time.sleep(seconds)
        leader.args[leader.args.index(str(play.events))] += ".again"
        back_s = play.start(leader)
        for box in followers:
            in_state(box, "playing")
        time.sleep(max(back_s + SETTLING_S + 10 - crystal_s(), 0))
        heard, due = play.finish(range(math.ceil(start_s), math.floor(crystal_s())))
        play.say_counts()
        origins = [[m.seconds[t].origin_s for t in due if t in m.seconds] for m in heard[1:]]
        jump_us = np.max([np.abs(np.diff(each)).max() * 1e6 for each in origins])
        limits.at_most("the most that a follower moved in a second", jump_us, CLOSE_US, " µs")
        say("the followers, throughout:")
        judge_sound(limits, heard[1:], due, CLOSE_US)
        say(f"all three, from {SETTLING_S} s after the leader's return:")
        judge_sound(limits, heard, [t for t in due if t > back_s + SETTLING_S], CLOSE_US)


def ungrouped(limits, seconds):
    with scene("2 boxes with the group off, which must drift") as play:
        start_s = play.start(play.add(grouped=False), play.add(grouped=False)) + 1
        time.sleep(seconds + 2)
        heard, due = play.finish(range(math.ceil(start_s), math.ceil(start_s + seconds)))
        one, other = (member.seconds for member in heard)
        due = [time_s for time_s in due if time_s in one and time_s in other]
        require(len(due) > 2, "they did not sound together")
        apart_s = np.array([one[time_s].origin_s - other[time_s].origin_s for time_s in due])
        drift = np.median(np.diff(apart_s) / np.diff(due)) * RATE
        say(f"they drift {drift:.3f} frames a second, and {np.ptp(apart_s) * 1e6:.0f} µs in all")
        limits.at_most("how far that is from 4.8 frames a second", abs(drift - 4.8), 0.05)


def group(run):
    """Boxes on one clock: steady, on a bad network, joined late, without a leader, and off"""
    limits, seconds = Limits(), max(run.seconds, 5)
    steady(limits, seconds, run.boxes)
    rough(limits, min(seconds, 120))
    joiner(limits, min(seconds, 20))
    lost_leader(limits, min(seconds, 20))
    ungrouped(limits, min(seconds, 20))
    limits.check()


def second_card(run):
    """A live input on a second make-believe card, which runs 100 ppm slow"""
    cards, limits = Cards(run.folder), Limits()
    cards.plug(), cards.plug("Mic", outputs=[], inputs=[1], ppm=-100)
    (run.folder / "show.toml").write_text('[[source]]\nname = "live"\ninput = 1\n')
    options = ("--set=audio.input_device=Mic", "--set=audio.periods=8")
    with RunningBox(run.folder / "box", run.folder, *options, device="Quad", env=cards.env) as box:
        before = box.play_for(1)
        time.sleep(run.seconds)
        after = box.status()
    require(max(after["meters"]) > 0, "the input is silent")
    say(f"the cards drifted {4.8 * run.seconds:.0f} frames, and the queue has 192 to spare")
    say(f"{after['xruns'] - before['xruns']} xruns")
    slips = after["counters"]["capture_slips"] - before["counters"]["capture_slips"]
    limits.at_most("dropouts of the input", slips, 0)
    limits.check()
