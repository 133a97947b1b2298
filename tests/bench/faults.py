"""Times the box's recovery from each fault, and floods each of its ports on loopback.

    sudo python tests/bench/faults.py [--seconds 5] [--repeats 5] [--only-buffer]

It needs a quiet machine, and exits 1 if a limit is missed. The box has its default buffer, and
streams a show whose every sample says where it is from to a make-believe card behind libasound.
A try that loses sound while the machine itself stands still shows nothing, and is made again.
"""

import argparse
import os
import random
import signal
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from bench.stalls import Stalls
from quadbox.config.schema import Config
from quadbox.diagnostics.soak.run import memory_mb
from quadbox.runtime.child import FROZEN_S
from support.alsa import Cards
from support.box import OTHER_PORTS, RunningBox, wait_until
from support.buttons import Buttons
from support.faults import RAMP_FRAMES, RAMP_STEP, RATE, CardBox, ramp_show, unbroken
from support.noise import BATCH, TCP_PORTS, UDP_PORTS, flood, noise, serves

CARD_S, PROCESS_S, NEAR_S, BUTTON_S, GROWTH_MB = 3.0, 5.0, 0.1, 0.25, 5.0
PACKETS_A_SECOND = 50_000
TCP_FILLS_S = 15
MOST_TRIES = 5
HELD_S, HELD_EVERY_S, CALM_WITHIN_S, HELD_FOR_S = 0.025, 0.5, 20, 30

*OTHER_CORES, BOX_CORE = sorted(os.sched_getaffinity(0))
"""The box has one core, as a virtual machine stalls more often with all of its cores busy."""

missed, repeated = [], []
stalls = Stalls([BOX_CORE])


def report(what, figure, unit, most=float("inf"), least=float("-inf")):
    good = least <= figure <= most
    limit = f"at most {most:g}" if most < float("inf") else f"at least {least:g}"
    print(f"{what:58} {figure:9.6g} {unit:9} {limit:15} {'' if good else 'MISSED'}", flush=True)
    if not good:
        missed.append(what)


def seconds_until(work):
    start = time.monotonic()
    work()
    return round(time.monotonic() - start, 2)


def fairly(attempt, *args):
    """What `attempt` returns, of which the first is its count of dropouts."""
    for _ in range(MOST_TRIES - 1):
        before = stalls.count
        outcome = attempt(*args)
        if not outcome[0] or stalls.count == before:
            return outcome
        repeated.append(attempt)
    return attempt(*args)


def card_faults(box, repeats, rng):
    def missing():
        box.wait_for(lambda s: s["device"]["state"] == "waiting" and s["faults"])

    def back(mend):
        time.sleep(rng.uniform(0.5, 1.5))  # to meet the box at any point of its retries
        mend()
        return seconds_until(box.await_ramp)

    missing()
    report("Card absent at start: sound after plugging in", back(box.card.plug), "s", CARD_S)
    for name, harm, mend in (
        ("unplugged", box.card.unplug, lambda: box.card.plug(number=rng.randrange(1, 8))),
        ("stalled", box.card.stall, box.card.resume),
    ):
        noticed, resumed = [], []
        for _ in range(repeats):
            box.wait_for(lambda s: not s["faults"])
            harm()
            noticed.append(seconds_until(missing))
            resumed.append(back(mend))
        report(f"Card {name}: until the box says so", max(noticed), "s", CARD_S)
        report(f"Card {name}: sound after its return", max(resumed), "s", CARD_S)


def process_faults(box, repeats, rng):
    def kill(name, number):
        box.await_ramp()
        # From the last sample of the ramp, as the next may already be a new engine's silence.
        start, began = box.mark() - 1, time.monotonic()
        box.kill(name, number)
        box.await_ramp()
        took_s = round(time.monotonic() - began, 2)
        box.listen(3 + rng.random())  # past all that had been read ahead
        heard = box.heard(start)
        moved = (heard[-1] - heard[0]) / RAMP_STEP % RAMP_FRAMES
        jump_s = round(abs(moved - (len(heard) - 1)) / RATE, 3)
        return name != "engine" and not unbroken(heard), took_s, jump_s

    for name, number in (
        ("control", signal.SIGKILL),
        ("control", signal.SIGSTOP),
        ("loader", signal.SIGKILL),
        ("engine", signal.SIGKILL),
    ):
        what = f"{name.capitalize()} {'killed' if number == signal.SIGKILL else 'frozen'}"
        most_s = PROCESS_S + FROZEN_S * (number == signal.SIGSTOP)
        tries = [fairly(kill, name, number) for _ in range(repeats)]
        broken, times, jumps = zip(*tries, strict=True)
        report(f"{what}: running and playing again", max(times), "s", most_s)
        if name == "engine":
            report(f"{what}: from where the show was", max(jumps), "s", NEAR_S)
        else:
            report(f"{what}: times that any sample was lost", sum(broken), "", 0)


def floods(box, buttons, seconds):
    def memory():
        return sum(map(memory_mb, box.status()["processes"].values()))

    def press(paused):
        buttons.tap(Config().buttons.pause)
        return seconds_until(lambda: wait_until(lambda: box.listen(0.005).any() != paused))

    def start_noise(sender, key, seconds):
        count = round(seconds * PACKETS_A_SECOND)
        return sender.submit(
            flood, box.ports[key], packets, count, PACKETS_A_SECOND, key in TCP_PORTS
        )

    def noisy_spell(sender, key):
        xruns, sent = box.status()["xruns"], start_noise(sender, key, seconds)
        delays = []
        for paused in (True, False):
            time.sleep(seconds / 3)
            delays.append(press(paused))
        rate = sent.result()
        return box.status()["xruns"] - xruns, rate, max(delays)

    box.wait_for(lambda s: s.get("panel", {}).get("buttons") == "ready")
    wait_until(lambda: all(serves(box.ports[key]) for key in TCP_PORTS), 120)
    packets, before, before_mb = noise(), box.status(), memory()
    with ProcessPoolExecutor(1) as sender:
        sender.submit(os.sched_setaffinity, 0, OTHER_CORES or [BOX_CORE]).result()
        # The first noise fills caches and buffers. What shows a leak is the growth after that.
        for key in (*UDP_PORTS, *TCP_PORTS):
            start_noise(sender, key, TCP_FILLS_S if key in TCP_PORTS else 1).result()
        print(f"The first noise on each port took {memory() - before_mb:.1f} MB.")
        before_mb = memory()
        for key in (*UDP_PORTS, *TCP_PORTS):
            xruns, rate, delay_s = fairly(noisy_spell, sender, key)
            # A server hangs up on noise, so over TCP it is the connections that can be counted.
            what, each = ("connections", BATCH) if key in TCP_PORTS else ("packets", 1)
            reached, least = round(rate / each), 0.98 * PACKETS_A_SECOND / each
            report(f"Noise on {key}: {what}", reached, "a second", least=least)
            report(f"Noise on {key}: xruns", xruns, "", 0)
            report(f"Noise on {key}: from Pause to the card", delay_s, "s", BUTTON_S)
    after = box.status()
    report("Noise: growth of memory", round(memory() - before_mb, 1), "MB", GROWTH_MB)
    restarts = sum(after["restarts"].values()) - sum(before["restarts"].values())
    report("Noise: restarts", restarts, "", 0)
    report("Noise: starved", after["counters"]["starved"] - before["counters"]["starved"], "", 0)


def held_up(folder, show):
    """With a box of its own, since only a buffer that nobody has set may grow."""
    folder.mkdir()
    cards = Cards(folder)
    cards.plug("Quad")
    with RunningBox(folder, show, device="Quad", env=cards.env) as box:
        first = status = box.play_for(0.5)
        engine, start, last_xrun_s = first["processes"]["engine"], time.monotonic(), 0.0
        for turn in range(1, round(HELD_FOR_S / HELD_EVERY_S) + 1):
            os.kill(engine, signal.SIGSTOP)
            time.sleep(HELD_S)
            os.kill(engine, signal.SIGCONT)
            time.sleep(max(0, start + turn * HELD_EVERY_S - time.monotonic()))
            before, status = status, box.status()
            if status["xruns"] > before["xruns"]:
                last_xrun_s = round(time.monotonic() - start, 1)
    what = "Engine held for 25 ms twice a second"
    report(f"{what}: xruns", status["xruns"] - first["xruns"], "", least=1)
    report(f"{what}: the last xrun", last_xrun_s, "s", CALM_WITHIN_S)
    report(f"{what}: latency then", status["latency_ms"], "ms", 102)


def other_faults(folder, show, options):
    rng, audio = random.Random(8), Config().audio
    (folder / "quadbox.toml").write_text("audio.gain = 1\n")
    buttons = Buttons(folder)
    arguments = (
        show, "--unattended", "--config", folder / "quadbox.toml",
        f"--set=audio.period={audio.period}", f"--set=audio.periods={audio.periods}",
    )  # fmt: skip
    with CardBox(folder, *arguments, plugged=False, ports=OTHER_PORTS, env=buttons.env) as box:
        print(f"{audio.periods} periods of {audio.period}; the worst of {options.repeats}.")
        card_faults(box, options.repeats, rng)
        floods(box, buttons, min(options.seconds, 60))
        process_faults(box, options.repeats, rng)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="of noise on each port, up to 60")
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 9), help="of each fault")
    parser.add_argument("--only-buffer", action="store_true", help="only hold the engine up")
    options = parser.parse_args()
    os.sched_setaffinity(0, [BOX_CORE])
    # In memory, as the make-believe card writes its file from the engine's own thread.
    with stalls, tempfile.TemporaryDirectory(prefix="quadbox-faults-", dir="/dev/shm") as name:
        folder = Path(name)
        show = ramp_show(folder / "ramp")
        os.environ.pop("QUADBOX_DEFAULTS", None)
        if not options.only_buffer:
            other_faults(folder, show, options)
        held_up(folder / "held", show)
    print(f"The machine stood still {stalls.count} times; {len(repeated)} tries were made again.")
    print(f"{len(missed)} limits missed.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
