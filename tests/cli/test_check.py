import json

import pytest
import typer
from typer.testing import CliRunner

from quadbox.cli.check import command
from quadbox.errors import InputError
from support.box import quadbox
from support.shows import constant, lusid, node, toml_show


@pytest.fixture
def check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(command)

    def run(*args):
        output = CliRunner().invoke(app, args, catch_exceptions=False).stdout
        return json.loads(output) if "--json" in args else output

    return run


def test_a_show_in_words(check, tmp_path):
    constant(tmp_path / "night/rain.wav", 0.5, 96000)
    text = """
        [[source]]
        name = "soft rain"
        file = "rain.wav"
        position = [-1, -1]
        [[source]]
        file = "wind.wav"
        orbit = { period = -8 }
        [[route]]
        source = "head.yaw"
        target = "x"
        to = "wind"
    """
    toml_show(tmp_path / "night", text)
    words = check("night")
    for expected in (
        "2 sources, 1 route. It lasts 2 s",
        "rear left",
        "circles to the right every 8 s",
        "head.yaw moves x of wind",
        'call "soft rain" by its number, 1',
        'Warning: source "wind": "wind.wav" is missing',
    ):
        assert expected in words


def test_a_scene_is_checked_against_the_layout(check, tmp_path):
    lusid(tmp_path / "s", [(0, [node("1.1", 0, 1, 0), node("2.1", type="LFE")])])
    constant(tmp_path / "s/1.1.wav", 0.5, 24000)
    constant(tmp_path / "s/LFE.wav", 0.5)
    report = check("s/scene.lusid.json", "--json")
    assert (report["kind"], report["length_s"]) == ("show", 0.5)
    assert [(s["number"], s["name"], s["lfe"]) for s in report["sources"]] == [
        (1, "1.1", False),
        (2, "2.1", True),
    ]
    assert "LFE is unused" in report["warnings"][0]
    assert check("s", "--json", "--set", "layout.file=5.1")["warnings"] == []


def test_a_layout_with_settings_to_try(check, tmp_path):
    speakers = [{"channel": n, "az": az, "el": 0, "radius": 2} for n, az in ((1, 0.5), (2, -1.0))]
    (tmp_path / "room.json").write_text(json.dumps({"speakers": speakers}))
    (tmp_path / "box.toml").write_text("[layout]\nfirst_channel = 1")

    def places(report):
        return [(s["channel"], round(s["azimuth"])) for s in report["speakers"]]

    report = check("room.json", "--json")
    assert places(report) == [(2, -29), (3, 57)]
    assert "layout.first_channel" in report["warnings"][0]
    report = check("room.json", "--json", "--config", "box.toml", "--set", "layout.mirror=true")
    assert (places(report), report["warnings"]) == ([(1, 29), (2, -57)], [])
    assert "rear right" in check("quad")


def test_a_config_with_its_layout_and_show(check, tmp_path):
    text = "[layout]\nfile = 'ring8'\n[show]\npath = 'gone'\n[web]\npin = '471198'"
    (tmp_path / "box.toml").write_text(text)
    words = check("box.toml")
    assert "ring8 (8 speakers, vbap panner)" in words
    ears = ("--set", "headphones.channels=[9, 10]", "--set", "headphones.sofa=sphere")
    assert "Outputs 9 and 10 are headphones, with the head sphere" in check("box.toml", *ears)
    assert "gone: there is no such show" in words
    assert "471198" not in words


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("box.toml", "[audio]\nrat = 1", "audio.rate"),
        ("show.toml", "name = “x”", "curly quotes"),
        ("other.json", "{}", "not a scene"),
        ("absent", None, "no such file or folder"),
    ],
)
def test_bad_input_is_named(check, tmp_path, name, text, words):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"^[^\\n]*{name}.*{words}.*$"):
        check(name)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[layout]\nfile = 'ring8'\npanner = 'quad'", "needs four speakers"),
        ("[headphones]\nchannels = [3, 4]", "output 3 has a speaker"),
        ("[headphones]\nchannels = [5, 6]\nsofa = 'gone.sofa'", "no such file"),
    ],
)
def test_a_config_that_run_would_refuse_does_not_pass(check, tmp_path, text, words):
    (tmp_path / "box.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        check("box.toml")


def test_the_command_exits_0_or_else_2_with_one_line(tmp_path):
    assert len(json.loads(quadbox("check", "cube", "--json", check=True).stdout)["speakers"]) == 8
    result = quadbox("check", toml_show(tmp_path, "[[source]]\nfil = 'a.wav'"))
    assert (result.returncode, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert 'unknown key "fil"' in line
