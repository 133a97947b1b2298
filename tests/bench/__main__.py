"""Runs the rows that are asked for."""

import argparse
import os
import platform
import re
import signal
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from bench import (
    adm,
    beds,
    control_load,
    cpu,
    cues,
    equalizer,
    group,
    live,
    memory,
    reverb,
    side_by_side,
    timeline,
    web,
)
from bench.report import Missed, Void, say
from bench.stage import EDEN_S
from quadbox.engine.compiling.native import native

# Each row's function, with its length in seconds.
GROUPS = {
    "main": {side_by_side.beside: 10, control_load.delay: 30},
    "cpu": dict.fromkeys(
        (
            cpu.quad,
            cpu.vbap4,
            cpu.vbap16,
            cpu.vbap54,
            cpu.binaural,
            cpu.voices,
            cpu.idle,
            beds.bed,
            beds.nobed,
            timeline.timeline,
            equalizer.eq,
            reverb.reverb,
            reverb.pitched,
        ),
        60,
    ),
    "live": {
        live.blocks: 60,
        live.xruns: 300,
        live.start: 30,  # the longest wait
        memory.memory: 30,
        memory.stems: 3600,
        live.show: EDEN_S,
        adm.adm: 30,
    },
    "cues": {cues.edge: 120, cues.triggers: 600},
    "clocks": {group.group: 600, group.second_card: 120},
    "web": {web.upload: 30, web.listen: 60},
}
LENGTHS = {row: seconds for rows in GROUPS.values() for row, seconds in rows.items()}
CHOICES = {name: list(rows) for name, rows in GROUPS.items()}
CHOICES |= {row.__name__: [row] for row in LENGTHS}


@dataclass(frozen=True)
class Run:
    folder: Path  # the row's own
    common: Path  # kept from row to row
    seconds: float
    rounds: int
    boxes: int


def arguments():
    rows = "".join(
        f"\n{name}:\n"
        + "".join(f"  {row.__name__:11} {row.__doc__} ({s} s)\n" for row, s in lengths.items())
        for name, lengths in GROUPS.items()
    )
    parser = argparse.ArgumentParser(
        prog="tests/bench/run",
        description="Quadbox's benchmarks. Exits 1 if a row gave no figure, or is past a limit.",
        epilog=rows,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", metavar="ROW", help="a row or a group; all if left out")
    parser.add_argument("--seconds", type=float, help="in place of each row's own length")
    parser.add_argument(
        "--rounds", type=int, default=5, help="for beside, CPU rows and start (default 5)"
    )
    parser.add_argument("--boxes", type=int, default=8, help="for group (default 8)")
    args = parser.parse_args()
    if unknown := [name for name in args.rows if name not in CHOICES]:
        parser.error(f"there is no row {unknown[0]!r}; choose from {', '.join(CHOICES)}")
    if args.rounds < 1 or not (args.seconds is None or 1 <= args.seconds <= 86400):
        parser.error("--rounds takes 1 or more, and --seconds 1 to 86400")
    if not 2 <= args.boxes <= 64:
        parser.error("--boxes takes 2 to 64")
    return args


def machine():
    model = re.search(r"^(?:model name|Model)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )


def main():
    args = arguments()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that boxes and jackd are stopped
    native()
    print(machine())
    failed = False
    with tempfile.TemporaryDirectory(prefix="quadbox-bench-") as common:
        os.environ["XDG_CONFIG_HOME"] = common  # the user's own config plays no part
        for row in dict.fromkeys(row for name in args.rows or GROUPS for row in CHOICES[name]):
            seconds = args.seconds or LENGTHS[row]
            print(f"\n{row.__name__}: {row.__doc__}, {seconds:g} s", flush=True)
            with tempfile.TemporaryDirectory(dir=common) as folder:
                try:
                    row(Run(Path(folder), Path(common), seconds, args.rounds, args.boxes))
                except Void as reason:
                    say(f"=> no figure: {reason}")
                    failed = True
                except Missed as reason:
                    say(f"=> {reason}")
                    failed = True
    return int(failed)


sys.exit(main())
