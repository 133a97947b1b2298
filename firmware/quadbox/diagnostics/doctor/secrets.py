"""Keeps secrets out of a bug report: those that the box has now, and whatever looks like one."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, quote_plus

from quadbox.errors import InputError
from quadbox.textfile import read_text

HIDDEN = "(hidden)"
HIDDEN_LINE = "(a line that holds a secret is left out)"
NAME = r"(?<![a-z])(?:pin|secret|pass(?:word|wd|phrase)?|psk|token)"
QUOTES = "\"'\u201c\u201d\u201e\u2018\u2019"
SETTING = re.compile(rf"{NAME}[{QUOTES}\\]*\s*[=:] *+(?!\d\d?\b)(?=(.{{1,2000}}))", re.IGNORECASE)
"""A number of one or two digits is a GPIO pin."""
STRING = re.compile(r"'[^']*'|\"(\\.|[^\"\\])*\"")
SIGNS = re.compile(
    rf"""{NAME}[{QUOTES}\\]*\s*[=:](?!\s*(\d\d?\b|""|\(hidden\)))
    | \b(web\.pin|group\.secret)(?!\s=\s(""|\(hidden\))) | \bBearer\s | \bWIFI:(?=[A-Z]:)
    | \bSHA256:(?=\S{{40}}) | \b(?=AAAA[\w+/]{{30}})""",
    re.IGNORECASE | re.VERBOSE,
)
"""What comes just before a secret or a key, in a setting, a command, a request or sshd's log."""
KEY_BLOCK = re.compile(r"-----BEGIN [A-Z ]*KEY.*?(-----END [A-Z ]*-----|\Z)", re.DOTALL)
LONG = 8  # a shorter secret, such as a PIN, counts only as a word of its own


def secrets_in(file: Path) -> Iterator[str]:
    """The secret values of a TOML or JSON file. It is read by line, as it may well be broken."""
    try:
        text = read_text(file)
    except (InputError, OSError):
        return
    for value in SETTING.findall(text):
        yield value.partition(" #")[0].strip(QUOTES + " \t,")
        if string := STRING.match(value.strip()):
            with suppress(ValueError):
                yield tomllib.loads(f"value = {string[0]}")["value"]


def without_secrets(text: str, secrets: Iterable[str]) -> str:
    """A known secret takes its line with it: `port = (hidden)` would give away a PIN of 8080."""
    known = [_pattern(form) for secret in secrets if secret for form in _spellings(secret)]
    any_known = re.compile("|".join(known) or "(?!)", re.IGNORECASE)
    lines = []
    for line in KEY_BLOCK.sub(HIDDEN, text).split("\n"):
        if sign := SIGNS.search(line):
            line = f"{line[: sign.end()].rstrip()} {HIDDEN}"
        lines.append(HIDDEN_LINE if any_known.search(line) else line)
    return "\n".join(lines)


def _spellings(secret: str) -> set[str]:
    data = secret.encode(errors="replace")
    escaped = (json.dumps(secret), json.dumps(secret, ensure_ascii=False), repr(secret))
    forms = {secret, quote(data, safe=""), quote_plus(data), *(text[1:-1] for text in escaped)}
    forms.add(unicodedata.normalize("NFC", secret))
    return forms | {data.hex(), data.hex(" ")} if len(secret) >= LONG else forms


def _pattern(form: str) -> str:
    return re.escape(form) if len(form) >= LONG else rf"(?<![^\W_]){re.escape(form)}(?![^\W_])"
