"""The files that deploy/install and the image put on a system."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from quadbox.config.load import load_config
from quadbox.config.schema import Config

ROOT = Path(__file__).parents[2]
SYSTEM = ROOT / "deploy/system"


@pytest.fixture
def defaults(monkeypatch):
    monkeypatch.setenv("QUADBOX_DEFAULTS", str(SYSTEM / "opt/quadbox/defaults.toml"))


def test_the_shipped_config_only_opens_the_network_and_names_the_shows_folder(defaults):
    config = load_config(ROOT / "deploy/quadbox.toml", saved=False).config
    assert (config.network.listen, config.show.folder) == ("0.0.0.0", "/srv/shows")
    assert (config.audio, config.layout, config.web) == (
        Config().audio,
        Config().layout,
        Config().web,
    )


def test_every_example_in_it_works_once_its_hash_is_taken_away(tmp_path, defaults):
    file = tmp_path / "quadbox.toml"
    file.write_text(re.sub(r"(?m)^#(?=\w|\[\[)", "", (ROOT / "deploy/quadbox.toml").read_text()))
    config = load_config(file, saved=False).config
    assert (config.web.pin, config.hours.monday) == ("2468", "closed")
    assert (config.audio, config.layout) == (Config().audio, Config().layout)


def test_systemd_has_no_word_against_the_units(tmp_path):
    """It ignores a misspelt setting with only a warning."""
    units = []
    image = filter(Path.is_file, (ROOT / "image/rootfs/etc/systemd/system").glob("quadbox-*"))
    for unit in (*(SYSTEM / "etc/systemd/system").iterdir(), *image):
        units.append(tmp_path / unit.name)
        text = unit.read_text()
        units[-1].write_text(re.sub(r"(?m)^(Exec\w+=[-+]*)\S+", rf"\1{shutil.which('true')}", text))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert [line for line in done.stderr.splitlines() if "quadbox" in line] == []
    assert done.returncode == 0


def test_shellcheck_passes_every_script():
    files = [ROOT / "deploy/install", *SYSTEM.rglob("*"), *(ROOT / "image").rglob("*")]
    shell = re.compile(rb"#!.*sh\n")
    scripts = [file for file in files if file.is_file() and shell.match(file.read_bytes())]
    assert len(scripts) >= 9
    assert [script for script in scripts if not script.stat().st_mode & 0o100] == []
    done = subprocess.run(["shellcheck", *scripts], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
