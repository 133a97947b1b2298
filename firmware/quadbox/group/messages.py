"""What the members of a group say to each other. It travels as MessagePack."""

import msgspec

BEAT_S = 0.1
"""Between a leader's beats, and between a follower's reports."""
LOST_S = 2.0
"""After this long without either, the other box has gone."""
MAX_MEMBERS = 64

Anchor = tuple[int, int]
"""A time on the shared clock, and the frame that sounds then."""
Serials = tuple[int, int]
"""Of the show in each bank."""
Mark = tuple[int, int, int, int]
"""See `EngineView.mark`."""


class Message(msgspec.Struct, frozen=True, tag=True):
    pass


class Plan(msgspec.Struct, frozen=True):
    """The show in one of the leader's banks."""

    serial: int
    digest: str  # of its manifest; empty while the leader is still reading its files
    once: bool
    by_number: bool
    shape: int
    error: str = ""  # why there will be no manifest

    @property
    def key(self) -> str:
        return f"{self.digest} {self.once} {self.by_number} {self.shape}" if self.digest else ""


class Claim(msgspec.Struct, frozen=True):
    """What a follower still plays from an earlier run of its leader."""

    run: int
    setup: str
    bank: int
    key: str
    origin: str


# Datagrams from a follower.


class Hello(Message, frozen=True):
    pass


class Ack(Message, frozen=True):
    run: int
    next_event: int


class Report(Message, frozen=True):
    number: int
    ack: Ack
    name: str
    outputs: tuple[int, ...]
    state: str
    offset_us: float | None
    faults: tuple[str, ...]
    latency_frames: int
    answered: Serials  # the shows that it has loaded, or has failed to
    claim: Claim | None
    triggers: tuple[tuple[int, str, str], ...]  # each with its number, until a beat counts it
    web_port: int = 0


# Datagrams from the leader.


class Welcome(Message, frozen=True):
    pass


class Beat(Message, frozen=True):
    number: int
    run: int
    build: str
    memory_mb: int
    setup: str  # its digest
    anchor: Anchor | None
    events: tuple[int, int]  # the numbers of the oldest that it can still send, and of the next
    mark: Mark | None
    plans: tuple[Plan | None, Plan | None]
    queued_crossfade: int | None  # None unless a show is queued
    continues: tuple[int, int] | None
    web_port: int
    triggers: int = 0
    undecided: bool = False  # it may yet take this follower's run over
    hand_over: bool = False  # it is ready for that


class Batch(Message, frozen=True):
    run: int
    first: int
    serials: Serials
    events: bytes  # EVENT records, deflated


# Requests over TCP, and their answers.


class GetManifest(Message, frozen=True):
    digest: str


class GetFile(Message, frozen=True):
    """Answered with an empty `Answer`, and then the bytes as they are."""

    digest: str
    offset: int


class GetSetup(Message, frozen=True):
    pass


class GetSnapshot(Message, frozen=True):
    pass


class Snapshot(Message, frozen=True):
    """From the leader. Or to it, with an anchor, when it has asked for a hand-over."""

    run: int
    serials: Serials
    state: bytes  # deflated
    anchor: Anchor | None = None


class File(msgspec.Struct, frozen=True):
    names: tuple[str, ...]  # from the shows folder down
    size: int
    digest: str  # SHA-256


class Manifest(Message, frozen=True):
    names: tuple[str, ...]  # of the show; none for the demo
    files: tuple[File, ...]
    nothing: bool = False
    origin: str = ""


class Setup(Message, frozen=True):
    """The settings that must be the same on every member, and the files that they name."""

    settings: dict[str, object]
    files: dict[str, tuple[str, bytes]]  # by key: the file's name and contents


class Answer(Message, frozen=True):
    error: str = ""


FromFollower = Hello | Ack | Report
FromLeader = Welcome | Beat | Batch
Request = GetManifest | GetFile | GetSetup | GetSnapshot | Snapshot
Response = Manifest | Setup | Snapshot | Answer
