"""64 voices, each moved 100 times a second over OSC: python -m bench.control_load, in tests/.

The delay runs from just before a packet is sent to when the engine renders the period in which
it takes effect. Its frame comes from --record-events, and one timetagged message ties the frames
to this process's clock. Control's CPU time is taken in a second run, which records nothing.
"""

import argparse
import json
import math
import socket
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.report import Void, require, say
from support.box import RunningBox
from support.control import bundle, osc, write_show

VOICES, HERTZ = 64, 100
NTP_TO_UNIX_S = 2208988800
TROUBLES = ("packets_lost", "packets_malformed", "events_dropped", "events_deferred")


def one_second_of_moves(form):
    def move(voice, angle):
        if form == "notes":
            return osc("/quadbox/note/mod", voice, "x", math.cos(angle))
        return osc(f"/quadbox/source/{voice + 1}/xy", math.cos(angle), math.sin(angle))

    return [
        [move(voice, math.tau * (tick / HERTZ + voice / VOICES)) for voice in range(VOICES)]
        for tick in range(HERTZ)
    ]


def start(folder, form, *options):
    sources = [f"s{n}" for n in range(VOICES)] if form == "sources" else []
    return RunningBox(folder, write_show(folder / "show", sources, "tone.wav"), *options)


def warm_up(box, form):
    for voice in range(VOICES * (form == "notes")):
        box.ctl("/quadbox/note/on", voice, "tone")
    # Control imports its slow parts after it has begun to answer.
    pid = box.status()["processes"]["control"]
    for _ in range(20):
        before = cpu_s(pid)
        time.sleep(1)
        if cpu_s(pid) - before < 0.03:
            return


def cpu_s(pid):
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


def drive(box, form, seconds):
    """When each packet was sent. All 64 of a tick go at once, as a patch sends them."""
    ticks, sent_s = one_second_of_moves(form), []
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.connect(("127.0.0.1", box.port))
        started_s = time.monotonic()
        for tick in range(round(seconds * HERTZ)):
            time.sleep(max(0, started_s + tick / HERTZ - time.monotonic()))
            for packet in ticks[tick % HERTZ]:
                sent_s.append(time.time())
                sock.send(packet)
    require(time.monotonic() - started_s < 1.02 * seconds, "the sender could not keep its rate")
    return np.array(sent_s)


def delay(folder, form, seconds):
    take = folder / "take.jsonl"
    with start(folder, form, "--record-events", take) as box:
        warm_up(box, form)
        before, mark_s = box.status(), time.time() + 1
        tag = round((mark_s + NTP_TO_UNIX_S) * 2**32)
        box.send_bytes(bundle(osc("/quadbox/focus", 1.5), tag=tag))
        sent_s = drive(box, form, seconds)
        after = box.play_for(1)
    lines = [json.loads(line) for line in take.read_text().splitlines()]
    moves = [line["t"] for line in lines if line["osc"].endswith(("/xy", "/mod"))]
    xruns = after["xruns"] - before["xruns"]
    counted = ", ".join(f"{name} {after['counters'][name]}" for name in TROUBLES)
    say(f"{after['voices']} voices, {len(sent_s)} messages: {len(sent_s) - len(moves)} lost, "
        f"{xruns} xruns ({counted})")  # fmt: skip
    require(len(moves) == len(sent_s), "the delay needs every message")
    require(not xruns, "an xrun moved the frames against the clock")

    [mark_t] = [line["t"] for line in lines if line["osc"] == "/quadbox/focus"]
    origin_s = mark_s - mark_t - after["latency_ms"] / 1000
    rate, period = after["rate"], after["device"]["period"]
    rendered_s = origin_s + np.rint(np.array(moves) * rate) // period * period / rate
    delays_ms, limit_ms = (rendered_s - sent_s) * 1000, 2000 * period / rate
    require(delays_ms.min() > -0.5, "the clocks do not agree")
    median, p99 = np.percentile(delays_ms, [50, 99])
    share = np.mean(delays_ms <= limit_ms)
    say(f"delay: median {median:.2f} ms, 99% {p99:.2f} ms, longest {delays_ms.max():.2f} ms")
    verdict = "meets the aim" if share >= 0.99 else "SHORT"
    say(f"=> {share:.2%} within two periods ({limit_ms:.2f} ms): {verdict} (aim 99%)")


def cost(folder, form, seconds):
    with start(folder, form) as box:
        warm_up(box, form)
        before = box.status()
        pid = before["processes"]["control"]
        idle_from_s = cpu_s(pid)
        time.sleep(1)
        from_s = cpu_s(pid)
        count = len(drive(box, form, seconds))
        used_s, idle = cpu_s(pid) - from_s, from_s - idle_from_s
        read = box.play_for(0.1)["counters"]["packets"] - before["counters"]["packets"]
    require(read > count / 2, f"control read only {read} of {count} messages")
    say(f"control: {used_s / seconds:.1%} of a core ({idle:.1%} idle), "
        f"{(used_s - idle * seconds) / read * 1e6:.1f} µs for each of {read} messages")  # fmt: skip


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of the delay's runs")
    seconds, void = parser.parse_args().seconds, False
    for form in ("sources", "notes"):
        print(f"{VOICES} {form}, each moved at {HERTZ} Hz, on the virtual device", flush=True)
        for part, length_s in ((delay, seconds), (cost, min(seconds, 5))):
            with tempfile.TemporaryDirectory(prefix="quadbox-bench-") as folder:
                try:
                    part(Path(folder), form, length_s)
                except Void as reason:
                    say(f"=> no figure: {reason}")
                    void = True
    return int(void)


if __name__ == "__main__":
    raise SystemExit(main())
