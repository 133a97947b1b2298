"""A member's part of the status, and its faults and notices."""

import ipaddress
import socket
import textwrap
import time
from typing import Any

from quadbox.control.box import Box
from quadbox.group.follower import Follower
from quadbox.group.leader import Leader
from quadbox.group.members import Member
from quadbox.group.outputs import Outputs
from quadbox.group.timebase import Timebase
from quadbox.spatial.layout import channel_list

MAX_FAULTS, MAX_FAULT_LENGTH = 3, 300
SEARCH_S = 10.0
"""A leader may simply be slower to start, so for this long its absence is no fault."""
LATE_NOTICE_S = 60.0
LATE = "Commands have come late. Raise group.lead_ms on the leader."
NOT_FOUND = "Check group.leader and group.secret here, and network.listen on the leader."
LOST = "It does not answer. Check its power and its cable, or restart the leader if it has left."
LOOPBACK = 'No other box can follow this one until network.listen is "0.0.0.0".'


class GroupStatus:
    def __init__(self, box: Box, role: Leader | Follower, timebase: Timebase) -> None:
        self._box, self._role, self._timebase = box, role, timebase
        self._counts = box.host.engine.arena.events["group"]
        self._late, self._late_s = int(self._counts["late"]), -LATE_NOTICE_S
        self._started_s = time.monotonic()
        self._other_faults: list[str] = []  # those that have nothing to do with the group

    def section(self) -> dict[str, Any]:
        role, config = self._role, self._box.host.config.group
        state, why = self._state()
        own = _row(socket.gethostname(), "", config.outputs, state, self._timebase.offset_us)
        members = [own | {"faults": self.own_faults(), "web_port": self._box.host.config.web.port}]
        section: dict[str, Any] = {"state": state, "why": why, "members": members}
        if isinstance(role, Leader):
            members += map(_follower_row, role.members.all)
            engine = self._box.host.engine
            lead_ms = round(1000 * engine.lead_frames / engine.rate, 1)
            return {"role": "leader", **section, "lead_ms": lead_ms}
        counts = {"late_events": int(self._counts["late"]), "joins": role.mirror.joins}
        leader = {
            "leader": config.leader,
            "leader_web_port": role.beat.web_port if role.beat else 0,
        }
        return {"role": "follower", **section, **leader, **counts}

    def own_faults(self) -> list[str]:
        """What the leader shows beside this member: first why it is silent, if it is."""
        lines = [self._state()[1], *self._group_faults(), *self._other_faults, self._lateness()]
        return [
            textwrap.shorten(line, MAX_FAULT_LENGTH, placeholder="…") for line in lines if line
        ][:MAX_FAULTS]

    def update(self) -> None:
        """Call it about once a second."""
        status, role = self._box.status, self._role
        faults, notices = self._group_faults(), [self._lateness()]
        state, why = self._state()
        if isinstance(role, Leader):
            faults += _of_followers(role)
            notices.append(self._unplayed(role))
            listen = ipaddress.ip_address(self._box.host.config.network.listen)
            notices += [
                role.members.stranger,
                LOOPBACK * (listen.is_loopback and not role.members.all),
            ]
        elif state in ("alone", "failed"):
            faults.append(why)
        elif state == "searching" and time.monotonic() - self._started_s > SEARCH_S:
            faults.append(f"{why} {NOT_FOUND}")
        for table, lines in ((status.faults, faults), (status.notices, notices)):
            for key in [key for key in table if key.startswith("group ")]:
                del table[key]
            table |= {f"group {number}": line for number, line in enumerate(lines) if line}
        gathered = status.gather()
        self._other_faults = [line for line in gathered["faults"] if line not in faults]
        if state == "playing":
            self._other_faults += self._silent_outputs(gathered["device"])

    def _silent_outputs(self, device: dict[str, Any]) -> list[str]:
        """The box itself has notices for these. In a group, nobody may be looking at its page."""
        host = self._box.host
        if device["name"] == "virtual" != host.config.audio.device:
            return ["It has no audio interface."]
        outputs = Outputs.of(host.config.group, host.engine.channels)
        return outputs.notices(device["name"], device["channels"]) if device["channels"] else []

    def _unplayed(self, leader: Leader) -> str:
        host = self._box.host
        parts = [host.config.group.outputs, *(each.report.outputs for each in leader.members.all)]
        used = {output.channel for output in (*host.layout.speakers, *host.layout.subwoofers)}
        left = sorted(used.difference(*parts)) if all(parts) and not leader.starting else []
        if not left:
            return ""
        return (
            f"No box plays these channels of the layout: {channel_list(left)}. See group.outputs."
        )

    def _state(self) -> tuple[str, str]:
        if isinstance(self._role, Follower):
            return self._role.state()
        if self._role.starting:
            return "starting", "It is waiting for its followers, so that all begin together."
        return "playing", ""

    def _group_faults(self) -> list[str]:
        role = self._role
        if isinstance(role, Leader):
            return [role.port_fault, role.catalogue.setup_error, self._timebase.fault]
        return [*role.banks.errors, self._timebase.fault] if self._state()[0] == "playing" else []

    def _lateness(self) -> str:
        if (late := int(self._counts["late"])) != self._late:
            self._late, self._late_s = late, time.monotonic()
        return LATE if time.monotonic() - self._late_s < LATE_NOTICE_S else ""


def _of_followers(leader: Leader) -> list[str]:
    return [
        f"{row['name']} at {row['address']}: {row['faults'][0]}"
        for row in map(_follower_row, leader.members.all)
        if row["faults"] and row["state"] in ("lost", "failed", "playing")
    ][:MAX_FAULTS]


def _row(name: str, address: str, outputs: Any, state: str, offset_us: Any) -> dict[str, Any]:
    row = {"name": name, "address": address, "outputs": list(outputs)}
    return row | {"state": state, "offset_us": offset_us}


def _follower_row(member: Member) -> dict[str, Any]:
    report = member.report
    row = _row(report.name, member.address[0], report.outputs, report.state, report.offset_us)
    row |= {"faults": list(report.faults), "web_port": report.web_port}
    return row | {"state": "lost", "offset_us": None, "faults": [LOST]} if member.lost else row
