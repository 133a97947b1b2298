"""Boxes of one group on loopback, each with its own folders and its own make-believe card."""

import socket
from contextlib import ExitStack

from support.alsa import Cards
from support.box import RunningBox, free_port

SECRET = "a secret for the tests"


def free_ports():
    """A group's port and the next, which is its clock's."""
    while True:
        port = free_port()
        with socket.socket(type=socket.SOCK_DGRAM) as clock:
            try:
                clock.bind(("127.0.0.1", port + 1))
            except OSError:
                continue
            return port


class Group(ExitStack):
    """Its long buffer and lead are for a busy machine."""

    def __init__(self, folder, lead_ms=400):
        super().__init__()
        self.folder, self.port, self.lead_ms = folder, free_ports(), lead_ms

    def box(self, name, role, outputs, *args, secret=SECRET, port=None, ports=()):
        folder = self.folder / name
        (folder / "shows").mkdir(parents=True, exist_ok=True)
        cards = Cards(folder)
        settings = {
            "group.role": role, "group.secret": secret, "group.port": port or self.port,
            "group.leader": "127.0.0.1", "group.outputs": list(outputs),
            "group.lead_ms": self.lead_ms, "show.folder": folder / "shows",
            "audio.period": 512, "audio.periods": 24, "audio.gain": 1,
        }  # fmt: skip
        options = [f"--set={key}={value}" for key, value in settings.items()]
        env = cards.env | {"XDG_RUNTIME_DIR": str(folder)}
        box = RunningBox(folder, *options, *args, device="auto", env=env, ports=ports)
        box.card, box.shows = cards.plug("Card", outputs=[len(outputs)]), folder / "shows"
        self.callback(lambda: box.process and box.stop())
        return box


def in_state(box, *states):
    return box.wait_for(lambda status: status["group"]["state"] in states)
