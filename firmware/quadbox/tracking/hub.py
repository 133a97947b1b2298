"""Receives the packets of every tracker, and turns them into events for the engine."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from quadbox.config.schema import Config
from quadbox.engine.events import Event, Kind
from quadbox.engine.shared.pose_state import STALE_S
from quadbox.errors import InputError
from quadbox.tracking import osc_poses, packets, phone_discovery
from quadbox.tracking.axes import Axes
from quadbox.tracking.calibration import Calibration, Progress
from quadbox.tracking.pose_events import ActiveSender, PoseEvents, SignalEvents
from quadbox.tracking.reading import FACE, BadPacket, Reading
from quadbox.tracking.senders import UNKNOWN, Address, Sender, Senders

if TYPE_CHECKING:
    from quadbox.engine.link import EngineLink

DRIFT_EVERY_S = 0.5


class HeadStream(NamedTuple):
    """What a shortcut needs to carry on from a pose."""

    sender: Sender
    reading: Reading
    axes: Axes
    origin_us: int

    @property
    def time_us(self) -> int:
        return self.reading.time_us or 0


class Trackers:
    """The state of all trackers: who is sending, whom the box follows, and the calibration.

    Times are in seconds on the engine's clock, so a replay behaves as the live run did. A change of
    sample rate makes that clock jump forward or back, which is treated as a long silence.
    """

    def __init__(self, get_config: Callable[[], Config], engine: "EngineLink") -> None:
        self._get_config, self._engine = get_config, engine
        self._senders, self._phones = Senders(), phone_discovery.Phones()
        self._head_sender, self._face_sender = ActiveSender(), ActiveSender()
        self._head, self._position, self._face = (
            PoseEvents(),
            SignalEvents("head.x"),
            SignalEvents(f"face.{FACE[0]}"),
        )
        self.osc_poses = osc_poses.OscPoses()
        self._calibration = Calibration()
        self.head_stream: HeadStream | None = None
        """As of the last pose that was turned into an event here."""
        self._face_at_rest = True
        self._errors = 0
        self._drift_deg = 0.0
        self._drift_due_s = float("-inf")
        self._drift_is_new = False

    def ports(self) -> list[int]:
        pose = self._get_config().pose
        ports = (pose.port, pose.face_port, pose.discovery_port, pose.opentrack_port)
        return [port for port in dict.fromkeys(ports) if port]

    def claims(self, data: bytes, port: int) -> bool:
        """True for a tracker's packet on any port, and for anything but OSC on a tracker's port."""
        if packets.is_tracker(data) or data.startswith(phone_discovery.PREFIX):
            return True
        return not packets.is_osc(data) and port in self.ports()

    def receive(self, data: bytes, port: int, sender: Address, now_s: float) -> list[Event]:
        settings = self._get_config().pose
        try:
            if data.startswith(phone_discovery.PREFIX):
                self._phones.announce(phone_discovery.parse(data), settings.phone, now_s)
            elif port != settings.discovery_port or packets.is_tracker(data):
                return self._follow(packets.decode(data), sender, now_s)
        except BadPacket as error:
            self._count_error(sender, UNKNOWN, error, now_s)
        return []

    def osc(
        self, address: str, args: Sequence[object], sender: Address, now_s: float
    ) -> list[Event] | None:
        """Handle a pose sent as OSC. Returns None for any other message.

        `/adm/lis/ypr` without arguments is a query, not a pose.
        """
        protocol = osc_poses.FORMATS.get(address.lower())
        if protocol is None or (protocol == "adm" and not args):
            return None
        try:
            return self._follow(self.osc_poses.decode(address, args), sender, now_s)
        except BadPacket as error:
            self._count_error(sender, protocol, error, now_s)
            raise InputError(f"{address}: {error}") from None

    def catch_up(
        self, log: Sequence[tuple[float, int, int]], newest: Reading, position: Sequence[float]
    ) -> None:
        """With poses of `head_stream` whose events a shortcut has sent.

        The log has the arrival, the sequence number and the sender's time of each. `position` is
        the newest one's, smoothed.
        """
        assert self.head_stream and newest.head
        sender, reading = self.head_stream.sender, newest
        for now_s, sequence, time_us in log:
            if newest.sequence is not None:
                reading = Reading(format=newest.format, sequence=sequence, time_us=time_us)
            sender.accept(reading, now_s)
        self._head_sender.take(sender, now_s)
        self._head.sent = newest.head
        if newest.position:
            self._position.carry_on_from(position, now_s)

    def forward(self, now_s: float) -> list[Event]:
        self._require_live("Set Forward", now_s)
        self._drift_deg = 0.0
        return [Event(Kind.FORWARD)]

    def undo_forward(self) -> list[Event]:
        return [Event(Kind.FORWARD, field=1)]

    @property
    def face_leaves_s(self) -> float | None:
        """When the face is due to be put to rest. A NERV bridge sends nothing without a face."""
        sender = self._face_sender.sender
        if self._face_at_rest or sender is None or sender.protocol != "nerv":
            return None
        return self._face_sender.last_seen_s + STALE_S

    def face_is_overdue(self, now_s: float) -> bool:
        return self.face_leaves_s is not None and not self._face_sender.live(now_s)

    def rest_face(self) -> list[Event]:
        self._face_at_rest = True
        return self._face.jump_to([0.0] * len(FACE))

    def calibrate(self, step: str, now_s: float) -> Progress:
        self._require_live("Calibration", now_s)
        return self._calibration.take(step, self._head.format, self._head.sent)

    def tick(self, now_s: float) -> bool:
        """Return whether `drift` has been updated since the last call."""
        self._update_drift(now_s)
        is_new, self._drift_is_new = self._drift_is_new, False
        return is_new

    @property
    def drift(self) -> tuple[float, bool]:
        """Degrees of yaw from the reference, and whether one is set."""
        return self._drift_deg, bool(self._engine.pose["reference_set"])

    def status(self, now_s: float) -> dict[str, Any]:
        self._update_drift(now_s)
        pose, (drift_deg, reference_set) = self._engine.pose, self.drift
        silent = "stale" if self._head_sender.sender or pose["active"] else "none"
        active_senders = {"head": self._head_sender, "face": self._face_sender}
        senders = [
            sender.status(now_s)
            | {
                "holds": [
                    n
                    for n, active in active_senders.items()
                    if active.sender is sender and active.live(now_s)
                ]
            }
            for sender in self._senders.known
        ]
        return {
            "state": "live" if self._head_sender.live(now_s) else silent,
            **{a: round(float(pose[f"{a}_deg"]), 3) + 0.0 for a in ("yaw", "pitch", "roll")},
            "drift_deg": drift_deg,
            "reference_set": reference_set,
            "errors": self._errors,
            "senders": senders,
            "phones": self._phones.status(self._get_config().pose.phone, now_s),
        }

    def _follow(self, reading: Reading, address: Address, now_s: float) -> list[Event]:
        settings = self._get_config().pose
        sender = self._sender(address, reading.format.partition("-")[0])
        if (step := sender.accept(reading, now_s)) is None:
            return []
        events: list[Event] = []
        if sender.protocol != "weirdconnect" or self._phones.is_chosen(
            settings.phone, address[0], now_s
        ):
            smoothing = reading, settings.face_smoothing_ms, now_s
            current = self._head_sender.sender
            if reading.head is not None and self._take_head(sender, now_s):
                events.append(self._head.event(reading, step if current is sender else 0, settings))
                assert self._head.axes
                self.head_stream = HeadStream(
                    sender, reading, self._head.axes, self._head.origin_us
                )
                if reading.position:
                    events += self._position.events(reading.position, *smoothing)
            if reading.face and self._face_sender.take(sender, now_s):
                self._face_at_rest = False
                events += self._face.events(reading.face, *smoothing)
            elif reading.no_face and self._face_has_left(sender, now_s):
                events += self._face.events([0.0] * len(FACE), *smoothing)
        sender.ignored += not events
        return events

    def _face_has_left(self, sender: Sender, now_s: float) -> bool:
        """Wait for the timeout, since a camera often misses a face for a frame or two."""
        return self._face_sender.sender is sender and not self._face_sender.live(now_s)

    def _take_head(self, sender: Sender, now_s: float) -> bool:
        # NERV measures only roll, so any tracker that also measures yaw takes over from it.
        current = self._head_sender.sender
        if current is not None and current.protocol == "nerv" and sender.protocol != "nerv":
            self._head_sender.release()
        return self._head_sender.take(sender, now_s)

    def _sender(self, address: Address, protocol: str) -> Sender:
        return self._senders.find(
            address, protocol, (self._head_sender.sender, self._face_sender.sender)
        )

    def _count_error(self, address: Address, protocol: str, error: BadPacket, now_s: float) -> None:
        self._errors += 1
        self._sender(address, protocol).count_error(str(error), now_s)

    def _require_live(self, what: str, now_s: float) -> None:
        if not self._head_sender.live(now_s):
            raise InputError(f"{what} needs a live pose; start the head tracker and try again")

    def _update_drift(self, now_s: float) -> None:
        overdue_s = now_s - self._drift_due_s
        if -2 * DRIFT_EVERY_S < overdue_s < 0:
            return
        # Due times stay on a grid, so that one late call does not delay the ones after it.
        on_grid = 0 <= overdue_s < DRIFT_EVERY_S
        self._drift_due_s = (self._drift_due_s if on_grid else now_s) + DRIFT_EVERY_S
        self._drift_deg = round(abs(float(self._engine.pose["yaw_deg"])), 3)
        self._drift_is_new = True
