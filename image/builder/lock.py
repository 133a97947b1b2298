"""The lock: every file that the image is made from, by version and hash."""

from dataclasses import astuple, dataclass
from pathlib import Path, PurePosixPath

from builder.shell import IMAGE, BuildError

LOCK = IMAGE / "inputs.lock"
PI_LOCK = IMAGE / "raspberrypi.lock"
PI_ARCHIVE = "raspberrypi"
HEADER = "# Written by `image/build --refresh-lock`: group, name, version, sha256, archive, path"


@dataclass(frozen=True, order=True)
class Pin:
    group: str
    name: str
    version: str
    sha256: str
    archive: str  # debian, security, raspberrypi or python
    path: str  # within the archive

    @property
    def filename(self) -> str:
        return PurePosixPath(self.path).name


@dataclass(frozen=True)
class Lock:
    epoch: int
    """When the lock was made, in Unix seconds: the date of every file in the image."""
    pins: tuple[Pin, ...]

    def group(self, name: str) -> list[Pin]:
        return [pin for pin in self.pins if pin.group == name]

    @property
    def has_pi_kernel(self) -> bool:
        return any(pin.archive == PI_ARCHIVE for pin in self.group("kernel"))

    def with_groups_of(self, other: "Lock") -> "Lock":
        """Each group that `other` has takes the place of the group of that name."""
        kept = (pin for pin in self.pins if not other.group(pin.group))
        return Lock(self.epoch, tuple(sorted((*kept, *other.pins))))


def read_lock(path: Path = LOCK) -> Lock:
    epoch, pins = None, []
    refresh = f"`image/build --refresh-lock{'' if path == LOCK else ' ' + PI_ARCHIVE}`"
    for number, line in enumerate(path.read_text("utf-8-sig", "replace").splitlines(), 1):
        match line.partition("#")[0].split():
            case []:
                pass
            case ["epoch", seconds] if seconds.isdecimal():
                epoch = int(seconds)
            case [_, _, _, digest, _, _] as columns if len(digest) == 64:
                pins.append(Pin(*columns))
            case _:
                raise BuildError(
                    f"{path}, line {number}: {line[:80]!r} is not a pin. "
                    f"Restore the file, or run {refresh}."
                )
    if epoch is None:
        raise BuildError(f"{path} has no epoch. Run {refresh}.")
    return Lock(epoch, tuple(pins))


def write_lock(lock: Lock, path: Path = LOCK) -> None:
    lines = [HEADER, f"epoch {lock.epoch}", *(" ".join(astuple(p)) for p in sorted(lock.pins))]
    draft = path.with_suffix(".new")
    draft.write_text("\n".join(lines) + "\n")
    draft.replace(path)
