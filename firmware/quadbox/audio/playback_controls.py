"""Picks out the mixer controls between the box and a card's outputs, and finds their 0 dB."""

import re
from bisect import bisect_right

from quadbox.audio.cards import Card
from quadbox.audio.mixer import Control, Levels, Mixer

_PLAYBACK = re.compile(r"(.*?) ?Playback (Volume|Switch)")
_OUTPUT_WORDS = """
    master main pcm wave dac digital analog analogue speaker speakers headphone headphones headset
    front surround center centre lfe clfe side rear lineout lo out output outputs hdmi iec
    usb audio volume control internal clock selector
"""
"""The last line is for USB cards, whose controls are named after any part of the card."""
_NEVER = {"mic", "microphone", "line", "in", "input", "monitor", "loopback", "mix", "mixer", "mute"}


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", text.lower().replace("line out", "lineout")))


def playback_controls(mixer: Mixer, card: Card) -> list[Control]:
    """Only those whose every word is known, or is part of the card's name.

    "Playback" alone proves nothing: `Mic Playback Volume` sends a microphone to the speakers,
    `DIn1 - Out2 Playback Volume` is a point of a matrix, and `Mute Playback Switch` is on to mute.
    """
    known = (_words(_OUTPUT_WORDS) | _words(f"{card.id} {card.name}")) - _NEVER
    return [
        control
        for control in mixer.controls()
        if (match := _PLAYBACK.fullmatch(control.name))
        and control.kind == ("integer" if match[2] == "Volume" else "boolean")
        and _words(match[1]) <= known
        and " - " not in match[1]
    ]


def unity(mixer: Mixer, control: Control) -> int | None:
    """A volume's highest value that is not above 0 dB, else its lowest. None without a scale."""
    if control.kind != "integer" or mixer.decibels(control, control.lowest) is None:
        return None
    values = range(control.lowest, control.highest + 1)
    # A value that the scale leaves out counts as too loud.
    above = bisect_right(values, 0.0, key=lambda value: _or_loud(mixer.decibels(control, value)))
    return values[max(above - 1, 0)]


def _or_loud(decibels: float | None) -> float:
    return float("inf") if decibels is None else decibels


def first_levels(mixer: Mixer, card: Card) -> Levels:
    """Unmuted, and at 0 dB. A volume with no scale is left out, as its top may be far above."""
    return {
        control.key: [value] * control.count
        for control in playback_controls(mixer, card)
        if (value := 1 if control.kind == "boolean" else unity(mixer, control)) is not None
    }
