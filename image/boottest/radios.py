"""Simulated radios inside the guest: the box's own, the venue's Wi-Fi, and a phone."""

from collections.abc import Iterator
from contextlib import contextmanager

from boottest.card import WIFI_NAME, WIFI_PASSWORD
from boottest.guest import Guest

ON_PHONE = "sudo ip netns exec phone"
"""In a namespace of its own, the phone can reach the box only through the air."""


def await_success(guest: Guest, command: str) -> None:
    """Radios take seconds of the guest's clock, which hardly moves while the guest is kept busy."""
    guest.ssh(f"for _ in $(seq 60); do sleep 1; {command} && exit; done; false", timeout_s=1200)


def _supplicant(guest: Guest, prefix: str, radio: str, config: str) -> None:
    guest.ssh(f"cat >/tmp/{radio}.conf", config.encode())
    files = f"-c /tmp/{radio}.conf -P /run/{radio}.pid -f /run/{radio}.log"
    guest.ssh(f"sudo rm -f /run/{radio}.log; {prefix} wpa_supplicant -B -i {radio} {files}")


def _stop_supplicant(guest: Guest, radio: str) -> None:
    file = f"/run/{radio}.pid"
    guest.ssh(f"[ ! -e {file} ] || sudo pkill -F {file}; while [ -e {file} ]; do sleep 0.1; done")


def _network(name: str, password: str, more: str) -> str:
    security = f'key_mgmt=WPA-PSK\npsk="{password}"\nproto=RSN\npairwise=CCMP'
    return f"network={{\nssid={name.encode().hex()}\n{security}\n{more}\n}}\n"


@contextmanager
def radios(guest: Guest) -> Iterator[None]:
    """The box's radio appears as it does at boot. After a failure all is left as it was then."""
    guest.ssh("sudo modprobe mac80211_hwsim radios=3 && sudo ip netns add phone")
    guest.ssh("sudo iw phy $(cat /sys/class/net/wlan2/phy80211/name) set netns name phone")
    venue = "ap_scan=2\n" + _network(WIFI_NAME, WIFI_PASSWORD, "mode=2\nfrequency=2412")
    _supplicant(guest, "sudo", "wlan1", venue)
    yield
    for radio in ("wlan1", "wlan2"):
        _stop_supplicant(guest, radio)
    guest.ssh("sudo modprobe --remove mac80211_hwsim && sudo ip netns delete phone")


def await_own_wifi(guest: Guest) -> None:
    await_success(guest, "sudo iw dev wlan1 station dump | grep 'authorized:.*yes'")


def phone_tries(guest: Guest, name: str, password: str, outcome: str) -> None:
    """Waits until the phone's wpa_supplicant has logged `outcome`."""
    _stop_supplicant(guest, "wlan2")
    _supplicant(guest, ON_PHONE, "wlan2", _network(name, password, "scan_freq=2437"))
    await_success(guest, f"sudo grep -q {outcome} /run/wlan2.log")
