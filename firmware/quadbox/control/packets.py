"""OSC packets in and out. python-osc parses; this module bounds what it is given."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pythonosc import osc_message
from pythonosc.parsing import osc_types

MAX_PACKET = 32768
MAX_MESSAGE = 2048
MAX_MESSAGES = 1024
MAX_ARGUMENTS = 64
MAX_DEPTH = 8
ETHERNET_PAYLOAD = 1400

BUNDLE = b"#bundle\0"
IMMEDIATELY = 1

Message = tuple[str, Sequence[Any]]

_NUMBERS = {"i": "i", "f": "f", "h": "q", "d": "d"}
_LEAST_BYTES = dict.fromkeys("ifsSbrm", 4) | dict.fromkeys("hdt", 8) | dict.fromkeys("TFNI", 0)
_shapes: dict[bytes, tuple[str, struct.Struct]] = {}
"""Streams repeat an address and its numeric types: these are parsed once and then unpacked."""


class Malformed(Exception):
    """A packet that is broken or past a limit."""


def parse_message(data: bytes) -> Message:
    comma = data.find(b"\0,") + 1
    tags_end = data.find(0, comma)
    shape = _shapes.get(data[:tags_end])
    if shape and len(data) == shape[1].size:
        return shape[0], shape[1].unpack(data)

    if len(data) > MAX_MESSAGE:
        raise Malformed(f"a message of {len(data)} bytes, where the limit is {MAX_MESSAGE}")
    if not data.startswith(b"/") or len(data) % 4:
        raise Malformed("not an OSC message")
    tags = ""
    if comma:
        tags = data[comma + 1 : tags_end].decode("latin-1")
        data = _checked(data, comma, tags_end, tags)
    try:
        message = osc_message.OscMessage(data)
    except (osc_message.ParseError, ValueError):
        raise Malformed("a broken OSC message") from None

    if tags and all(tag in _NUMBERS for tag in tags):
        if len(_shapes) >= 4096:
            _shapes.clear()
        layout = f">{_padded(tags_end)}x" + "".join(_NUMBERS[tag] for tag in tags)
        _shapes[data[:tags_end]] = message.address, struct.Struct(layout)
    return message.address, message.params


def _padded(string_end: int) -> int:
    return (string_end + 4) & ~3


def _checked(data: bytes, comma: int, tags_end: int, tags: str) -> bytes:
    """python-osc reads a missing float as 0 and logs each unknown type, so those stop here."""
    if tags_end < 0 or comma != _padded(data.find(0)):
        raise Malformed("a broken OSC message")
    if len(tags) > MAX_ARGUMENTS:
        raise Malformed(f"more than {MAX_ARGUMENTS} arguments")
    at = _padded(tags_end)
    for tag in tags:
        if tag not in _LEAST_BYTES:
            raise Malformed(f"the argument type {tag!r}")
        if tag in "sS":
            end = data.find(0, at)
            at = _padded(end if end >= 0 else len(data))
        elif tag == "b":
            at += 4 + ((int.from_bytes(data[at : at + 4]) + 3) & ~3)
        else:
            at += _LEAST_BYTES[tag]
    if at > len(data):
        raise Malformed("an OSC message that is cut short")
    # It knows neither symbols nor impulses, which mean the same as strings and true.
    known = tags.replace("S", "s").replace("I", "T")
    return data if known == tags else data[: comma + 1] + known.encode() + data[tags_end:]


def parse_bundle(data: bytes) -> dict[int, list[Message]]:
    """A bundle's messages by timetag, each list in the packet's order. All or nothing."""
    if len(data) > MAX_PACKET:
        raise Malformed(f"a packet of {len(data)} bytes, where the limit is {MAX_PACKET}")
    groups: dict[int, list[Message]] = {}
    for count, (timetag, element) in enumerate(_elements(data, 0, 1)):
        if count == MAX_MESSAGES:
            raise Malformed(f"more than {MAX_MESSAGES} messages in a packet")
        groups.setdefault(timetag, []).append(parse_message(element))
    return groups


def _elements(data: bytes, outer_timetag: int, depth: int) -> Iterator[tuple[int, bytes]]:
    # python-osc's own walk recurses without limit and never ends on an element size of -4.
    if depth > MAX_DEPTH:
        raise Malformed(f"bundles nested more than {MAX_DEPTH} deep")
    if len(data) < 16:
        raise Malformed("a bundle that is cut short")
    timetag = max(outer_timetag, int.from_bytes(data[8:16]))
    at = 16
    while at < len(data):
        end = at + 4 + int.from_bytes(data[at : at + 4])
        if end > len(data):
            raise Malformed("a bundle that is cut short")
        element = data[at + 4 : end]
        if element.startswith(BUNDLE):
            yield from _elements(element, timetag, depth + 1)
        else:
            yield timetag, element
        at = end


def build_message(address: str, args: Sequence[Any]) -> bytes:
    tags, body = ",", b""
    for value in args:
        if isinstance(value, str):
            tags, body = tags + "s", body + _string(value)
        elif not isinstance(value, int):
            tags, body = tags + "f", body + osc_types.write_float(max(-3e38, min(value, 3e38)))
        elif -(2**31) <= value < 2**31:
            tags, body = tags + "i", body + osc_types.write_int(value)
        else:
            tags, body = tags + "h", body + osc_types.write_int64(value)
    return _string(address) + _string(tags) + body


def _string(text: str) -> bytes:
    # A file's name may hold bytes that are not UTF-8.
    return osc_types.write_string(text.encode(errors="replace").decode().replace("\0", ""))


def build_bundles(messages: Iterable[Message]) -> Iterator[bytes]:
    """As few bundles as will each cross a network in one piece."""
    head = BUNDLE + osc_types.write_int64(IMMEDIATELY)
    bundle = head
    for message in messages:
        element = build_message(*message)
        if len(bundle) + 4 + len(element) > ETHERNET_PAYLOAD and bundle != head:
            yield bundle
            bundle = head
        bundle += osc_types.write_int(len(element)) + element
    if bundle != head:
        yield bundle
