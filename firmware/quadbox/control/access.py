"""Who may send, and which settings the network may touch."""

import ipaddress
import re
import time
from collections.abc import Callable, Sequence
from typing import Any

import ifaddr

from quadbox.audio.names import is_harmless
from quadbox.config.keys import quoted
from quadbox.config.path_keys import NAME_KEYS, PATH_KEYS
from quadbox.config.wiring import TABLE_LISTS
from quadbox.control import hotspot
from quadbox.errors import InputError

REFRESH_S = 2.0

_LOCAL_ONLY = (
    *TABLE_LISTS, "network.", "web.", "buttons.", "oled.bus", "usb.", "cv.",
    "group.role", "group.leader", "group.secret", "group.port",
    *{*PATH_KEYS} - {*NAME_KEYS},
)  # fmt: skip
_DEVICE_KEYS = ("audio.device", "audio.input_device")
_BUILT_IN = re.compile(r"[\w-]*|[\d.]*\d")


class AllowList:
    """Checks hosts against `network.allow`, or against the box's own networks as they change."""

    def __init__(self, configured: Callable[[], Sequence[str]]) -> None:
        self._configured = configured
        self._allow: Sequence[str] | None = None
        self._networks: list[ipaddress.IPv4Network | ipaddress.IPv6Network] = []
        self._verdicts: dict[str, bool] = {}
        self._expires = 0.0
        self._own: dict[str, int] = {}
        self._own_expires = 0.0

    def is_own(self, host: str) -> bool:
        if time.monotonic() > self._own_expires:
            self._own, self._own_expires = dict(own_addresses()), time.monotonic() + REFRESH_S
        return host.removeprefix("::ffff:") in self._own

    def allows(self, host: str) -> bool:
        allow = self._configured()
        if allow != self._allow or time.monotonic() > self._expires:
            self._allow, self._expires = allow, time.monotonic() + REFRESH_S
            self._networks = [ipaddress.ip_network(n, strict=False) for n in allow or _own()]
            self._verdicts.clear()
        verdict = self._verdicts.get(host)
        if verdict is None:
            if len(self._verdicts) >= 4096:
                self._verdicts.clear()
            verdict = self._verdicts[host] = _is_in(host, self._networks)
        return verdict

    def allows_page(self, host: str) -> bool:
        """Whoever has joined the hotspot may open the page, whatever `network.allow` says."""
        if self.allows(host):
            return True
        joined = hotspot.current()
        return joined is not None and _is_in(host, [joined.interface.network])


def _is_in(host: str, networks: Sequence[ipaddress.IPv4Network | ipaddress.IPv6Network]) -> bool:
    try:
        address = ipaddress.ip_address(host.partition("%")[0])
    except ValueError:
        return False
    address = getattr(address, "ipv4_mapped", None) or address
    return any(address in network for network in networks)


def own_addresses() -> list[tuple[str, int]]:
    """Each address of each interface, with the length of its network's prefix."""
    return [
        (ip.ip if isinstance(ip.ip, str) else ip.ip[0], ip.network_prefix)
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
    ]


def _own() -> list[str]:
    return ["127.0.0.0/8", "::1", *(f"{address}/{prefix}" for address, prefix in own_addresses())]


def check_key_from_network(key: str) -> None:
    if key.startswith(_LOCAL_ONLY):
        raise InputError(f"{key} cannot be changed over the network; use `quadbox ctl` on the box")


def check_value_from_network(key: str, value: Any) -> None:
    names_a_file = key in NAME_KEYS and not _BUILT_IN.fullmatch(value)
    if names_a_file or (key in _DEVICE_KEYS and not is_harmless(value)):
        raise InputError(
            f"over the network {key} takes a plain name, not {quoted(value)}; "
            "use `quadbox ctl` on the box"
        )
