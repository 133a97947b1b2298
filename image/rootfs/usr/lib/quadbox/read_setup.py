"""Turns the ssh keys and network.toml on the boot partition into the files the system reads.

    read_setup.py BOOT_FOLDER OUTPUT_FOLDER STATE_FOLDER

A mistake in one part leaves the others working. It is printed, and kept for `quadbox doctor`.
"""

import hashlib
import json
import re
import secrets
import subprocess
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from quadbox.atomic import write_atomically
from quadbox.config.section import Section
from quadbox.errors import InputError
from quadbox.textfile import convert, quoted, read_text, read_toml
from quadbox.textfile.syntax import TextSyntaxError

KEY_FILE = re.compile(r"authorized_keys(\.txt)?|[^.].*\.pub(\.txt)?", re.IGNORECASE)
PUTTY_KEY = "---- BEGIN SSH2 PUBLIC KEY ----"
MAX_KEYS = 100
HOTSPOT_ADDRESS = "10.44.0.1"
"""As in quadbox-hotspot.network."""
LETTERS = "abcdefhjkmnprstuvwxyz23456789"
"""None of these looks like another on the display."""


class Wifi(Section, frozen=True):
    name: str = ""
    password: str = ""
    country: str = ""


class Hotspot(Section, frozen=True):
    on: bool = False
    name: str = ""
    password: str = ""


class Network(Section, frozen=True):
    hostname: str = "quadbox"
    wifi: Wifi = Wifi()
    hotspot: Hotspot = Hotspot()


def ssh_keygen(option: str, text: str) -> str:
    """What ssh-keygen makes of `text`; nothing if it is no key."""
    command = ["ssh-keygen", option, "-f", "/dev/stdin"]
    done = subprocess.run(command, input=text.encode(), capture_output=True)
    return "" if done.returncode else done.stdout.decode(errors="replace")


def keys_in(file: Path, problems: list[str]) -> Iterator[str]:
    text = read_text(file)
    if "PRIVATE KEY" in text or text.startswith("PuTTY-User-Key-File"):
        raise InputError(f"{file} is a private key. Remove it, and copy the public one (.pub).")
    if text.lstrip().startswith(PUTTY_KEY):
        text = ssh_keygen("-i", text.strip() + "\n") or text
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    if len(lines) > MAX_KEYS:
        raise InputError(f"{file} has {len(lines)} lines of keys; the limit is {MAX_KEYS}.")
    for number, line in lines:
        if ssh_keygen("-l", line + "\n"):
            yield line
        else:
            problems.append(
                f"{file}, line {number}: {quoted(line[:30])} does not begin a public key. "
                "Paste the whole of id_ed25519.pub on one line."
            )


def authorized_keys(boot: Path, problems: list[str]) -> str:
    keys: list[str] = []
    for file in sorted(file for file in boot.iterdir() if KEY_FILE.fullmatch(file.name)):
        try:
            keys += keys_in(file, problems)
        except InputError as error:
            problems.append(str(error))
    return "".join(f"{key}\n" for key in keys)


def place_of_password(error: InputError, file: Path) -> str:
    """Where the error is, if that is at a password."""
    if isinstance(error, TextSyntaxError):
        line = "".join(read_text(file).split("\n")[error.line - 1 : error.line])
        return f", line {error.line}" if "pas" in line.lower() else ""
    key = re.search(r": (wifi|hotspot)\.password", str(error))
    return key[0] if key else ""


def read_network(file: Path) -> Network:
    try:
        return convert(read_toml(file), Network, str(file)) if file.exists() else Network()
    except InputError as error:
        # The message would quote the password, and logs get passed around.
        if place := place_of_password(error, file):
            raise InputError(
                f"{file}{place} is not valid. Write it with straight quotes, as "
                """password = 'secret', or as password = "it's secret" around an apostrophe."""
            ) from None
        raise


def hostname(network: Network, file: Path) -> str:
    name = network.hostname.lower().removesuffix(".local")
    if not re.fullmatch(r"[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?", name):
        raise InputError(
            f"{file}: hostname cannot be {quoted(network.hostname)}; "
            "it takes up to 63 letters, digits and hyphens."
        )
    return name


def supplicant(network: Network, file: Path) -> str:
    """The name and the key go in as hexadecimal, so that no character in them means anything."""
    wifi = network.wifi
    name, password = (unicodedata.normalize("NFC", t).encode() for t in (wifi.name, wifi.password))
    if not name and not password:
        return ""
    if not 1 <= len(name) <= 32:
        raise InputError(f"{file}: wifi.name cannot be {quoted(wifi.name)}; it has 1 to 32 bytes.")
    if not re.fullmatch(r"([A-Za-z]{2})?", wifi.country):
        raise InputError(
            f'{file}: wifi.country cannot be {quoted(wifi.country)}; write two letters, as in "DE".'
        )
    if not password:
        security = "key_mgmt=NONE"
    elif re.fullmatch(r"[0-9A-Fa-f]{64}", wifi.password):
        security = f"psk={wifi.password}"
    elif 8 <= len(password) <= 63:
        security = psk(name, password)
    else:
        raise InputError(f"{file}: wifi.password has {len(password)} characters; it needs 8 to 63.")
    return f"{country(wifi)}network={{\n ssid={name.hex()}\n scan_ssid=1\n {security}\n}}\n"


def psk(name: bytes, password: bytes) -> str:
    return f"psk={hashlib.pbkdf2_hmac('sha1', password, name, 4096, 32).hex()}"


def country(wifi: Wifi) -> str:
    code = wifi.country.upper().replace("UK", "GB")
    return f"country={code}\n" if re.fullmatch("[A-Z]{2}", code) else ""


def write_secret(file: Path, text: str) -> None:
    file.touch(mode=0o600)
    write_atomically(file, text.encode())


def own_hotspot(file: Path, problems: list[str]) -> tuple[str, str]:
    """The end of the box's own name for it, and its own password. Both are made once, and kept."""
    with suppress(OSError):
        if kept := re.fullmatch(r"(\w{4}) (\w{12})\n", file.read_text("ascii", "replace")):
            return kept[1], kept[2]
    tag, password = ("".join(secrets.choice(LETTERS) for _ in range(count)) for count in (4, 12))
    try:
        write_secret(file, f"{tag} {password}\n")
    except OSError as error:
        problems.append(
            f"The hotspot's password cannot be kept in {file} ({error.strerror}), so it changes "
            "at each start. Set one in network.toml."
        )
    return tag, password


def hotspot_files(
    network: Network, own_name: str, own_password: str, file: Path, problems: list[str]
) -> dict[str, str]:
    """What the script `hotspot` reads. A name or password with a mistake gives way to the box's."""
    name, password = unicodedata.normalize("NFC", network.hotspot.name), network.hotspot.password
    if len(name.encode()) > 32 or re.search(r"[\0-\x1f]", name):
        problems.append(
            f"{file}: hotspot.name cannot be {quoted(name)}; it has up to 32 bytes, on one line."
        )
        name = ""
    if not re.fullmatch(r"([ -~]{8,63})?", password):
        problems.append(
            f"{file}: hotspot.password needs 8 to 63 characters, with no accents. "
            "Until it has them, the box uses its own."
        )
        password = ""
    name, password = name or own_name, password or own_password
    # Channel 6 is allowed in every country, and ap_scan=2 starts on it without a scan. WPS would
    # be a second way in.
    settings = (
        f"ssid={name.encode().hex()}", "mode=2", "frequency=2437", "key_mgmt=WPA-PSK", "proto=RSN",
        "pairwise=CCMP", "group=CCMP", "wps_disabled=1", psk(name.encode(), password.encode()),
    )  # fmt: skip
    radio = f"{country(network.wifi)}ap_scan=2\np2p_disabled=1\n"
    block = "".join(f" {setting}\n" for setting in settings)
    join = {"name": name, "password": password, "address": f"{HOTSPOT_ADDRESS}/24"}
    return {
        "hotspot.at-start": "on" if network.hotspot.on else "off",
        "hotspot.conf": f"{radio}network={{\n{block}}}\n",
        "hotspot.json": json.dumps(join),
        "hotspot.txt": (
            f"Wi-Fi:    {name}\nPassword: {password}\nPage:     http://{HOTSPOT_ADDRESS}:8080\n\n"
            "The box wrote this when its hotspot came on. To change it, edit network.toml.\n"
        ),
    }


def main(boot: Path, out: Path, state: Path) -> None:
    problems: list[str] = []
    write_atomically(out / "authorized_keys", authorized_keys(boot, problems).encode())
    (out / "wpa_supplicant.conf").touch(mode=0o600)
    file, network = boot / "network.toml", Network()
    try:
        network = read_network(file)
    except InputError as error:
        problems.append(str(error))
    for name, make in (("hostname", hostname), ("wpa_supplicant.conf", supplicant)):
        try:
            text = make(network, file)
        except InputError as error:
            problems.append(str(error))
            text = make(Network(), file)
        write_atomically(out / name, text.encode())
    tag, password = own_hotspot(state / "hotspot", problems)
    # The display can draw its QR code large while the name and the password have 35 letters.
    own_name = f"{(out / 'hostname').read_text()[:18]}-{tag}"
    for name, text in hotspot_files(network, own_name, password, file, problems).items():
        write_secret(out / name, text)
    write_atomically(out / "setup-problems", "".join(f"{p}\n" for p in problems).encode())
    for problem in problems:
        print(problem, file=sys.stderr)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
