"""What the routine has decided, kept where a control process that is started again finds it."""

from dataclasses import dataclass, replace
from typing import Any, Protocol


@dataclass(frozen=True)
class Standing:
    curtain: bool | None = None  # as the hours last set it
    home: str | None = None  # this and the next two as in `Player`; None until one has run
    chosen: bool = False
    by_hand: bool = False
    stick: str = ""  # the one that has had its turn


class Keeper(Protocol):
    def read(self) -> Standing: ...

    def post(self, value: Standing) -> None: ...


def amend(keeper: Keeper, **changes: Any) -> None:
    if (standing := replace(keeper.read(), **changes)) != keeper.read():
        keeper.post(standing)
