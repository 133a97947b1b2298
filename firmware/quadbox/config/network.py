"""Settings for the network, OSC and MIDI."""

from typing import Annotated

from msgspec import Meta

from quadbox.config.fields import Section


class Network(Section, frozen=True):
    listen: Annotated[str, Meta(description="The address that every port binds.")] = "127.0.0.1"
    allow: Annotated[
        tuple[str, ...], Meta(description="Networks that may send; empty for the box's own.")
    ] = ()


class Osc(Section, frozen=True):
    port: Annotated[int, Meta(ge=0, le=65535, description="0 turns it off.")] = 9009


class Midi(Section, frozen=True):
    enabled: Annotated[bool, Meta(description="Listen to every MIDI controller.")] = True
