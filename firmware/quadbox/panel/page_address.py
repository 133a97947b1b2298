"""Where the web page is and how to join the hotspot, as text and QR codes for the display."""

import ipaddress
import re
from functools import lru_cache

import numpy as np

from quadbox.config.schema import Config
from quadbox.control import hotspot
from quadbox.control.access import own_addresses
from quadbox.panel.canvas import HEIGHT, LINE, WIDTH, Canvas, shortened, width_of, wrapped

MIN_MARGIN = 1
"""Lit modules round the code. The standard asks for 4, but then it could not be drawn at twice the
size."""
TEXT_LEFT = HEIGHT + 4
TEXT_WIDTH = WIDTH - TEXT_LEFT


def page_url(config: Config) -> str:
    """The address that a phone should open, or empty if none can reach the page."""
    listen = ipaddress.ip_address(config.network.listen)
    hosts = network_hosts() if listen.is_unspecified else [str(listen)]
    if (network := hotspot.current()) and hosts[:1] != [str(network.interface.ip)]:
        return ""
    if listen.is_loopback or not config.web.port or not hosts:
        return ""
    host = f"[{hosts[0]}]" if ":" in hosts[0] else hosts[0]
    return f"http://{host}" + (f":{config.web.port}" if config.web.port != 80 else "")


def network_hosts() -> list[str]:
    """The box's IPv4 addresses: the hotspot's first, and last any that it gave itself for want of
    a router."""
    hosts = [host for host, _ in own_addresses() if "." in host and not host.startswith("127.")]
    first = str(network.interface.ip) if (network := hotspot.current()) else ""
    return sorted(hosts, key=lambda host: (host != first, host.startswith("169.254.")))


@lru_cache(maxsize=1)
def address_screen(url: str, title: str = "Web page") -> Canvas:
    lines = [""]
    for piece in re.findall(r"[^.:]+\.?|:[^.:]*", url.removeprefix("http://")):
        if width_of(lines[-1] + piece) > TEXT_WIDTH:
            lines.append("")
        lines[-1] += piece
    return _code_screen(url, [title, "", *lines] if len(lines) <= 4 else lines)


@lru_cache(maxsize=1)
def join_screen(network: hotspot.Hotspot) -> Canvas:
    """A password that could be misread or does not fit is the owner's, and is only in the code."""
    name, password = (re.sub(r'([\\;,:"])', r"\\\1", t) for t in (network.name, network.password))
    head, hyphen, tail = network.name.rpartition("-")
    first, *rest = (head + hyphen, tail) if head else wrapped(network.name, TEXT_WIDTH) or ("",)
    lines = ["1. Join", *(shortened(part, TEXT_WIDTH) for part in (first, " ".join(rest)))]
    middle = (len(network.password) + 1) // 2
    halves = [network.password[:middle], network.password[middle:]]
    if network.password.isalnum() and max(map(width_of, halves)) <= TEXT_WIDTH:
        lines += ["Password:", *halves]
    return _code_screen(f"WIFI:T:WPA;S:{name};P:{password};;", lines)


def _code_screen(content: str, lines: list[str]) -> Canvas:
    import segno

    canvas = Canvas()
    dark = np.array(segno.make_qr(content, error="L", encoding="utf-8").matrix, bool)
    scale = HEIGHT // (len(dark) + 2 * MIN_MARGIN)
    dark = dark.repeat(scale, 0).repeat(scale, 1)
    corner = (HEIGHT - len(dark)) // 2
    canvas.fill(0, 0, HEIGHT, HEIGHT)
    canvas.pixels[corner : corner + len(dark), corner : corner + len(dark)] = ~dark
    top = max(0, (HEIGHT - LINE * len(lines)) // 2)
    for row, line in enumerate(lines):
        canvas.text(TEXT_LEFT, top + LINE * row, line or " ")
    return canvas
