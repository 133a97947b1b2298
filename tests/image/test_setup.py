"""What the image makes of the files that people leave on its boot partition."""

import json
import os
import re
import runpy
import subprocess
from pathlib import Path
from unicodedata import normalize

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quadbox.errors import InputError

SETUP = runpy.run_path(Path(__file__).parents[2] / "image/rootfs/usr/lib/quadbox/read_setup.py")
HOTSPOT_SECRETS = ("hotspot.conf", "hotspot.json", "hotspot.txt")


@pytest.fixture(scope="module")
def key(tmp_path_factory):
    file = tmp_path_factory.mktemp("ssh") / "key"
    subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-C", "me", "-f", file], check=True)
    return file


@pytest.fixture
def public(key):
    return key.with_suffix(".pub").read_text()


@pytest.fixture
def start(tmp_path):
    def start(files):
        for folder in ("boot", "out", "state"):
            (tmp_path / folder).mkdir(exist_ok=True)
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "boot" / name).write_bytes(data)
        SETUP["main"](tmp_path / "boot", tmp_path / "out", tmp_path / "state")
        return {file.name: file.read_text() for file in (tmp_path / "out").iterdir()}

    return start


def test_the_shipped_files_let_nobody_in_and_raise_no_problem(start):
    shipped = (Path(__file__).parents[2] / "image/boot").iterdir()
    made = start({file.name: file.read_bytes() for file in shipped})
    assert {name: text for name, text in made.items() if name not in HOTSPOT_SECRETS} == {
        "hotspot.at-start": "off",
        "authorized_keys": "",
        "hostname": "quadbox",
        "wpa_supplicant.conf": "",
        "setup-problems": "",
    }


@pytest.mark.parametrize("name", ["authorized_keys", "Authorized_Keys.txt", "id_ed25519.pub"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_is_found_however_it_was_saved(start, public, name, encoding):
    made = start({name: public.replace("\n", "\r\n").encode(encoding), f"._{name}": b"\0\5\26\7"})
    assert (made["authorized_keys"], made["setup-problems"]) == (public, "")


def test_a_key_in_puttys_form_is_converted(start, key, public):
    putty = subprocess.check_output(["ssh-keygen", "-e", "-f", f"{key}.pub"])
    made = start({"mine.pub": putty.replace(b"\n", b"\r\n")})
    assert made["authorized_keys"].split() == public.split()[:2]


def test_a_private_key_is_refused_and_not_quoted(start, key):
    made = start({"authorized_keys": key.read_text()})
    assert made["authorized_keys"] == ""
    assert "is a private key" in made["setup-problems"]
    assert key.read_text().splitlines()[1][:12] not in made["setup-problems"]


def test_each_mistake_is_named_and_spares_the_rest(start, public):
    made = start(
        {
            "authorized_keys": f"{public[:40]}\n{public}",
            "network.toml": "hostname = 'a b'\n[wifi]\nname = 'Open house'",
        }
    )
    assert made["authorized_keys"] == public
    assert made["hostname"] == "quadbox"
    assert "key_mgmt=NONE" in made["wpa_supplicant.conf"]
    assert re.search(r"authorized_keys, line 1: .*\n.*hostname cannot be", made["setup-problems"])


def test_the_wifi_key_is_that_of_the_standards_test_vector(start, tmp_path):
    made = start({"network.toml": "[wifi]\nname = 'IEEE'\npassword = 'password'\ncountry = 'uk'"})
    assert made["wpa_supplicant.conf"].split() == [
        "country=GB", "network={", "ssid=49454545", "scan_ssid=1",
        "psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e", "}",
    ]  # fmt: skip
    assert os.stat(tmp_path / "out/wpa_supplicant.conf").st_mode & 0o077 == 0


@pytest.mark.parametrize("line", ["password = “hunter22”", "password = hunter22", "pasword = 'x'"])
def test_a_broken_line_is_named_without_its_password(start, line):
    problems = start({"network.toml": f"[wifi]\nname = 'Gallery'\n{line}\n"})["setup-problems"]
    assert "network.toml" in problems
    assert "line 3" in problems or "password" in problems
    assert "hunter22" not in problems


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(min_size=1, max_size=12), st.text(max_size=20), st.sampled_from(["", "de", "D\n"]))
def test_no_text_can_add_to_the_supplicants_config(name, password, country):
    network = SETUP["Network"](wifi=SETUP["Wifi"](name=name, password=password, country=country))
    try:
        text = SETUP["supplicant"](network, Path("network.toml"))
    except InputError as error:
        assert str(error).startswith("network.toml: wifi.")
        return
    shape = (
        r"(?:country=DE\n)?network={\n ssid=(\w+)\n scan_ssid=1\n (psk=\w{64}|key_mgmt=NONE)\n}\n"
    )
    assert bytes.fromhex(re.fullmatch(shape, text)[1]).decode() == normalize("NFC", name)


def test_accents_give_the_same_network_in_either_unicode_form(start):
    text = "[wifi]\nname = 'Caf\u00e9'\npassword = 's\u00e9cret 1234'"
    composed = start({"network.toml": text})["wpa_supplicant.conf"]
    assert "ssid=436166c3a9\n" in composed
    decomposed = start({"network.toml": text.replace("\u00e9", "e\u0301")})
    assert decomposed["wpa_supplicant.conf"] == composed


def test_the_hotspots_own_password_is_made_once_and_is_private(start, tmp_path):
    first = json.loads(start({})["hotspot.json"])
    assert re.fullmatch(r"quadbox-\w{4} \w{12}", f"{first['name']} {first['password']}")
    assert json.loads(start({})["hotspot.json"]) == first
    for file in (*(f"out/{name}" for name in HOTSPOT_SECRETS), "state/hotspot"):
        assert (tmp_path / file).stat().st_mode & 0o077 == 0
    (tmp_path / "state/hotspot").write_bytes(b"\0\xff")
    assert json.loads(start({})["hotspot.json"])["password"] not in (first["password"], "")


def test_the_owners_hotspot_has_the_key_of_the_standards_test_vector(start):
    text = "[wifi]\ncountry = 'de'\n[hotspot]\non = true\nname = 'IEEE'\npassword = 'password'"
    made = start({"network.toml": text})
    assert (made["hotspot.at-start"], made["setup-problems"]) == ("on", "")
    assert {
        "country=DE", "mode=2", "ssid=49454545",
        "psk=f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e",
    } <= set(made["hotspot.conf"].split())  # fmt: skip


@pytest.mark.parametrize(
    "value", ["'hunter2'", "'hunter2 caf\u00e9'", f"'{'hunter2' * 10}'", '"hunter2\\n123"']
)
def test_a_bad_hotspot_password_gives_way_to_the_boxs_own(start, value):
    own = start({})["hotspot.json"]
    made = start({"network.toml": f"[hotspot]\non = true\npassword = {value}"})
    assert (made["hotspot.json"], made["hotspot.at-start"]) == (own, "on")
    assert "hotspot.password" in made["setup-problems"] and "hunter" not in made["setup-problems"]


@pytest.mark.parametrize("value", ["['hunter22']", f"'{'hunter22' * 7}'s'", "hunter22"])
def test_a_broken_hotspot_password_is_not_quoted(start, value):
    made = start({"network.toml": f"[hotspot]\non = true\npassword = {value}"})
    assert "network.toml" in made["setup-problems"] and "hunter" not in made["setup-problems"]
    assert made["hotspot.at-start"] == "off"


@pytest.mark.parametrize(
    ("name", "fits"), [("a\u00a0b", True), ("a\nb", False), ("\u00fc" * 17, False)]
)
def test_a_hotspot_may_have_any_name_of_32_bytes_on_one_line(start, name, fits):
    made = start({"network.toml": f"[hotspot]\nname = {json.dumps(name)}"})
    assert (json.loads(made["hotspot.json"])["name"] == name) == fits
    assert ("hotspot.name cannot be" in made["setup-problems"]) != fits
