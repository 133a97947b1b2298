import json
import os
from contextlib import suppress
from typing import Annotated, Literal

import msgspec
import pytest
import tomlkit
from hypothesis import given
from hypothesis import strategies as st

from quadbox.errors import InputError
from quadbox.textfile import convert, parse_json, parse_toml, quoted, read_text
from support.shows import quick

TEXT = 'name = "Café für Zoë"\ngain = 0.5\n'


class Voice(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    gain: Annotated[float, msgspec.Meta(ge=0, le=3)] = 1.0
    channel: int | None = None
    loop: bool = False
    mode: Literal["dome", "cube"] = "dome"
    place: tuple[float, float] = (0, 0)


class Choir(msgspec.Struct, forbid_unknown_fields=True):
    voice: list[Voice] = []


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "mac_roman",
        "cp850",
    ],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_one_stray_byte_leaves_the_rest_as_utf8(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode() + b"# 30\xb0")
    assert read_text(tmp_path / "a") == TEXT + "# 30°"


@pytest.mark.parametrize(
    ("word", "page"), [("Café", "gbk"), ("Дождь", "cp1251"), ("ベル", "shift_jis")]
)
def test_another_code_page_is_not_taken_for_a_western_one(tmp_path, word, page):
    (tmp_path / "a").write_bytes(f'a = 1\nname = "{word}"'.encode(page))
    with pytest.raises(InputError, match=r"line 2.*UTF-8"):
        read_text(tmp_path / "a")


def test_a_comment_may_be_in_any_code_page(tmp_path):
    (tmp_path / "a").write_bytes("a = 1 # дождь".encode("cp1251"))
    assert parse_toml(read_text(tmp_path / "a"), "here") == {"a": 1}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\nname = '夜晚的雨'".encode("gbk"), "line 2.*code page"),
        (b"a = 1\nb\0\0\0\0\0 = 2, and more", "line 2 holds a zero byte"),
        ("abc".encode("utf-16")[:-1], "cut short"),
        (b"{\\rtf1\\ansi", "rich text"),
        (b" " * (2**20 + 1), "limit for its kind is 1 MiB"),
    ],
    ids=["chinese", "zeros", "half a character", "rtf", "large"],
)
def test_what_is_not_text_is_refused(tmp_path, content, words):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "a", 2**20)


def test_a_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (parse_toml, "a = 1\nname = “rain”", "line 2.*curly quotes"),
        (parse_toml, "a = 1\n\ngain = 0,5", "line 3.*decimal comma"),
        (parse_toml, "x = [\u22121.0]", "line 1.*minus sign"),
        (parse_toml, "x =\u00a01", "line 1.*non-breaking"),
        (parse_toml, "loop = True", "line 1.*lower case"),
        (parse_json, '{\n"a": “b”}', "line 2.*curly quotes"),
        (parse_json, '{"a": 1,\n"time": 0,5}', "line 2.*decimal comma"),
        (parse_json, '{"a": [1,\n2,]}', "line 2.*comma too many"),
        (parse_json, '{\n// note\n"a": 1}', "line 2.*no comments"),
        (parse_json, '{"a": [1,\n2', "line 2.*cut short"),
        (parse_json, " \n", "empty"),
        (parse_json, "[1]", "expected an object"),
    ],
)
def test_a_syntax_error_names_the_line_and_the_cause(parse, text, words):
    with pytest.raises(InputError, match=f"^here.*{words}"):
        parse(text, "here")


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (parse_json, '{"a":' + "[" * 32 + "]" * 32 + "}", "32 levels"),
        (parse_json, '{"a":[' + "0," * 200_000 + "0]}", "200,000 values"),
        (parse_json, '{"a":' + "9" * 5000 + "}", "digits"),
        (parse_toml, "a = " + "[" * 33 + "]" * 33, "32 levels"),
        (parse_toml, "a." * 33 + "a = 1", "32 levels"),
        (parse_toml, "".join(f"[k{n}.a.b.c]\n" for n in range(6000)), "20,000 keys"),
        (parse_toml, "a = 0x" + "f" * 5000, "too long"),
    ],
    ids=range(7),
)
def test_limits(parse, text, words):
    with pytest.raises(InputError, match=words):
        parse(text, "here")


def test_strings_comments_and_decimal_points_do_not_count_towards_limits():
    busy = "[{." * 50
    rows = "[\n0.5, 1.5e3\n],\n" * 21_000
    text = f"# {busy}\na = '{busy}'\nb = \"\\\"{busy}\"\nc = '''\n{busy}'''\nd = [{rows}]"
    assert parse_toml(text, "here")["c"] == busy
    assert parse_json(json.dumps({"a": f'"{busy}'}), "here") == {"a": f'"{busy}'}


def test_numbers_and_switches_may_be_in_quotes():
    typed = {"name": 7, "gain": " +.5", "channel": "2.0", "loop": "Yes", "mode": "Cube"}
    assert convert(typed, Voice, "here") == Voice("7", 0.5, 2, True, "cube")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"gain": 4},
            r'voice 2 \("b"\), gain: 4 is out of range. Make it at least 0 and at most 3',
        ),
        ({"gain": "0,5"}, '"0,5".*decimal comma'),
        ({"gain": float("nan")}, "nan is not a usable number"),
        ({"gain": True}, "true is not a usable number"),
        ({"channel": 1.5}, "not a whole number"),
        ({"gian": 1}, r'voice 2 \("b"\): unknown key "gian". The nearest known one is "gain"'),
        ({"mode": "ball"}, "one of cube, dome"),
        ({"place": [0, 5, 1]}, "3 entries, and should have 2.*decimal comma"),
    ],
)
def test_a_bad_value_is_named_with_its_place(fields, words):
    with pytest.raises(InputError, match=f"^here: .*{words}"):
        convert({"voice": [{"name": "a"}, {"name": "b", **fields}]}, Choir, "here")


KEYS = st.sampled_from(["voice", *Voice.__struct_fields__]) | st.text("ab. \"'#[", max_size=4)
DATA = st.dictionaries(
    KEYS,
    st.recursive(
        st.booleans() | st.integers(-(2**63), 2**63) | st.floats(allow_nan=False) | KEYS,
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
        max_leaves=8,
    ),
    max_size=4,
)


@quick
@given(DATA)
def test_what_other_programs_write_is_read_back(data):
    assert parse_json(json.dumps(data), "here") == data
    assert parse_toml(tomlkit.dumps(data), "here") == data


@quick
@given(DATA)
def test_any_data_converts_or_is_explained(data):
    try:
        assert isinstance(convert(data, Voice, "here"), Voice)
    except InputError as error:
        assert str(error).startswith("here")


@quick
@given(st.binary(max_size=40) | st.text("[]{}\"'\\=:,.#\n\r a1“").map(str.encode))
def test_any_bytes_parse_or_are_explained(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    for parse in (parse_json, parse_toml):
        with suppress(InputError):
            assert isinstance(parse(read_text(tmp_path / "a"), "here"), dict)


@quick
@given(st.text(st.characters(), max_size=200))
def test_a_quoted_value_is_short_and_printable(text):
    assert quoted(text).isprintable()
    assert len(quoted(text)) <= 65
