"""Playback and capture on open ALSA streams.

The streams do not block: a blocking write to a card that has stalled would wait for ten seconds
in the kernel, and for ever in most plugins. All waiting is done in `poll`, with a time limit.
"""

import errno
import select
import time
from contextlib import suppress

from alsaaudio import ALSAAudioError

from quadbox.audio.capture import Capture
from quadbox.audio.device import Buffer, DelayReader, DeviceInfo, DeviceLost, DeviceStalled
from quadbox.audio.negotiate import Stream, close_pcm

_POLL_MS = 100
_XRUN = -errno.EPIPE


class AlsaDevice:
    def __init__(
        self, info: DeviceInfo, playback: Stream, capture: Capture | None, stall_timeout_s: float
    ) -> None:
        """`stall_timeout_s` is how long beyond its buffer's length the card may take no samples."""
        self.info = info
        self._playback = playback
        self._capture = capture
        self._period = playback.period
        self._stall_timeout_s = stall_timeout_s + playback.buffer / info.rate
        self._silence = memoryview(bytes(playback.buffer * playback.frame_bytes))
        self._prefill = self._silence[playback.period * playback.frame_bytes :]
        self._running = False
        self._descriptors = playback.pcm.polldescriptors()
        poller = select.poll()
        for descriptor, events in self._descriptors:
            poller.register(descriptor, events)
        self._poll = poller.poll
        self._write = playback.pcm.write
        self._avail, self._clear_event = playback.pcm.avail, playback.pcm.polldescriptors_revents
        self._event_stays_set = False  # as a plugin's does, where a card's follows its buffer

    def write(self, period: memoryview) -> int:
        try:
            if not self._running:
                return self._write_all(period, 0)
            # Called as attributes, these would be searched for as methods first, in every period.
            poll, write = self._poll, self._write
            avail, clear_event = self._avail, self._clear_event
            poll(_POLL_MS)
            taken = write(period)
            xruns = 0
            if taken != self._period:
                self._event_stays_set |= taken == 0
                xruns = self._write_all(period, taken)
            if self._event_stays_set and avail() < self._period:
                clear_event(self._descriptors)  # so that the next poll waits
            return xruns
        except ALSAAudioError as error:
            raise self._lost(error) from None

    def _write_all(self, block: memoryview, taken: int) -> int:
        """Write the rest of `block`, and return the number of xruns.

        `taken` is the result of the last write: the frames that the card took, or the xrun code.
        """
        rest = block.cast("B")
        deadline = time.monotonic() + self._stall_timeout_s
        xruns = 0
        while True:
            if taken == _XRUN:  # pyalsaaudio has already prepared the stream again.
                xruns += 1
                self._running = False
            else:
                rest = rest[taken * self._playback.frame_bytes :]
                if not rest:
                    return xruns
            if not self._running:
                # The stream starts with its first frame, so the silence that fills the buffer must
                # go in one write.
                self._write(self._prefill)
                self._running = True
            else:
                self._wait()
            overdue = time.monotonic() > deadline
            taken = self._write(rest)
            if overdue and (taken == 0 or (taken == _XRUN and xruns > 1)):
                raise self._lost("it stopped taking samples", DeviceStalled)

    def _wait(self) -> None:
        """Wait for room in the buffer.

        An ALSA plugin clears its poll event only when `polldescriptors_revents` is called.
        """
        pcm = self._playback.pcm
        for _ in range(3):
            ready = dict(self._poll(_POLL_MS))
            events = [(descriptor, ready.get(descriptor, 0)) for descriptor, _ in self._descriptors]
            if not ready or (pcm.polldescriptors_revents(events) and pcm.avail()):
                return
        # A descriptor that is always ready must not make a real-time process spin.
        time.sleep(self._period / self.info.rate / 4)

    def read(self, into: Buffer) -> int:
        try:
            return self._capture.read(into) if self._capture else 0
        except OSError as error:
            raise self._lost(f"its input failed ({error.strerror})") from None

    def delay_reader(self) -> DelayReader:
        from quadbox.audio.delay import delay_reader

        return delay_reader(self._playback.pcm)

    def close(self, drain: bool) -> None:
        if drain and self._running:
            # Once a whole buffer of silence is in, all that came before it has been played.
            with suppress(ALSAAudioError, DeviceLost):
                self._write_all(self._silence, 0)
        self._running = False
        close_pcm(self._playback.pcm)
        if self._capture is not None:
            self._capture.close()

    def _lost(self, reason: object, kind: type[DeviceLost] = DeviceLost) -> DeviceLost:
        self._running = False
        return kind(f"audio device {self.info.name!r} was lost: {reason}")
