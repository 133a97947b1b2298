"""Settings for head and face trackers."""

from typing import Annotated, Literal

from msgspec import Meta

from quadbox.config.fields import Section


class Pose(Section, frozen=True):
    frame: Annotated[str, Meta(description="The tracker's axes.")] = "auto"
    speakers: Annotated[
        Literal["follow", "counter", "off"], Meta(description="How yaw turns the speakers' scene.")
    ] = "follow"


class Cv(Section, frozen=True):
    channels: Annotated[
        tuple[int, ...], Meta(description="The output of each CV signal in turn; 0 skips one.")
    ] = ()
