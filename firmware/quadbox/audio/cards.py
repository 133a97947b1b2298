"""The kernel's list of sound cards."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

_CARD = re.compile(r"^ *(\d+) \[(.*?) *\]: (.*?) - (.*)\n +(.*)$", re.MULTILINE)
_PCM = re.compile(r"^(\d+)-(\d+): (.*)$", re.MULTILINE)
_DISPLAY = re.compile(r"hdmi|displayport", re.IGNORECASE)
_OF_CARD = re.compile(r'(?:plug:")?(?:hw|plughw|hdmi):(?:CARD=)?(\w+)(?:,(?:DEV=)?(\d+))?"?')
_NO_OUTPUTS = ("Loopback", "Dummy", "PC-Speaker")


@dataclass(frozen=True)
class Card:
    """One PCM of a card. Most cards have just one."""

    number: int
    device: int
    id: str
    driver: str
    name: str
    description: str
    playback: bool
    capture: bool

    @property
    def pcm(self) -> str:
        """An ALSA name that stays right when the card's number changes."""
        # A Pi's HDMI takes only IEC958 frames, which libasound's `hdmi` PCM makes.
        kind = "hdmi" if self.driver == "vc4-hdmi" else "hw"
        return f"{kind}:CARD={self.id},DEV={self.device}"

    @property
    def is_display(self) -> bool:
        found = _DISPLAY.search(f"{self.driver} {self.description}")
        return self.driver != "USB-Audio" and found is not None

    @property
    def only_by_name(self) -> bool:
        """Whether `auto` must skip this card, since it is there even with no speakers attached."""
        return self.driver.startswith("bcm2835") or self.driver in _NO_OUTPUTS or self.is_display

    def matches_name(self, text: str) -> bool:
        return text.casefold() in f"{self.id}\n{self.name}\n{self.description}".casefold()


def kernel_path(path: str) -> Path:
    """`path` under the root, or under the folder where tests lay out their cards."""
    return Path(os.environ.get("QUADBOX_SOUND_ROOT", "/"), path)


def card_behind(pcm: str) -> Card | None:
    """The card that a name such as `hw:CARD=USB,DEV=0` leads straight to."""
    if not (match := _OF_CARD.fullmatch(pcm)):
        return None
    cards = [card for card in list_cards() if match[1] in (card.id, str(card.number))]
    if pcm.startswith("hdmi:"):  # which counts only the card's displays
        return next((card for card in cards if card.is_display), None)
    return next((card for card in cards if card.device == int(match[2] or 0)), None)


def list_cards() -> list[Card]:
    folder = kernel_path("proc/asound")
    try:
        cards = (folder / "cards").read_text("utf-8", "replace")
        pcms = (folder / "pcm").read_text("utf-8", "replace")
    except OSError:
        return []
    return [
        Card(
            number=int(number),
            device=int(device),
            id=card_id,
            driver=driver,
            name=name.strip(),
            description=f"{long_name.strip()}, {streams.split(' : ')[0].strip()}",
            playback=" : playback " in streams,
            capture=" : capture " in streams,
        )
        for number, card_id, driver, name, long_name in _CARD.findall(cards)
        for owner, device, streams in _PCM.findall(pcms)
        if int(owner) == int(number)
    ]
