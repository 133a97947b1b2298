"""Where every tracker's packets come in, and events for the engine go out."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from quadbox.config.schema import Config
from quadbox.engine.events import Event, Kind
from quadbox.errors import InputError
from quadbox.tracking import osc_poses, packets, phones
from quadbox.tracking.calibration import Calibration, Progress
from quadbox.tracking.reading import FACE, BadPacket, Reading
from quadbox.tracking.senders import UNKNOWN, Address, Sender, Senders
from quadbox.tracking.streams import Head, Hold, Signals

if TYPE_CHECKING:
    from quadbox.engine.link import EngineLink

DRIFT_EVERY_S = 0.5


class Trackers:
    """Times are the engine's, in seconds, so neither the wall clock nor a replay matters.

    A change of sample rate makes them leap either way, which counts as a long silence.
    """

    def __init__(self, get_config: Callable[[], Config], engine: "EngineLink") -> None:
        self._get_config, self._engine = get_config, engine
        self._senders, self._phones = Senders(), phones.Phones()
        self._head_hold, self._face_hold = Hold(), Hold()
        self._head, self._place, self._face = Head(), Signals("head.x"), Signals(f"face.{FACE[0]}")
        self._calibration = Calibration()
        self._errors = 0
        self._drift_deg = 0.0
        self._drift_due_s = float("-inf")
        self._drift_is_new = False

    def ports(self) -> list[int]:
        pose = self._get_config().pose
        ports = (pose.port, pose.face_port, pose.discovery_port, pose.opentrack_port)
        return [port for port in dict.fromkeys(ports) if port]

    def claims(self, data: bytes, port: int) -> bool:
        """A tracker's packet on any port, and anything but OSC on a tracker's port."""
        if packets.is_tracker(data) or data.startswith(phones.PREFIX):
            return True
        return not packets.is_osc(data) and port in self.ports()

    def receive(self, data: bytes, port: int, sender: Address, now_s: float) -> list[Event]:
        settings = self._get_config().pose
        try:
            if data.startswith(phones.PREFIX):
                self._phones.announce(phones.parse(data), settings.phone, now_s)
            elif port != settings.discovery_port or packets.is_tracker(data):
                return self._follow(packets.decode(data), sender, now_s)
        except BadPacket as fault:
            self._refuse(sender, UNKNOWN, fault, now_s)
        return []

    def osc(
        self, address: str, args: Sequence[object], sender: Address, now_s: float
    ) -> list[Event] | None:
        """None unless this is a pose; `/adm/lis/ypr` alone is a query."""
        family = osc_poses.FORMATS.get(address.lower())
        if family is None or (family == "adm" and not args):
            return None
        try:
            return self._follow(osc_poses.decode(address, args), sender, now_s)
        except BadPacket as fault:
            self._refuse(sender, family, fault, now_s)
            raise InputError(f"{address}: {fault}") from None

    def forward(self, now_s: float) -> list[Event]:
        self._require_live("Set Forward", now_s)
        self._drift_deg = 0.0
        return [Event(Kind.FORWARD)]

    def calibrate(self, step: str, now_s: float) -> Progress:
        self._require_live("Calibration", now_s)
        return self._calibration.take(step, self._head.format, self._head.sent)

    def tick(self, now_s: float) -> bool:
        """Whether `drift` has been renewed since the last call."""
        self._renew_drift(now_s)
        is_new, self._drift_is_new = self._drift_is_new, False
        return is_new

    @property
    def drift(self) -> tuple[float, bool]:
        """Degrees of yaw from the reference, and whether one is set."""
        return self._drift_deg, bool(self._engine.pose["reference_set"])

    def status(self, now_s: float) -> dict[str, Any]:
        self._renew_drift(now_s)
        pose, (drift_deg, reference_set) = self._engine.pose, self.drift
        silent = "stale" if self._head_hold.sender or pose["active"] else "none"
        holds = {"head": self._head_hold, "face": self._face_hold}
        senders = [
            sender.status(now_s)
            | {
                "holds": [
                    n for n, hold in holds.items() if hold.sender is sender and hold.live(now_s)
                ]
            }
            for sender in self._senders.known
        ]
        return {
            "state": "live" if self._head_hold.live(now_s) else silent,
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
        if sender.family != "weirdconnect" or self._phones.admits(
            settings.phone, address[0], now_s
        ):
            smoothing = reading, settings.face_smoothing_ms, now_s
            held = self._head_hold.sender
            if reading.head is not None and self._take_head(sender, now_s):
                events.append(self._head.event(reading, step if held is sender else 0, settings))
                if reading.place:
                    events += self._place.events(reading.place, *smoothing)
            if reading.face and self._face_hold.take(sender, now_s):
                events += self._face.events(reading.face, *smoothing)
            elif reading.faceless and self._face_has_left(sender, now_s):
                events += self._face.events([0.0] * len(FACE), *smoothing)
        sender.ignored += not events
        return events

    def _face_has_left(self, sender: Sender, now_s: float) -> bool:
        """A camera often misses a face for a frame or two, which must not be heard."""
        return self._face_hold.sender is sender and not self._face_hold.live(now_s)

    def _take_head(self, sender: Sender, now_s: float) -> bool:
        # NERV knows roll alone, so it makes way for a tracker that knows where the head faces.
        held = self._head_hold.sender
        if held is not None and held.family == "nerv" and sender.family != "nerv":
            self._head_hold.release()
        return self._head_hold.take(sender, now_s)

    def _sender(self, address: Address, family: str) -> Sender:
        return self._senders.find(address, family, (self._head_hold.sender, self._face_hold.sender))

    def _refuse(self, address: Address, family: str, fault: BadPacket, now_s: float) -> None:
        self._errors += 1
        self._sender(address, family).refuse(str(fault), now_s)

    def _require_live(self, what: str, now_s: float) -> None:
        if not self._head_hold.live(now_s):
            raise InputError(f"{what} needs a live pose; start the head tracker and try again")

    def _renew_drift(self, now_s: float) -> None:
        overdue_s = now_s - self._drift_due_s
        if -2 * DRIFT_EVERY_S < overdue_s < 0:
            return
        # Due times stay on a grid, so that one late call does not delay the ones after it.
        on_grid = 0 <= overdue_s < DRIFT_EVERY_S
        self._drift_due_s = (self._drift_due_s if on_grid else now_s) + DRIFT_EVERY_S
        self._drift_deg = round(abs(float(self._engine.pose["yaw_deg"])), 3)
        self._drift_is_new = True
