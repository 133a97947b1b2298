import contextlib
import json

import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from quadbox.control.replay import KEYS, read_events
from quadbox.errors import InputError
from support.box import quadbox
from support.control import FL, FR, LEVEL, RL, bundle, osc, write_show

LINES = [
    {"t": 0.03, "midi": [0x90, 32, 64]},
    {"t": 0.01001, "osc": "/quadbox/note/on", "args": [1, "flat", 1, 1]},
    {"t": 0.02, "port": 4001, "hex": bundle(osc("/quadbox/note/on", 2, 1, -1, -1), tag=9).hex()},
    {"t": 0.02, "osc": "/quadbox/gain", "args": [float("nan")]},
]
TEXT = "".join(json.dumps(line) + "\n" for line in LINES)


def test_each_form_lands_on_its_frame(tmp_path):
    show, events, out = write_show(tmp_path), tmp_path / "in.jsonl", tmp_path / "out.wav"
    events.write_text(TEXT)
    report = tmp_path / "report.json"
    quadbox("render", show, "--events", events, "--duration", 0.05, "-o", out, "--report", report)
    sounding = soundfile.read(out)[0] > LEVEL / 4
    assert sounding.argmax(axis=0)[[FR, RL, FL]].tolist() == [480, 960, 1440]
    assert '"messages_not_finite": 1' in report.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (clean := tmp_path / "clean").write_text('{"t": 0.5, "osc": "/quadbox/source/é/mute"}')
    text = '# take 1\r\n\r\n {"t": "0.5", "osc": "/quadbox/source/é/mute", "args": []}\r\n'
    (other := tmp_path / "other").write_bytes(text.encode(encoding))
    assert read_events(other) == read_events(clean) != []


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"t": 0,5, "osc": "/a"}', "is not a JSON object"),
        ("{“t”: 1}", "straight quotes"),
        ("[" * 100_000, "is not a JSON object"),
        ('{"t": -1, "osc": "/a"}', "t cannot be -1"),
        ('{"t": NaN, "osc": "/a"}', "t cannot be"),
        ('{"t": 1, "osc": "/a", "arg": [1]}', 'unknown key "arg"; the nearest is args'),
        ('{"t": 1, "osc": "/a", "hex": "00"}', 'it needs "t" and one of'),
        ('{"t": 1, "osc": "gain"}', 'osc cannot be "gain"'),
        ('{"t": 1, "hex": "abc"}', 'hex cannot be "abc"'),
        ('{"t": 1, "midi": [256]}', "midi cannot be"),
        ('{"t": 1, "hex": "00", "port": 70000}', "port cannot be 70000"),
    ],
    ids=lambda text: text[:24],
)
def test_a_bad_line_is_named(tmp_path, line, words):
    (path := tmp_path / "in.jsonl").write_text(f"{TEXT}\n{line}\n")
    with pytest.raises(InputError) as refusal:
        read_events(path)
    assert f"{path}, line 6: " in str(refusal.value) and words in str(refusal.value)


scalars = st.none() | st.booleans() | st.floats() | st.integers() | st.text("/a0:²", max_size=4)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.dictionaries(st.sampled_from(KEYS), scalars | st.lists(scalars, max_size=2), max_size=3))
def test_any_line_is_read_or_refused(tmp_path_factory, fields):
    path = tmp_path_factory.getbasetemp() / "any.jsonl"
    path.write_text(json.dumps({"t": 1} | fields))
    with contextlib.suppress(InputError):
        [(t, line)] = read_events(path)
        assert t >= 0 and line.form in fields
