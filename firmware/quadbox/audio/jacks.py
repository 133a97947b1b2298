"""Sends each speaker to the jack of its name, on cards whose jacks have names.

The order of a card's channels differs from one kind to the next:

    USB 7.1           FL FR FC LFE RL RR SL SR
    a PC's own jacks  FL FR RL RR FC LFE SL SR
    a Pi's HDMI       FL FR LFE FC RL RR RLC RRC
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from alsaaudio import PCM_CAPTURE, PCM_PLAYBACK

from quadbox.audio.cards import Card, kernel_path
from quadbox.audio.choose import Choice
from quadbox.audio.device import Device, DeviceWrapper
from quadbox.audio.negotiate import PcmParams, best_params
from quadbox.audio.probe import Probe
from quadbox.audio.speaker_names import Names, Speakers

_POSITIONS = {3: "FL", 4: "FR", 5: "RL", 6: "RR", 7: "FC", 8: "LFE", 9: "SL", 10: "SR"}
_FLC, _RLC, _RRC, _LFE = 12, 14, 15, 8
_CONSUMER_VENDORS = ("0d8c", "041e", "0b05", "1043")  # C-Media, Creative, and ASUS twice
_CONSUMER_NAME = re.compile(r"\b[57]\.1\b|surround|sound ?blaster|xonar", re.IGNORECASE)


@dataclass(frozen=True)
class Wiring:
    params: PcmParams
    jacks: Literal["", "named", "numbered"] = ""  # empty if there is no choice to make
    order: tuple[int, ...] = ()  # the card's channel for each output, from 0; empty if none moves
    notices: tuple[str, ...] = ()


def wire(choice: Choice, card: Card | None, speakers: Speakers, outputs: int, rate: int) -> Wiring:
    """How to open the chosen device for these speakers. Raises OSError if it does not open."""
    params = choice.params
    if params.channels <= 2:
        return Wiring(params)
    with Probe(params.pcm) as probe:
        maps = probe.channel_maps()
    kind = "surround" if speakers.insisted else _kind(card, maps)
    if kind == "numbered":
        return Wiring(params)
    if not speakers.names:
        return Wiring(params, "numbered")
    found = _matching(params, speakers.names, outputs, rate) if maps else None
    if found is None:
        if kind == "unclear":
            return Wiring(params)
        notice = f"{choice.name} does not name a jack for each speaker, so they go by number"
        return Wiring(params, "numbered", notices=(notice,))
    wider, order = found
    if order == tuple(range(len(order))) and wider == params:
        return Wiring(params, "named" if kind == "surround" else "")
    # With no layout set, a 5.1 file plays by number, and is right as it is on a USB card.
    trusted = not speakers.assumed or (card and card.is_display and outputs <= len(speakers.names))
    if kind == "surround" and trusted:
        return Wiring(wider, "named", order)
    notice = (
        f"{choice.name} may have jacks with names, such as Rear and Centre, but the speakers go "
        'to it by number. If it has, set audio.jacks to "named", and layout.file to your '
        'speakers. If they are right as they are, set audio.jacks to "numbered"'
    )
    return Wiring(params, "numbered", notices=(notice,))


def _kind(card: Card | None, maps: list[list[int]]) -> Literal["surround", "unclear", "numbered"]:
    if not any(_LFE in each for each in maps):
        return "numbered"
    if card is None:  # a PCM of the owner's, which may put the order right itself
        return "unclear"
    if card.driver != "USB-Audio":
        return "surround"
    # Linux makes up a map for a USB card that gives none, by counting through USB's positions.
    # The first six are those of 5.1, and the seventh is front left of centre.
    widest = max(maps, key=len)
    if len(widest) not in (6, 8):
        return "numbered"
    if _CONSUMER_NAME.search(card.name) or _usb_vendor(card) in _CONSUMER_VENDORS:
        return "surround"
    return "numbered" if _FLC in widest or _has_many_inputs(card) else "unclear"


def _usb_vendor(card: Card) -> str:
    try:
        return kernel_path(f"proc/asound/card{card.number}/usbid").read_text()[:4]
    except OSError:
        return ""


def _has_many_inputs(card: Card) -> bool:
    with suppress(OSError), Probe(card.pcm, PCM_CAPTURE) as probe:
        return max(probe.channels(), default=0) > 2
    return False


def _matching(
    narrowest: PcmParams, names: Names, outputs: int, rate: int
) -> tuple[PcmParams, tuple[int, ...]] | None:
    """The fewest channels that have a jack for each speaker, and the channel of each output.

    Four channels of a surround card are often the front, the centre and the LFE.
    """
    for count in sorted({narrowest.channels, *(n for n in (6, 8) if n > narrowest.channels)}):
        params = narrowest
        if count > narrowest.channels:
            wider = best_params(narrowest.pcm, PCM_PLAYBACK, count, rate)
            params = replace(wider, notices=narrowest.notices)
        with Probe(params.pcm) as probe:
            jacks = jack_names(probe.channel_map(params.channels, params.format, rate))
        wanted = names[: params.channels]
        if "SL" in wanted and "RL" not in wanted:  # 7.1 folded onto 5.1 keeps its sides
            wanted = tuple({"SL": "RL", "SR": "RR"}.get(name, name) for name in wanted)
        if {*wanted} <= {*jacks}:
            order = [jacks.index(name) for name in wanted]
            order += [channel for channel in range(params.channels) if channel not in order]
            return params, tuple(order[:outputs])
    return None


def jack_names(positions: list[int]) -> Names:
    """ALSA's positions, as `Speakers` names them."""
    names = [_POSITIONS.get(position, "") for position in positions]
    for rear, side, behind in (("RL", "SL", _RLC), ("RR", "SR", _RRC)):
        if behind in positions and rear in names:  # in HDMI's 7.1, RL and RR are the sides
            names[names.index(rear)] = side
            names[positions.index(behind)] = rear
        elif rear not in names and side in names:  # USB Audio 1 calls every surround a side
            names[names.index(side)] = rear
    return tuple(names)


class RewiredDevice(DeviceWrapper):
    """Plays output n on channel `order[n]` of `device`. Its other channels are silent."""

    def __init__(self, device: Device, order: tuple[int, ...]) -> None:
        super().__init__(device)
        card = device.info
        self.info = replace(card, channels=len(order))
        sample = np.dtype((np.void, card.format.width))
        # The last sample of `_given` is never written, and is the silence of the other channels.
        given = np.zeros(card.period * len(order) + 1, sample)
        self._sources = np.full((card.period, card.channels), len(given) - 1, np.intp)
        self._sources[:, order] = np.arange(len(given) - 1).reshape(card.period, -1)
        self._sorted = np.zeros(self._sources.shape, sample)
        self._take = given.take
        self._given = given[:-1].view(np.uint8).data
        self._period = self._sorted.reshape(-1).view(np.uint8).data

    def write(self, period: memoryview) -> int:
        self._given[:] = period
        self._take(self._sources, 0, self._sorted, "clip")  # "raise" would allocate a copy
        return self._device.write(self._period)
