"""Which of the layout's channels a member of a group plays.

To the engine, the whole group is one card with as many channels as the layout has.
"""

from dataclasses import dataclass

from quadbox.config.group import Group
from quadbox.errors import InputError


@dataclass(frozen=True)
class Outputs:
    channels: tuple[int, ...]  # of the layout, from 1, in the order of the card's
    layout_channels: int

    @classmethod
    def of(cls, group: Group, layout_channels: int) -> "Outputs":
        return cls(group.outputs or tuple(range(1, layout_channels + 1)), layout_channels)

    def check(self) -> None:
        """Raises InputError if the layout lacks one. A follower may not have its layout yet, so
        this is for the leader."""
        if lacking := self._lacking():
            raise InputError(f"{lacking}: change group.outputs, or the layout")

    def notices(self, card: str, card_channels: int) -> list[str]:
        notices = [f"{lacking}, so that output is silent"] if (lacking := self._lacking()) else []
        if unplayed := ", ".join(map(str, self.channels[card_channels:])):
            notices.append(
                f"{card} has {card_channels} outputs, so this box leaves out these channels of "
                f"the layout: {unplayed}. group.outputs says which ones it plays"
            )
        return notices

    def _lacking(self) -> str:
        highest, count = max(self.channels), self.layout_channels
        lacking = f"group.outputs has channel {highest}, but the layout ends at {count}"
        return lacking if highest > count else ""
