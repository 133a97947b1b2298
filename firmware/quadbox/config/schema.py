"""The whole config: one field per TOML table, or list of tables."""

from typing import Annotated

from msgspec import Meta

from quadbox.config.audio import Audio
from quadbox.config.cues import Cues
from quadbox.config.group import Group
from quadbox.config.layout import Headphones, Layout
from quadbox.config.network import Midi, Network, Osc
from quadbox.config.panel import Buttons, Oled, Web
from quadbox.config.routine import Hours, Playlist, Shows, Usb
from quadbox.config.section import Section
from quadbox.config.tracking import Cv, Pose
from quadbox.config.wiring import Inputs, Onwards, Relays, check_pins


class Config(Section, frozen=True):
    audio: Audio = Audio()
    layout: Layout = Layout()
    headphones: Headphones = Headphones()
    show: Shows = Shows()
    playlist: Playlist = Playlist()
    usb: Usb = Usb()
    hours: Hours = Hours()
    network: Network = Network()
    group: Group = Group()
    osc: Osc = Osc()
    midi: Midi = Midi()
    pose: Pose = Pose()
    cv: Cv = Cv()
    web: Web = Web()
    buttons: Buttons = Buttons()
    oled: Oled = Oled()
    input: Annotated[Inputs, Meta(description="Buttons and sensors that fire cues.")] = ()
    cue: Annotated[Cues, Meta(description="Cues that hold for every show.")] = ()
    relay: Annotated[Relays, Meta(description="Pins that switch amplifiers and lights.")] = ()
    onward: Annotated[Onwards, Meta(description="OSC for other machines when a cue fires.")] = ()

    def __post_init__(self) -> None:
        check_pins(self.buttons, self.input, self.relay)
