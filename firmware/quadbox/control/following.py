"""Control on a follower of a group, which obeys only its leader."""

import socket
from dataclasses import replace
from typing import Any

from quadbox.control.addresses import FACE_REST
from quadbox.control.call import Call
from quadbox.control.host import EngineHost
from quadbox.control.osc.arguments import Parameter
from quadbox.errors import InputError
from quadbox.storage.errors import Conflict

OWN_BUSINESS = ("/quadbox/config/", "/quadbox/subscribe", "/quadbox/unsubscribe", FACE_REST)
TRIGGER = "/quadbox/trigger"


def for_follower(entry: Parameter, leader: str) -> Parameter:
    """It still answers queries. A trigger from the box itself is passed on, as a sensor's is."""
    act = entry.action.set
    if act is None or entry.address.startswith(OWN_BUSINESS):
        return entry

    def refuse(call: Call, *values: Any) -> None:
        if entry.address != TRIGGER or not call.trusted:
            raise InputError(f"this box follows {leader}; send that to the leader")
        act(call, *values)

    return replace(entry, action=entry.action._replace(set=refuse, copies_to=None))


def refuse_on_follower(host: EngineHost) -> None:
    """For what does not pass through an address, and would otherwise be ignored without a word."""
    if host.group_role == "follower":
        raise Conflict(f"This box follows {host.config.group.leader}. Do that on the leader.")


def names_this_box(leader: str) -> bool:
    """An easy mistake, since every new box has the same name."""
    own = socket.gethostname().lower().partition(".")[0]
    return leader.lower().removesuffix(".") in (own, f"{own}.local")


def group_at_start(host: EngineHost) -> dict[str, Any]:
    """The status of a box on its own, or of a member whose part has not begun."""
    role = host.group_role
    why = "" if role == "off" else "It is starting."
    return {"role": role, "state": "starting" if why else "off", "why": why, "members": []}
