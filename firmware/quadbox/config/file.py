"""Finds the config file, and reads it into dotted keys."""

import os
import re
from pathlib import Path
from typing import Any

from quadbox.config.keys import key_table, parse_value, with_keys
from quadbox.config.schema import Config
from quadbox.config.section import SettingError
from quadbox.errors import InputError
from quadbox.textfile import TextSyntaxError, read_text, read_toml

SYSTEM_FILE = Path("/etc/quadbox/quadbox.toml")


def find_file(file: Path | None) -> Path | None:
    """Return `file`, or QUADBOX_CONFIG, or else the user's or the system's file if it exists."""
    if named := file or os.environ.get("QUADBOX_CONFIG"):
        return Path(named).absolute()
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    usual = (Path(home, "quadbox", "quadbox.toml"), SYSTEM_FILE)
    return next((path for path in usual if os.path.exists(path)), None)


def canonical_name(file: Path | None) -> str:
    """The name by which state files refer to a config file, whichever symlink led to it."""
    return os.path.realpath(file) if file else ""


def read_keys(file: Path) -> dict[str, Any]:
    """Return the file's values by dotted key, without checking them."""
    try:
        document = read_toml(file)
    except TextSyntaxError as error:
        raise _without_secret(error, file) from None
    values: dict[str, Any] = {}
    for section, table in document.items():
        if isinstance(table, dict):
            values |= {f"{section}.{name}": value for name, value in table.items()}
        else:
            values[section] = table
    return values


def _without_secret(error: TextSyntaxError, file: Path) -> InputError:
    """Leave a secret out of a syntax error, which quotes its line and may be shown to anyone."""
    line = read_text(file).split("\n")[error.line - 1 :][:1]
    for name, example in (("pin", "digits"), ("secret", "words")):
        if re.search(rf"\b{name}\b", "".join(line), re.IGNORECASE):
            return InputError(
                f"{file}, line {error.line}: not valid TOML. "
                f'Write the line as {name} = "{example}".'
            )
    return error


def config_from(values: dict[str, Any], file: Path, defaults: Config) -> Config:
    """Check a file's values and apply them to `defaults`. An error names the file and the line."""
    for key, value in values.items():
        try:
            if key in Config.__struct_fields__ and key not in key_table():
                raise InputError(f"{key} is a table; write [{key}] with its keys below it")
            parse_value(key, value)
        except InputError as error:
            raise InputError(f"{_location(file, key)}: {error}") from None
    try:
        return with_keys(defaults, values)
    except SettingError as error:
        blamed = next((key for key in key_table() if key in values and key in error.keys), "")
        raise InputError(f"{_location(file, blamed)}: {error}") from None


def _location(file: Path, key: str) -> str:
    """Name the file and the line that sets `key`, for an error message."""
    try:
        lines = read_text(file).split("\n")
    except InputError:
        lines = []
    section = ""
    for number, line in enumerate(lines, 1):
        name = re.sub(r"""[\s"']""", "", re.split(r"[=#]", line, maxsplit=1)[0])
        if name.startswith("[") and name.endswith("]"):
            section, name = name.strip("[]") + ".", ""
        if key and f"{section}{name}.".startswith(f"{key}."):
            return f"{file}, line {number}"
    return str(file)
