"""OSC address patterns, at a cost that is linear in the name: no backtracking."""

import re
from collections.abc import Callable

from quadbox.control.packets import Malformed

MAX_LENGTH = 512
MAX_WILDCARDS = 8

is_pattern = re.compile(r"[*?\[\]{}]").search
_TOKEN = re.compile(r"\*+|\?|\[[^\]]*\]|\{[^}]*\}|[^*?\[\]{}]+")

Step = Callable[[str, set[int]], set[int]]
"""From the places in a name where a token may start, the places where it may end."""


def check_cost(address: str) -> None:
    if len(address) > MAX_LENGTH:
        raise Malformed(f"a pattern of more than {MAX_LENGTH} characters")
    if sum(map(address.count, "*?[{")) > MAX_WILDCARDS:
        raise Malformed(f"a pattern with more than {MAX_WILDCARDS} wildcards")


def matcher(part: str) -> Callable[[str], bool]:
    """A test of names against one part of a pattern, between two slashes."""
    if not is_pattern(part):
        return part.__eq__
    tokens = _TOKEN.findall(part)
    if "".join(tokens) != part:
        raise Malformed("a pattern with an unclosed bracket")
    steps = [_step(token) for token in tokens]

    def matches(name: str) -> bool:
        places = {0}
        for step in steps:
            if not (places := step(name, places)):
                return False
        return len(name) in places

    return matches


def _step(token: str) -> Step:
    if token[0] == "*":
        return lambda name, places: set(range(min(places), len(name) + 1))
    if token[0] in "?[":
        fits = _character_test("!" if token == "?" else token[1:-1])
        return lambda name, places: {at + 1 for at in places if at < len(name) and fits(name[at])}
    words = set(token[1:-1].split(",")) if token[0] == "{" else {token}
    sizes = set(map(len, words))
    return lambda name, places: {
        at + size
        for at in places
        for size in sizes
        if at + size <= len(name) and name[at : at + size] in words
    }


def _character_test(listed: str) -> Callable[[str], bool]:
    negated = listed.startswith("!")
    ranges = re.findall(r"(.)(?:-(.))?", listed[negated:], re.DOTALL)
    known: dict[str, bool] = {}

    def fits(character: str) -> bool:
        if character not in known:
            inside = any(low <= character <= (high or low) for low, high in ranges)
            known[character] = inside != negated
        return known[character]

    return fits
