"""Keeps this box's timeline on the leader's.

The timeline runs on the leader's crystal. The leader describes it in anchors, each a time on
chrony's shared clock and the frame that sounds then. A follower turns them into times on its own
crystal, and fits a line through those. The shared clock only carries an instant from one box to
another, so when it jumps the line holds until chrony has measured again.
"""

import time

from quadbox.audio.drift import Drift, crystal_s
from quadbox.config.schema import Config
from quadbox.group.chrony import Chrony
from quadbox.group.timeline import Line, Timeline

STALE_S = 2.0
"""Without an anchor for this long, a follower is on its own."""
STEP_S = 200e-6
"""A clock that moves this much at once has been set. Less than that passes as a stray reading."""
MAX_SLEW = 1e-3
PATIENCE = 20  # anchors
CORRELATED = 6
"""chrony's error lasts for some 36 anchors, so each counts as if it were this much noisier."""


def _wall_and_crystal() -> tuple[int, float]:
    """Both at one instant: the quickest of a few tries, since any may be interrupted."""
    tries = [(crystal_s(), time.time_ns(), crystal_s()) for _ in range(3)]
    before, wall_ns, after = min(tries, key=lambda each: each[2] - each[0])
    return wall_ns, (before + after) / 2


def _jumped(one_s: float, other_s: float) -> bool:
    """Whether two clocks disagree about an interval by more than their rates can explain."""
    return abs(one_s - other_s) > STEP_S + MAX_SLEW * abs(one_s)


class Timebase:
    def __init__(self, config: Config, timeline: Timeline, rate: int) -> None:
        self._chrony, self._timeline, self._rate = Chrony(config), timeline, rate
        self._leads = config.group.role == "leader"
        self._drift = Drift(PATIENCE)
        if line := timeline.line:  # left by the process before this one
            self._drift.rate = line.rate / rate
        self._clocks = _wall_and_crystal()
        self._last_anchor: tuple[int, int] | None = None
        self._followed_s = -STALE_S
        self._behind_s = 0.0

    async def run(self) -> None:
        """Keep chrony going until this is cancelled. A follower's waits for `set_leader`."""
        await self._chrony.run()

    def set_leader(self, address: str) -> None:
        """`address` is an IP address, such as the other end of the link."""
        self._chrony.set_leader(address)

    def lead(self, frame: int | None = None) -> None:
        """Start the timeline so that `frame` sounds now. Without one, a timeline that is running
        is kept, and otherwise it starts where the engine is."""
        if frame is not None or self._timeline.line is None:
            first = self._timeline.sounding if frame is None else frame
            self._timeline.line = Line(crystal_s(), first, self._rate)

    def adopt(self, shared_ns: int, frame: int) -> None:
        """Take the timeline over from a follower's anchor, which must be fresh."""
        now_ns, now_s = self._now()
        age_s = ((now_ns or _wall_and_crystal()[0]) - shared_ns) / 1e9
        if abs(age_s) > STALE_S:  # this box's clock has been set meanwhile
            age_s = 0.0
        self._timeline.line = Line(now_s - age_s, frame, self._rate)

    def anchor(self) -> tuple[int, int] | None:
        """A time on the shared clock, about now, and the frame that sounds then.

        None without a timeline, and until chrony has measured the leader who is there now."""
        line, (now_ns, now_s) = self._timeline.line, self._now()
        if line is None or now_ns is None:
            return None
        frame = line.frame_at(now_s)
        return now_ns - round(frame % 1 / line.rate * 1e9), int(frame // 1)

    def follow(self, shared_ns: int, frame: int) -> None:
        """Take in one of the leader's anchors. They must come in order."""
        last, self._last_anchor = self._last_anchor, (shared_ns, frame)
        if last:
            passed_s = (shared_ns - last[0]) / 1e9
            # After a gap, the leader may have started again with another clock.
            if passed_s > STALE_S or _jumped(passed_s, (frame - last[1]) / self._rate):
                self._measure_afresh()
        (now_ns, now_s), reading = self._now(), self._chrony.reading
        if now_ns is None or reading is None or abs(now_ns - shared_ns) > STALE_S * 1e9:
            return
        time_s = now_s - (now_ns - shared_ns) / 1e9 / (1 + reading.gain)
        drift, noise_s = self._drift, CORRELATED * max(reading.noise_s, 2e-6)
        position_s = frame / self._rate
        if now_s - self._followed_s > STALE_S and abs(position_s - drift.at(time_s)) > noise_s:
            drift.jump()
        drift.observe(time_s, position_s, noise_s, 2 * noise_s)
        if drift.readings:
            self._followed_s, self._behind_s = now_s, position_s - drift.at(time_s)
            self._timeline.line = Line(now_s, drift.at(now_s) * self._rate, drift.rate * self._rate)

    def _measure_afresh(self) -> None:
        self._chrony.restart()
        self._followed_s = -STALE_S

    def _now(self) -> tuple[int | None, float]:
        """The shared clock, if it is known, and the crystal."""
        (last_ns, last_s), (wall_ns, now_s) = self._clocks, _wall_and_crystal()
        self._clocks = wall_ns, now_s
        if not self._leads and _jumped(now_s - last_s, (wall_ns - last_ns) / 1e9):
            self._measure_afresh()
        reading = self._chrony.reading
        return reading.shared_ns(wall_ns) if reading else None, now_s

    @property
    def locked(self) -> bool:
        """Whether the timeline is the leader's of this moment. If not, it holds its last rate."""
        if self._leads:
            return self._timeline.line is not None
        return crystal_s() - self._followed_s < STALE_S

    @property
    def offset_us(self) -> float | None:
        """How late this box sounds, by its own estimate. None unless it is locked and in step."""
        if not (self.locked and self._timeline.in_step):
            return None
        return round((self._timeline.error_s + self._behind_s) * 1e6, 1)

    @property
    def fault(self) -> str:
        return self._chrony.fault
