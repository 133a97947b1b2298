"""Counts what was dropped or refused, and logs each kind now and then."""

import logging
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # it would bring NumPy into `quadbox status`, which needs only `printable`
    from quadbox.control.call import Sender

log = logging.getLogger(__name__)

QUIET_S = 10.0

COUNTERS = {
    "packets": "Datagrams that were read and let in.",
    "packets_lost": "Datagrams that the system dropped, as they came faster than they were read.",
    "packets_denied": "Datagrams from outside `network.allow`.",
    "packets_malformed": "Datagrams that were broken, past a limit, or of no known format.",
    "messages_unknown": "Addresses that do not exist, or name no source of this show.",
    "messages_not_finite": "Messages that held NaN or infinity.",
    "messages_refused": "Messages refused for any other reason.",
    "messages_outside_mode": "Per-note messages from a controller that is not in `poly` mode.",
    "timetags_dropped": "Timetagged messages for which there was no room to wait.",
}


class Counters:
    def __init__(self) -> None:
        self.counts = dict.fromkeys(COUNTERS, 0)
        self._logged: dict[str, tuple[float, int]] = {}

    def reject(self, counter: str, sender: "Sender", reason: str) -> None:
        """Count a packet or a message that was not acted on, and log why now and then."""
        count = self.counts[counter] = self.counts[counter] + 1
        now = time.monotonic()
        logged_at, logged_count = self._logged.get(counter, (-QUIET_S, 0))
        if now - logged_at >= QUIET_S:
            self._logged[counter] = now, count
            unlogged = count - logged_count - 1
            more = f" (and {unlogged} more of the kind)" if unlogged else ""
            log.warning("ignored from %s: %s%s", sender[0], printable(reason[:400]), more)


def printable(text: str) -> str:
    """Other people's text, unable to steer a terminal or forge a line of a log."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
