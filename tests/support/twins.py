"""A box that reads datagrams in batches and takes shortcuts, beside one that does neither."""

import asyncio
import socket
from contextlib import ExitStack, closing

import numpy as np

from quadbox.control.recording import Recording
from quadbox.control.servers.event_loop import EventLoop
from quadbox.control.servers.udp import Listener
from quadbox.engine.shared.event_queue import FROM_CONTROL
from support.box import free_port
from support.control import Studio, write_show

HOSTS = ("127.0.0.1", "127.0.0.1", "127.0.0.2")


class Twins:
    """Two boxes that get the same datagrams, `fast` from its socket and `plain` one by one."""

    def __init__(self, folder, stack, recorded=False, hosts=HOSTS, exact=True):
        self.exact = exact  # or else values may differ by their rounding
        self.folder, self.port, self.host, self.long_ways = folder, free_port(), hosts[0], 0
        show = write_show(folder / "first", ("a", "b", "c"))
        write_show(folder / "second", ("c", "a"))
        self.fast, self.plain = self.both = [
            Studio(show, recording=Recording(folder / name, False) if recorded else None)
            for name in ("fast.jsonl", "plain.jsonl")
        ]
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        self.senders = [
            stack.enter_context(socket.socket(family, socket.SOCK_DGRAM)) for _ in hosts
        ]
        for sender, host in zip(self.senders, hosts, strict=True):
            sender.bind((host, 0))
        parse = self.fast.box.receiver.parse

        def counted(call, data):
            self.long_ways += 1
            parse(call, data)

        self.fast.box.receiver.parse = counted

    async def send(self, datagrams):
        """Each is (the number of its sender, its bytes). They all wait before any is read."""
        box = self.plain.box
        for number, data in datagrams:
            self.senders[number].sendto(data, (self.host, self.port))
            sender = self.senders[number].getsockname()[:2]
            if box.allow_list.allows(sender[0]):
                box.receiver.receive(data, self.port, sender, reply=lambda *_: None)
            else:
                box.counters.reject("packets_denied", sender, "")
        async with asyncio.timeout(60):
            while _read(self.fast) < _read(self.plain):
                await asyncio.sleep(0.001)  # not 0, so that the loop's compiled code has its turn
        fast, plain = map(_sent, self.both)
        if not self.exact:
            np.testing.assert_allclose(fast["values"], plain["values"], rtol=1e-6, atol=1e-6)
            fast["values"] = plain["values"]
        assert fast.tobytes() == plain.tobytes()
        assert self.fast.box.counters.counts == self.plain.box.counters.counts
        assert self.fast.host.arena.events["dropped"] == self.plain.host.arena.events["dropped"]

    def command(self, *message):
        for studio in self.both:
            studio.box.dispatcher.command(*message, trusted=True)

    def render(self, frames):
        fast, plain = (studio.render(frames) for studio in self.both)
        np.testing.assert_allclose(fast, plain, rtol=0, atol=0 if self.exact else 1e-4)
        for studio in self.both:
            studio.box.events.collect_tickets()


def _read(studio):
    return studio.box.counters.counts["packets"] + studio.box.counters.counts["packets_denied"]


def _sent(studio):
    """The events that the engine has yet to read. Tickets follow the clock."""
    ring = studio.host.arena.events["rings"][FROM_CONTROL]
    events = ring["events"].take(range(ring["read"][0], ring["written"][0]), mode="wrap")
    events["ticket"] = events["ticket"] != 0
    return events


def with_twins(folder, test, **options):
    async def run(twins):
        with closing(Listener(twins.fast.box, twins.host, twins.port)):
            await test(twins)

    with ExitStack() as stack:
        twins = Twins(folder, stack, **options)
        with asyncio.Runner(loop_factory=lambda: EventLoop(twins.fast.host.arena)) as runner:
            runner.run(run(twins))
