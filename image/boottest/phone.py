"""Runs in the guest as a phone that has joined: takes an address by DHCP, and loads the page.

The image has no DHCP client apart from networkd, which cannot serve a second namespace.
"""

import json
import socket
import struct
import subprocess
import urllib.request
from contextlib import suppress
from pathlib import Path

RADIO = "wlan2"
DISCOVER, OFFER, REQUEST, ACK = 1, 2, 3, 5
MASK, WANTED_ADDRESS, KIND, SERVER, END = 1, 50, 53, 54, 255


def options_in(packet: bytes) -> dict[int, bytes]:
    options, rest = {}, packet[240:]
    while rest[0] != END:
        options[rest[0]], rest = rest[2 : 2 + rest[1]], rest[2 + rest[1] :]
    return options


def exchange(sock: socket.socket, options: dict[int, bytes], answer_kind: int) -> bytes:
    """A message of RFC 2131, which asks to be answered by broadcast."""
    mac = bytes.fromhex(Path(f"/sys/class/net/{RADIO}/address").read_text().replace(":", ""))
    packet = struct.pack(">4BIHH16x16s192xI", 1, 1, 6, 0, 1, 0, 0x8000, mac, 0x63825363)
    packet += b"".join(bytes([code, len(value)]) + value for code, value in options.items())
    for _ in range(10):
        sock.sendto(packet + bytes([END]), ("255.255.255.255", 67))
        with suppress(TimeoutError):
            if options_in(answer := sock.recv(2000))[KIND][0] == answer_kind:
                return answer
    raise SystemExit("the DHCP server did not answer")


def main() -> None:
    # With no address yet, there is no way back to the server, and Linux would drop its answers.
    for name in ("all", RADIO):
        Path(f"/proc/sys/net/ipv4/conf/{name}/rp_filter").write_text("0")
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, RADIO.encode())
        sock.bind(("", 68))
        sock.settimeout(2)
        offer = exchange(sock, {KIND: bytes([DISCOVER])}, OFFER)
        server = options_in(offer)[SERVER]
        request = {KIND: bytes([REQUEST]), WANTED_ADDRESS: offer[16:20], SERVER: server}
        lease = exchange(sock, request, ACK)
    own = f"{socket.inet_ntoa(lease[16:20])}/{socket.inet_ntoa(options_in(lease)[MASK])}"
    subprocess.run(["ip", "address", "replace", own, "dev", RADIO], check=True)
    url = f"http://{socket.inet_ntoa(server)}:8080"
    with urllib.request.urlopen(url, timeout=30) as page:
        print(json.dumps({"url": url, "page": page.read().decode()}))


if __name__ == "__main__":
    main()
