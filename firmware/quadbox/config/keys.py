"""Looks up, checks and changes settings by their dotted names, such as `audio.gain`.

A list of tables, such as [[input]], is one setting, and its name has no dot.
"""

import functools
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec
from msgspec import inspect

from quadbox.config.audio import UnsetBuffer
from quadbox.config.layout import Unset
from quadbox.config.schema import Config
from quadbox.config.values import coerce, describe, items
from quadbox.config.wiring import TABLE_LISTS
from quadbox.errors import InputError
from quadbox.textfile import listed, nearest, quoted

SECRET_KEYS = ("web.pin", "group.secret")
"""Errors reach the display and the network, so they never repeat these values."""


class Key(NamedTuple):
    annotation: Any
    takes: str
    help: str


@functools.cache
def key_table() -> dict[str, Key]:
    """Every key, in the schema's order."""
    table = {}
    for section in msgspec.structs.fields(Config):
        whole = section.name in TABLE_LISTS
        for field in [section] if whole else msgspec.structs.fields(section.type):
            kind = inspect.type_info(field.type)
            extra = getattr(kind, "extra_json_schema", None) or {}
            key = Key(field.type, describe(kind), extra.get("description", ""))
            table[field.name if whole else f"{section.name}.{field.name}"] = key
    return table


def all_keys() -> list[str]:
    return list(key_table())


def check_key(key: str) -> None:
    if key not in key_table():
        raise InputError(f"unknown key {quoted(key)}; {_hint(key)}")


def _hint(key: str) -> str:
    if (heading := key.partition(".")[0]) in TABLE_LISTS:
        return f"write [[{heading}]], with two brackets, above each one's keys"
    if close := nearest(key, key_table()):
        return f"the nearest is {close}"
    sections = dict.fromkeys(known.partition(".")[0] for known in key_table())
    if section := nearest(key.partition(".")[0], sections):
        keys = [known for known in key_table() if known.startswith(f"{section}.")]
        if not keys:
            return f"the nearest is [[{section}]]"
        return f"[{section}] has {listed(known.partition('.')[2] for known in keys)}"
    return f"the sections are {listed(sections)}"


def get_key(config: Config, key: str) -> Any:
    check_key(key)
    section, _, name = key.partition(".")
    return getattr(getattr(config, section), name) if name else getattr(config, section)


def parse_value(key: str, value: Any) -> Any:
    """Convert text or a typed value to the key's own type, and check its range."""
    check_key(key)
    if key in TABLE_LISTS:
        return TABLE_LISTS[key](_tables(key, value), f"[[{key}]]")
    try:
        return coerce(value, key_table()[key].annotation)
    except ValueError as error:
        shown = "that" if key in SECRET_KEYS else quoted(value)
        raise InputError(f"{key} cannot be {shown}; it takes {error}") from None


def _tables(key: str, value: Any) -> list[Any]:
    try:
        return [plain(each) if isinstance(each, msgspec.Struct) else each for each in items(value)]
    except RecursionError:
        raise InputError(f"{key} is nested too deeply; it takes {key_table()[key].takes}") from None


def with_key(config: Config, key: str, value: Any) -> Config:
    return with_keys(config, {key: value})


def with_keys(config: Config, values: Mapping[str, Any]) -> Config:
    """Set several at once, so that a rule between two keys sees both new values."""
    changes: dict[str, dict[str, Any]] = {}
    lists = {key: parse_value(key, value) for key, value in values.items() if key in TABLE_LISTS}
    for key, value in values.items():
        if key in lists:
            continue
        section, _, name = key.partition(".")
        # Parsing a default would make it look as if somebody had set it.
        kept = isinstance(value, Unset | UnsetBuffer)
        changes.setdefault(section, {})[name] = value if kept else parse_value(key, value)
    sections = {name: _rebuilt(getattr(config, name), new) for name, new in changes.items()}
    return _rebuilt(config, sections | lists)


def _rebuilt(struct: Any, changes: dict[str, Any]) -> Any:
    return type(struct)(**msgspec.structs.asdict(struct) | changes)


def plain(value: Any) -> Any:
    """A setting as lists, dicts and scalars."""
    return json.loads(json.dumps(msgspec.to_builtins(value)))


def as_toml(value: Any) -> str:
    """A setting as it is written after the equals sign."""
    value = plain(value)
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, dict):
        pairs = [
            f"{name if name.isidentifier() and name.isascii() else as_toml(name)} = {as_toml(item)}"
            for name, item in value.items()
            if item is not None
        ]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
