"""Gives a card its levels when it arrives: those that were kept for it, or else 0 dB."""

import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from quadbox.audio.cards import Card, kernel_path, list_cards
from quadbox.audio.mixer import Levels, Mixer
from quadbox.audio.playback_controls import first_levels
from quadbox.config.stored import read_stored, update_stored

NAME = "mixer"
MOST_CARDS = 16


@dataclass(frozen=True)
class CardLevels:
    plug: str
    levels: Levels


@dataclass(frozen=True)
class Kept:
    cards: dict[str, CardLevels]  # by `key_of`, the latest last
    in_alsactl: frozenset[str] = frozenset()  # the ids of the cards that the system has levels for


@dataclass(frozen=True)
class Arrival:
    card: Card
    plug: str
    levels: Levels  # what was set
    at_s: float


def key_of(card: Card) -> str:
    return f"{card.id}: {card.name}"  # many cards have the id `Device`


def read_kept() -> Kept:
    cards = {}
    stored = read_stored(NAME).get("cards")
    for key, entry in stored.items() if isinstance(stored, dict) else ():
        with suppress(msgspec.ValidationError):
            cards[key] = msgspec.convert(entry, CardLevels)
    try:
        state = kernel_path("var/lib/alsa/asound.state").read_text("utf-8", "replace")
    except OSError:
        state = ""
    return Kept(cards, frozenset(re.findall(r"""^state\.['"]?([^\s'"{]+)""", state, re.MULTILINE)))


def with_levels(kept: Kept, arrival: Arrival, levels: Levels) -> Kept:
    key = key_of(arrival.card)
    others = [(name, each) for name, each in kept.cards.items() if name != key]
    # A control that does not answer just now keeps the value that it had.
    before = kept.cards[key].levels if key in kept.cards else {}
    cards = [*others, (key, CardLevels(arrival.plug, before | levels))]
    return Kept(dict(cards[-MOST_CARDS:]), kept.in_alsactl)


def write_kept(kept: Kept) -> None:
    """Raises OSError."""
    update_stored(NAME, {"cards": msgspec.to_builtins(kept.cards)})


def plug_of(card: Card) -> str:
    """Text that changes when the card is plugged in again or the machine restarts, which is when
    a card may forget its levels. Raises OSError if the card has gone."""
    node = os.stat(kernel_path(f"dev/snd/controlC{card.number}"))
    return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {node.st_ino}"


def set_levels(card_id: str, kept: Kept, last: Arrival | None) -> Arrival | None:
    """Call this before the first sound on a card. It touches no disk. None if it has no mixer."""
    card = next((card for card in list_cards() if card.id == card_id), None)
    if card is None:
        return None
    try:
        plug, known = plug_of(card), kept.cards.get(key_of(card))
        if last and last.plug == plug:
            return last
        with Mixer(card.id) as mixer:
            if known:
                # On the same plug, any difference is a change that the owner has made since.
                levels = {} if known.plug == plug else known.levels
            else:
                levels = {} if card.id in kept.in_alsactl else first_levels(mixer, card)
            mixer.set(levels)
    except OSError:
        return None
    return Arrival(card, plug, levels, time.monotonic())
