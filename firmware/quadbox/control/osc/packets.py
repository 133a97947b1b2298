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
_FLOAT = struct.Struct(">f").pack
_MOST_KNOWN, _LONGEST_KNOWN = 4096, 256

# A stream repeats all of a message but its last numbers, so the rest is parsed only once.
_tails: dict[bytes, struct.Struct] = {}
"""By address and type tags, the layout of the numbers at the end."""
_starts: dict[bytes, tuple[str, tuple[Any, ...]]] = {}
"""By all that comes before those numbers, the address and the other arguments."""


class Malformed(Exception):
    """A packet that is broken or past a limit."""


def parse_known(data: bytes) -> Message | None:
    """None unless a message that differs only in its last numbers has been parsed lately."""
    tail = _tails.get(data[: data.find(0, data.find(b"\0,") + 1)])
    if tail and (at := len(data) - tail.size) > 0 and (start := _starts.get(data[:at])):
        return start[0], start[1] + tail.unpack_from(data, at)
    return None


def last_floats(data: bytes) -> int:
    """How many 32-bit floats end a message that `parse_known` knows."""
    tags = data[: data.find(0, data.find(b"\0,") + 1)]
    return len(tags) - len(tags.rstrip(b"f"))


def parse_message(data: bytes) -> Message:
    if known := parse_known(data):
        return known
    if len(data) > MAX_MESSAGE:
        raise Malformed(f"a message of {len(data)} bytes, where the limit is {MAX_MESSAGE}")
    if not data.startswith(b"/") or len(data) % 4:
        raise Malformed("not an OSC message")
    comma = data.find(b"\0,") + 1
    tags_end = data.find(0, comma)
    tags = data[comma + 1 : tags_end].decode("latin-1") if comma else ""
    end = _end_of_arguments(data, comma, tags_end, tags) if comma else 0
    # python-osc knows neither symbols nor impulses, which mean the same as strings and true.
    plain = tags.replace("S", "s").replace("I", "T")
    try:
        message = osc_message.OscMessage(
            data if plain == tags else data[: comma + 1] + plain.encode() + data[tags_end:]
        )
    except (osc_message.ParseError, ValueError):
        raise Malformed("a broken OSC message") from None

    if end == len(data) <= _LONGEST_KNOWN:
        if len(_starts) >= _MOST_KNOWN:
            _tails.clear()
            _starts.clear()
        first = len(tags.rstrip("".join(_NUMBERS)))
        tail = struct.Struct(">" + "".join(_NUMBERS[tag] for tag in tags[first:]))
        _tails[data[:tags_end]] = tail
        _starts[data[: end - tail.size]] = message.address, tuple(message.params[:first])
    return message.address, tuple(message.params)


def _padded(string_end: int) -> int:
    return (string_end + 4) & ~3


def _end_of_arguments(data: bytes, comma: int, tags_end: int, tags: str) -> int:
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
    return at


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


def parse_all(data: bytes) -> list[Message]:
    """A message, or those of a bundle whatever their timetags."""
    if not data.startswith(BUNDLE):
        return [parse_message(data)]
    return [message for group in parse_bundle(data).values() for message in group]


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
            tags, body = tags + "f", body + _FLOAT(value if -3e38 < value < 3e38 else _held(value))
        elif -(2**31) <= value < 2**31:
            tags, body = tags + "i", body + osc_types.write_int(value)
        else:
            tags, body = tags + "h", body + osc_types.write_int64(value)
    return _string(address) + _string(tags) + body


def _held(value: float) -> float:
    return max(-3e38, min(value, 3e38))


def _string(text: str) -> bytes:
    # A file's name may hold bytes that are not UTF-8.
    data = text.encode(errors="replace").replace(b"\0", b"")
    return data + bytes(4 - len(data) % 4)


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
