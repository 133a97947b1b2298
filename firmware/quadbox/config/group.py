"""Settings for several boxes that play as one."""

from typing import Annotated, Literal

from msgspec import Meta

from quadbox.config.section import Section, SettingError

MIN_SECRET = 12
Channel = Annotated[int, Meta(ge=1, le=256)]


class Group(Section, frozen=True):
    role: Annotated[
        Literal["off", "leader", "follower"], Meta(description="This box's part in a group.")
    ] = "off"
    leader: Annotated[
        str, Meta(max_length=253, description="For a follower: the leader's name or address.")
    ] = ""
    secret: Annotated[
        str,
        Meta(max_length=256, description="The same on every member, of 12 characters or more."),
    ] = ""
    outputs: Annotated[
        tuple[Channel, ...],
        Meta(
            max_length=128,
            description="The layout's channels that this box plays, in the order of its card's; "
            "empty for all.",
        ),
    ] = ()
    offset_ms: Annotated[
        float,
        Meta(ge=-50, le=50, description="Plays this box so much later, to match a slower card."),
    ] = 0.0
    lead_ms: Annotated[
        float,
        Meta(ge=10, le=1000, description="On the leader: how long a command has to reach all."),
    ] = 80.0
    port: Annotated[
        int,
        Meta(ge=1024, le=65534, description="The group's port. Its clock uses the next one."),
    ] = 9020

    def __post_init__(self) -> None:
        if self.role != "off" and len(self.secret) < MIN_SECRET:
            raise SettingError(
                f"A {self.role} needs a group.secret of at least {MIN_SECRET} characters, "
                "the same on every box of the group",
                "group.role",
                "group.secret",
            )
        if self.role == "follower" and not self.leader:
            raise SettingError(
                "A follower needs group.leader, the name or address of its leader",
                "group.role",
                "group.leader",
            )
