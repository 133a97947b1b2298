"""/api/group: this box's part in a group. It is no part of the settings or of a backup."""

import asyncio
import ipaddress
import json
import re
import socket
from typing import TYPE_CHECKING, Any

from aiohttp import web

from quadbox.config import keys
from quadbox.config.group import Group
from quadbox.control.disk_worker import off_loop
from quadbox.control.following import names_this_box
from quadbox.control.saving import change_and_save
from quadbox.errors import InputError
from quadbox.panel.page_address import network_hosts
from quadbox.storage.errors import Conflict
from quadbox.storage.versions import tag_of
from quadbox.textfile import listed, quoted
from quadbox.web.api.exchange import Exchange, json_answer

if TYPE_CHECKING:
    from quadbox.control.box import Box

FIELDS = Group.__struct_fields__
_HOST_NAME = re.compile(r"[\w-]+(\.[\w-]+)*\.?")


class GroupRoutes:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._changing = asyncio.Lock()
        self._restarting = False

    async def get(self, _: Exchange) -> web.Response:
        return self._answer(self._box.host.config.group)

    async def change(self, exchange: Exchange) -> web.Response:
        host, values = self._box.host, _settings(await exchange.json(dict[str, Any]))
        async with self._changing:
            if self._restarting:
                raise Conflict("The box is starting again. Try again in a moment.")
            exchange.expected.check(_tag_of(host.config.group), "the group")
            group = keys.with_keys(host.config, values).group
            if host.must_restart_for(group):
                await off_loop(host.save_for_next_start, host.unsaved | values)
                host.restart()
                self._restarting = True
            else:
                await change_and_save(self._box, values)
            return self._answer(group)

    def _answer(self, group: Group) -> web.Response:
        listen = ipaddress.ip_address(self._box.host.config.network.listen)
        hosts = network_hosts() if listen.is_unspecified else [str(listen)]
        own = {"name": socket.gethostname(), "addresses": [] if listen.is_loopback else hosts}
        answer = _shown(group) | own | {"restarting": self._restarting}
        return json_answer(answer, tag=_tag_of(group))


def _shown(group: Group) -> dict[str, Any]:
    values = {name: getattr(group, name) for name in FIELDS if name != "secret"}
    return values | {"has_secret": bool(group.secret)}


def _tag_of(group: Group) -> str:
    """The secret is left out, or guesses could be tried against the tag."""
    return tag_of(json.dumps(_shown(group)).encode())


def _settings(given: dict[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in given if name not in FIELDS]:
        raise InputError(f"A group has no {quoted(unknown[0])}. It has {listed(FIELDS)}.")
    values = {f"group.{name}": keys.parse_value(f"group.{name}", v) for name, v in given.items()}
    if leader := values.get("group.leader"):
        _check_leader(leader)
    return values


def _check_leader(leader: str) -> None:
    if names_this_box(leader):
        raise InputError(
            f"{quoted(leader)} is this box's own name. Give the leader's address instead, "
            "which its Box tab shows."
        )
    try:
        ipaddress.ip_address(leader)
    except ValueError:
        if not _HOST_NAME.fullmatch(leader) or re.fullmatch(r"[\d.]+", leader):
            raise InputError(
                f"{quoted(leader)} is not a box's name or address, such as 192.168.1.20."
            ) from None
