"""Finding the config file, and reading it into dotted keys."""

import os
import re
from pathlib import Path
from typing import Any

from quadbox.config.keys import key_table, parse_value, with_keys
from quadbox.config.schema import Config
from quadbox.errors import InputError
from quadbox.textfile import read_text, read_toml

SYSTEM_FILE = Path("/etc/quadbox/quadbox.toml")


def find_file(file: Path | None) -> Path | None:
    """The one named, else QUADBOX_CONFIG, else the user's or the system's if it exists."""
    if named := file or os.environ.get("QUADBOX_CONFIG"):
        return Path(named).absolute()
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    usual = (Path(home, "quadbox", "quadbox.toml"), SYSTEM_FILE)
    return next((path for path in usual if os.path.exists(path)), None)


def identity(file: Path | None) -> str:
    """How stored files refer to a config file, whichever symlink led to it."""
    return os.path.realpath(file) if file else ""


def read_keys(file: Path) -> dict[str, Any]:
    """What the file says, unchecked."""
    try:
        document = read_toml(file)
    except InputError as error:
        raise _without_secret(error, file) from None
    values: dict[str, Any] = {}
    for section, table in document.items():
        if isinstance(table, dict):
            values |= {f"{section}.{name}": value for name, value in table.items()}
        else:
            values[section] = table
    return values


def _without_secret(error: InputError, file: Path) -> InputError:
    """A syntax error quotes its line, and may be shown to anyone."""
    if found := re.search(r", line (\d+): not valid", str(error)):
        line = read_text(file).split("\n")[int(found[1]) - 1 :][:1]
        if re.search(r"\bpin\b", "".join(line), re.IGNORECASE):
            return InputError(f'{file}{found[0]} TOML. Write the line as pin = "digits".')
    return error


def config_from(values: dict[str, Any], file: Path, defaults: Config) -> Config:
    """Check what a file says. An error names the file and the line."""
    for key, value in values.items():
        try:
            if key in Config.__struct_fields__:
                raise InputError(f"{key} is a table; write [{key}] with its keys below it")
            parse_value(key, value)
        except InputError as error:
            raise InputError(f"{_place(file, key)}: {error}") from None
    try:
        return with_keys(defaults, values)
    except InputError as error:
        blamed = next((key for key in key_table() if key in values and key in str(error)), "")
        raise InputError(f"{_place(file, blamed)}: {error}") from None


def _place(file: Path, key: str) -> str:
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
