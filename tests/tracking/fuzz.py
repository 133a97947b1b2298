"""Fuzzes the tracker decoders. Not part of the suite; it needs `pip install atheris`.

PYTHONPATH=tests python tests/tracking/fuzz.py -max_total_time=120
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["quadbox.tracking"]):
    from support.tracking_rules import SEEDS, check_datagrams

BETWEEN = b"\xfe|\xfe"


def run_one(data):
    """One byte of settings, and then datagrams."""
    if data:
        check_datagrams(data[1:].split(BETWEEN), data[0])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(SEEDS):
            Path(corpus, str(number)).write_bytes(b"\x4d" + seed + BETWEEN + SEEDS[number - 1])
        atheris.Setup([*sys.argv, "-max_len=1200", corpus], run_one)
        atheris.Fuzz()
