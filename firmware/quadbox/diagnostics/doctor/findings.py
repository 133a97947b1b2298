"""The input and output of the doctor's checks: the machine, and the findings about it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from quadbox.config.schema import Config

Level = Literal["ok", "note", "problem"]


@dataclass(frozen=True)
class Finding:
    level: Level
    """A note is something that may be as its owner wants it, such as having no display."""
    text: str
    fix: str = ""


@dataclass(frozen=True)
class Machine:
    config: Config
    status: dict[str, Any] | None = None
    """The running box's status. If none runs, the checks try things as the current user."""
    root: Path = Path("/")

    def read(self, pattern: str) -> list[str]:
        """The text of each readable file that matches, such as `sys/class/thermal/*/temp`."""
        texts = []
        for file in sorted(self.root.glob(pattern)):
            try:
                texts.append(file.read_text(errors="replace").strip("\0\n "))
            except OSError:
                continue
        return texts

    @property
    def is_board(self) -> bool:
        """Whether this is something like a Pi, rather than a PC."""
        return (self.root / "sys/firmware/devicetree/base").is_dir()
