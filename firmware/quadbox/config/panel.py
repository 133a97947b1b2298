"""Settings for the buttons, the OLED and the web page."""

from typing import Annotated

from msgspec import Meta

from quadbox.config.fields import Section


class Web(Section, frozen=True):
    port: Annotated[int, Meta(ge=0, le=65535, description="0 turns it off.")] = 8080


class Buttons(Section, frozen=True):
    enabled: Annotated[bool, Meta(description="Use the GPIO pins.")] = True


class Oled(Section, frozen=True):
    enabled: Annotated[bool, Meta(description="Use the display.")] = True
