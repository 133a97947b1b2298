"""`quadbox doctor --report`, with secrets planted in the settings, the state and the logs."""

import json
import os
import subprocess
import sys
from urllib.parse import quote

import pytest

from quadbox.config.schema import Config
from quadbox.diagnostics.doctor.findings import Machine
from quadbox.diagnostics.doctor.report import report
from quadbox.diagnostics.doctor.secrets import without_secrets

KEY = "AAAAC3NzaC1lZDI1NTE5AAAAIZebraZebraZebraZebraZebraZebraZebraZebra"
WIFI = 'Zebra "é" \\ #1'


@pytest.fixture
def journal(tmp_path, monkeypatch):
    """The file that `journalctl` prints. No other program can be found."""
    (tmp_path / "journalctl").write_text(f"#!/bin/sh\nexec /bin/cat {tmp_path}/journal\n")
    (tmp_path / "journalctl").chmod(0o755)
    for name in ("PATH", "QUADBOX_STATE_DIR", "QUADBOX_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    return tmp_path / "journal"


@pytest.mark.parametrize(
    ("secret", "found"),
    [('"Zebra crossing, twice"', "\nweb.pin = (hidden)"), ("“Zebra crossing, twice”", "line 8")],
)
def test_the_report_has_the_facts_and_no_secret_of_a_whole_or_a_broken_config(
    tmp_path, journal, secret, found
):
    file = tmp_path / "quadbox.toml"
    audio = '[audio]\ndevice = "virtual"\nperiod = 192\n'
    file.write_text(f'{audio}[web]\npin = "73915046"\n[group]\n\nsecret = {secret}\n', "utf-16")
    (tmp_path / "last-good.json").write_text(json.dumps({"keys": {"web.pin": "Zebra7", "a": 1}}))
    journal.write_text("tried 73915046\ngot Zebra crossing, twice!\nonce Zebra7\nan \x1b[2J xrun\n")
    command = [sys.executable, "-m", "quadbox", "doctor", "--report", "--config", file]
    text = subprocess.run(command, env=os.environ, capture_output=True, text=True).stdout
    assert "Zebra" not in text and "73915046" not in text
    for wanted in (found, os.uname().release, "an \\x1b[2J xrun", "It could not be run"):
        assert wanted in text
    assert ("audio.period = 192" in text) == (found != "line 8")


def test_the_cards_passwords_are_left_out_however_a_log_spells_them(tmp_path, journal):
    files = {
        "boot/firmware/network.toml": f"wifi = {{ password = '{WIFI}', name = 'Gallery' }}",
        "run/quadbox-card/wpa_supplicant.conf": f"network={{\n psk={'5eb7a' * 12}\n}}",
        "boot/firmware/hotspot.txt": "Wi-Fi:    quadbox\nPassword: Zebra-spot\nPage: http://",
        "proc/asound/cards": "0 [UMC404HD]",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    spellings = (WIFI, json.dumps(WIFI), repr(WIFI), quote(WIFI), WIFI.encode().hex(), "5eb7a" * 12)
    journal.write_text("\n".join((*spellings, "Zebra-spot", "joined Gallery")))
    status = {"notices": [WIFI], "xruns": 3}
    text = report(Machine(Config(), status, tmp_path), f"problem {WIFI}", None)
    assert not [word for word in ("Zebra", b"Zebra".hex(), "5eb7a") if word in text]
    assert "joined Gallery" in text and "UMC404HD" in text and '"xruns": 3' in text


@pytest.mark.parametrize(
    "line",
    [
        "sudo: COMMAND=/usr/local/bin/quadbox config set web.pin Zebra",
        "quadbox run --set group.secret=Zebra",
        "GET /api/events?pin=Zebra",
        "Authorization: Bearer Zebra",
        '{"hotspot_password": "Zebra"}',
        "line 3: Password = “Zebra”",
        "WIFI:T:WPA;S:quadbox;P:Zebra;;",
        f"Accepted publickey for admin: ED25519 SHA256:{KEY[25:]}abc",
        f"ssh-ed25519 {KEY} someone",
        "-----BEGIN OPENSSH PRIVATE KEY-----\nZebra\n-----END OPENSSH PRIVATE KEY-----",
    ],
)
def test_a_secret_that_the_box_no_longer_has_is_known_by_its_look(line):
    text = without_secrets(f"before\n{line}\nafter", [])
    assert "Zebra" not in text and text.startswith("before\n") and text.endswith("(hidden)\nafter")


def test_gpio_pins_and_longer_numbers_stay_and_a_hidden_number_cannot_be_guessed():
    harmless = '"pin": 17,\nSDA goes to pin 3\nweb.pin = ""\nposition 180801'
    assert without_secrets(harmless, ["8080", ""]) == harmless
    assert "port" not in without_secrets("web.port = 8080", ["8080"])
