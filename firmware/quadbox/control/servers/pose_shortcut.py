"""The shortcut of the tracker that holds the head.

After a pose has gone the long way, compiled code carries its stream on. It notes when each packet
came and how it was numbered, and the trackers work out order, loss and jitter from those notes
before any other Python runs. Late packets, restarts and faults take the long way, and so do faces.
"""

from quadbox.control.box import Box
from quadbox.control.call import Call
from quadbox.control.osc import packets
from quadbox.control.servers.batch import Batch
from quadbox.control.servers.message_shortcuts import Recipe, write_event, write_shortcut
from quadbox.engine.events import Event, Kind
from quadbox.engine.shared import inbox as forms
from quadbox.engine.shared.inbox import MESSAGE_WORDS, NO_TRACKER
from quadbox.tracking import locusq, nerv, phone_discovery, weirdconnect
from quadbox.tracking.hub import HeadStream
from quadbox.tracking.packets import decode
from quadbox.tracking.rotations import inverse, product

_PACKETS = {  # each format's form, and how many of its first words never change
    "locusq-v1": (forms.LOCUSQ_V1, 2),
    "locusq-companion": (forms.LOCUSQ_V1, 2),
    "locusq-v2": (forms.LOCUSQ_V2, 2),
    "opentrack": (forms.OPENTRACK, 0),
}
_MESSAGES = {
    "/SceneRotator/ypr": forms.SCENE_ANGLES,
    "/SceneRotator/quaternions": forms.SCENE_QUATERNION,
}
_OTHER_STARTS = [
    int.from_bytes(mark[:3], "little")
    for mark in (
        locusq.MAGIC, weirdconnect.MAGIC, nerv.MAGIC, phone_discovery.PREFIX, packets.BUNDLE,
    )
]  # fmt: skip
_LATEST_US = 1 << 60


class PoseShortcut:
    def __init__(self, box: Box, batch: Batch) -> None:
        self._box, self._inbox = box, batch.inbox
        self._tracker = batch.inbox["tracker"]
        self._tracker["other_starts"] = _OTHER_STARTS
        self._stream: HeadStream | None = None
        self._standing: tuple[object, ...] = ()

    def check(self) -> None:
        box, stream = self._box, self._stream
        if stream and not (
            stream is box.trackers.head_stream
            and self._standing == self._now_standing()
            and box.allow_list.allows(stream.sender.address[0])
        ):
            self._stream, self._tracker["shortcut"]["form"] = None, NO_TRACKER

    def learn(self, number: int, data: bytes, call: Call) -> None:
        box, pose = self._box, call.events[0]
        stream = box.trackers.head_stream
        # A replay takes the long way, whose arithmetic may differ in the last bit.
        if pose.kind != Kind.POSE or not stream or box.events.recording:
            return
        if len(data) > 4 * MESSAGE_WORDS or max(stream.origin_us, stream.time_us) > _LATEST_US:
            return
        form, fixed_words = _PACKETS.get(stream.reading.format, (NO_TRACKER, 0))
        if not (recipe := Recipe(form, ()) if form else self._message_recipe(data)):
            return
        tracker, axes = self._tracker, stream.axes
        template = Event(Kind.POSE, 1, 0, (0.0,) * 7 + pose.values[7:], pose.id)
        write_shortcut(
            tracker["shortcut"], recipe, self._inbox["datagrams"][number], data, template
        )
        if form:
            tracker["shortcut"]["numbers"] = len(data) // 4 - fixed_words
        before = inverse(product(axes.ahead, axes.mount))
        tracker["axes"] = before, axes.mount, axes.signs, axes.negates_x
        tracker["origin_us"] = stream.origin_us
        tracker["newest"] = call.seen_s, stream.reading.sequence or 0, stream.time_us
        if form == forms.OPENTRACK:
            tracker["position"] = call.events[1].values
            tracker["smoothing_ms"] = box.host.config.pose.face_smoothing_ms
            write_event(tracker, "position_event", call.events[1])
        self._stream, self._standing = stream, self._now_standing()

    def catch_up(self) -> None:
        if not self._stream or not (logged := int(self._tracker["logged"])):
            return
        tracker, trackers = self._tracker, self._box.trackers
        tracker["logged"] = 0
        data = tracker["packet"].tobytes()[: tracker["shortcut"]["length"]]
        if self._stream.reading.format in _PACKETS:
            newest = decode(data)
        else:
            newest = trackers.osc_poses.decode(*packets.parse_message(data))
        trackers.catch_up(tracker["log"][:logged].tolist(), newest, tracker["position"].tolist())

    def _message_recipe(self, data: bytes) -> Recipe | None:
        if not (message := packets.parse_known(data)) or message[0] not in _MESSAGES:
            return None
        floats = self._box.dispatcher.router().resolve(message[0])[0].parameter.args
        if packets.last_floats(data) < len(floats):
            return None
        return Recipe(_MESSAGES[message[0]], floats)

    def _now_standing(self) -> tuple[object, ...]:
        """What the long way would act on if it changed."""
        host = self._box.host
        return host.config.pose, host.engine.latency_s, host.engine.lead_frames
