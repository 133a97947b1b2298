"""Settings for what plays, and when."""

from typing import Annotated

from msgspec import Meta

from quadbox.config.fields import Section


class Shows(Section, frozen=True):
    path: Annotated[str, Meta(description="The show to play; empty for the demo.")] = ""
    folder: Annotated[str, Meta(description="Where shows chosen by name are kept.")] = ""
