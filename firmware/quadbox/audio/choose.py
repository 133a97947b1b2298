"""Turns what the user wrote for a device into one PCM."""

import errno
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from alsaaudio import PCM_PLAYBACK

from quadbox.audio.cards import Card, list_cards
from quadbox.audio.device import NoCard
from quadbox.audio.negotiate import Offer, best_offer, refusal
from quadbox.errors import InputError

_SERVERS = ("pipewire", "pulse")
"""The PCMs that lead to a desktop's sound server."""

_NUMBERED = re.compile(r"((?:plug)?hw):(\d+)(?:,(\d+))?")

# What this process learned from earlier opens, so that it finds the same card after a fault.
_ids_by_number: dict[int, str] = {}
_passed_over: set[str] = set()


@dataclass(frozen=True)
class Choice:
    name: str
    offer: Offer
    card: Card | None = None


def choose(name: str, stream: int, wanted: int, rate: int) -> Choice:
    """The device that a card's id, an ALSA PCM or part of a card's name means, in that order."""
    if not name.strip() or not name.isprintable():
        raise InputError(f"audio device {name!r} is not a name: choose one from `quadbox devices`")
    cards = [
        card for card in list_cards() if (card.playback if stream == PCM_PLAYBACK else card.capture)
    ]
    try:
        matches = [card for card in cards if card.id.casefold() == name.casefold()]
        if not matches:
            try:
                return Choice(name, best_offer(_lasting(name, cards), stream, wanted, rate))
            except OSError as error:
                matches = [card for card in cards if card.answers_to(name)]
                if not matches or error.errno == errno.EBUSY:
                    raise
        choices, failures = _rank(matches, stream, wanted, rate)
        if not choices:
            raise failures[0][1]
        return choices[0]
    except OSError as error:
        raise refusal(name, error) from None


def choose_automatically(outputs: int, rate: int) -> Choice:
    """The card that suits `outputs` best; on a desktop without one, the sound server."""
    cards = [card for card in list_cards() if card.playback]
    eligible = [card for card in cards if not card.only_by_name and card.id not in _passed_over]
    choices, failures = _rank(eligible, PCM_PLAYBACK, outputs, rate)
    suits = bool(choices) and choices[0].offer.channels >= max(outputs, 3)
    if not suits and "server" not in _passed_over and (server := _desktop(rate)):
        return server
    if failures and not suits:
        # The card that did not open may be the interface, so a lesser one is no answer.
        card, error = failures[0]
        raise refusal(card.name, error)
    if not choices:
        others = ", ".join(dict.fromkeys(card.id for card in cards))
        mend = f"name one of {others} in audio.device" if others else "use --device virtual"
        raise NoCard(f"no audio interface was found: plug one in, or {mend}")
    best = choices[0]
    if best.card and best.offer.channels >= outputs:
        # While this card is unplugged, wait for it: a fall-back would never be left again.
        _passed_over.update({"server"} | {card.id for card in eligible} - {best.card.id})
    return best


def _rank(
    cards: list[Card], stream: int, wanted: int, rate: int
) -> tuple[list[Choice], list[tuple[Card, OSError]]]:
    """The cards that open, best first, and those that do not."""
    ranked, failures = [], []
    for card in cards:
        try:
            offer = best_offer(card.pcm, stream, wanted, rate)
        except OSError as error:
            failures.append((card, error))
            continue
        # A computer's own chip claims surround outputs that often lead nowhere.
        merit = (min(offer.channels, wanted), card.driver != "HDA-Intel", not offer.notices)
        ranked.append((merit, Choice(card.name, offer, card)))
    ranked.sort(key=lambda entry: entry[0], reverse=True)
    return [choice for _, choice in ranked], failures


def leads_to_server(pcm: str) -> bool:
    return pcm in _SERVERS or (pcm == "default" and _server_runs())


def _server_runs() -> bool:
    folder = Path(os.environ.get("XDG_RUNTIME_DIR", "/nonexistent"))
    sockets = (folder / "pipewire-0", folder / "pulse" / "native")
    return "PULSE_SERVER" in os.environ or any(map(os.path.exists, sockets))


def _desktop(rate: int) -> Choice | None:
    """This user's sound server, in stereo, if one is running."""
    if _server_runs():
        for pcm in _SERVERS:
            with suppress(OSError):
                return Choice(pcm, best_offer(pcm, PCM_PLAYBACK, 2, rate))
    return None


def _lasting(pcm: str, cards: list[Card]) -> str:
    """For `hw:1,0` and the like, a name for the card that first had that number."""
    match = _NUMBERED.fullmatch(pcm)
    if match is None:
        return pcm
    number = int(match[2])
    for card in cards:
        if card.number == number:
            _ids_by_number.setdefault(number, card.id)
    return f"{match[1]}:CARD={_ids_by_number.get(number, number)},DEV={match[3] or 0}"
