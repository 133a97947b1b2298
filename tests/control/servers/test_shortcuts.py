"""Datagrams that are read in batches, and may take the compiled shortcut, must do just what they
do when each is handed to the receiver."""

import asyncio
import json
import math
import random
import socket

import pytest

from quadbox.control.addresses import PARAMETERS
from quadbox.control.servers import message_shortcuts, shortcuts
from quadbox.control.servers.batch import Batch
from quadbox.engine.events import NOW
from quadbox.engine.shared.event_queue import FROM_CONTROL, RING_EVENTS
from support.box import wait_until
from support.control import bundle, osc
from support.twins import with_twins

ODD = (0.0, -0.0, 1.0, -1.0, 16.0, 180.0, 400.0, -1e9, 1e-42, -1e-42, math.nan, math.inf, 1, "0.5")
STREAMED = [entry for entry in PARAMETERS if entry.action.copies_to is not None]


def streamed_message(entry, chance, odd=0.0):
    address = entry.address.replace("<source>", chance.choice("ac1*" if odd else "a"))
    args = [
        (chance.choice(ODD) if chance.random() < odd else chance.uniform(0.01, 0.99))
        if arg.type == "f"
        else chance.choice((arg.choices or (7, 7.0, "seven"))[: 3 if odd else 1])
        for arg in entry.args
    ]
    return osc(address.replace("<object>", chance.choice("13" if odd else "1")), *args)


def any_datagram(entries, chance):
    data = streamed_message(chance.choice(entries), chance, odd=0.1)
    if chance.random() < 0.8:
        return data
    if chance.random() < 0.5:
        more = [streamed_message(chance.choice(entries), chance, odd=0.03) for _ in range(3)]
        data = bundle(data, *more[: chance.randrange(4)], tag=chance.choice([0, 1, 1, 1, 2]))
        if chance.random() < 0.7:
            return data
    at = chance.randrange(len(data))
    return chance.choice([
        data[:at], data + bytes(4), data + b"\x3f", data[:at] + b"f" + data[at + 1 :],
        bundle(), bundle(data, bundle(data)), bundle(*[data] * 60),
        data[:at] + b"\xff" + data[at + 1 :], chance.randbytes(40000),
        osc("/quadbox/note/on", 7, "flat"), osc("/quadbox/source/a/follow"),
        osc("/quadbox/hello", *chance.choice([["poly_mod"], ["voice_info", "poly_mod"]])),
        bundle(osc("/quadbox/session/keep", "a"), osc("/quadbox/session/end")),
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(6))
def test_both_ways_give_the_same_events_counters_and_recording(tmp_path, seed):
    chance, recorded = random.Random(seed), seed % 2
    entries = [*STREAMED[seed::6], *(each for each in STREAMED if "/note/mod" in each.address)]

    async def test(twins):
        changes = {
            12: ("/quadbox/config/set", "network.allow", "127.0.0.1/32"),
            18: ("/quadbox/config/set", "network.allow", "127.0.0.0/8"),
        }
        for turn in range(36):
            count = chance.choice([1, 40, 140])
            await twins.send(
                (chance.randrange(3), any_datagram(entries, chance)) for _ in range(count)
            )
            if turn in changes:
                twins.command(*changes[turn])
            for studio in twins.both if turn == 24 else ():
                studio.host.shows.change(tmp_path / "second", NOW, lambda _: None)
            twins.render(24000 if turn == 24 else 256)
        counts = twins.fast.box.counters.counts
        assert twins.fast.host.show.name == "second"
        assert counts["packets_denied"] and counts["messages_not_finite"]
        assert counts["packets"] - twins.long_ways > 100
        for studio in twins.both:
            studio.box.close()

    with_twins(tmp_path, test, recorded=recorded)
    if recorded:
        fast, plain = ((tmp_path / f"{name}.jsonl").read_text() for name in ("fast", "plain"))
        assert fast == plain and len([*map(json.loads, fast.splitlines())]) > 500


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_every_streamed_address_takes_the_shortcut_once_it_is_known(tmp_path, host):
    chance = random.Random(0)

    async def test(twins):
        for _ in range(3):
            twins.long_ways = 0
            await twins.send((0, streamed_message(entry, chance)) for entry in STREAMED)
        assert twins.long_ways == 0

    try:
        socket.create_server((host, 0), family=socket.getaddrinfo(host, 0)[0][0]).close()
    except OSError:
        pytest.skip(f"this machine has no {host}")
    with_twins(tmp_path, test, hosts=[host])


def test_a_full_ring_drops_the_same_events_and_none_overtakes_one_that_waits(tmp_path):
    moves = [(0, osc("/quadbox/source/a/xy", n / 100, 0.5)) for n in range(100)]
    mutes = [(0, bundle(*[osc("/quadbox/source/a/mute", 0)] * 600))] * 2

    async def test(twins):
        for _ in range(RING_EVENTS // len(moves)):
            await twins.send(moves)
        assert twins.fast.host.arena.events["dropped"] > 0
        await twins.send(mutes)
        for studio in twins.both:  # the ring is emptied, but control has not yet noticed
            arena = studio.host.arena
            arena.word("events", "rings", FROM_CONTROL, "read").set(RING_EVENTS // 2)
        twins.plain.host.engine.flush()
        await twins.send(moves)

    with_twins(tmp_path, test)


def test_a_full_table_makes_room_for_new_streams(tmp_path, monkeypatch):
    monkeypatch.setattr(message_shortcuts, "MAX_SHORTCUTS", 8)
    monkeypatch.setattr(message_shortcuts, "KEPT_S", 0)

    async def test(twins):
        await twins.send((0, osc("/quadbox/note/mod", n, "x", 0.5)) for n in range(30))
        twins.long_ways = 0
        await twins.send([(0, osc("/quadbox/source/a/xy", 0.5, 0.5))] * 10)
        assert twins.long_ways <= 2

    with_twins(tmp_path, test)


def test_a_session_that_watches_a_source_still_sees_a_stream_move_it(tmp_path):
    move = (0, osc("/quadbox/source/a/xy", 0.5, 0.5))

    async def test(twins):
        await twins.send([move] * 3)
        await twins.send([(1, osc("/quadbox/session/keep", "a")), move])
        [session] = twins.fast.box.sessions.open.values()
        twins.render(1024)
        assert session.watch.take_changes(twins.fast.host.engine)

    with_twins(tmp_path, test)


def test_a_bundle_of_known_moves_takes_the_shortcut(tmp_path):
    moves = [osc(f"/quadbox/source/{n % 3 + 1}/xyz", n / 64, 0.5, 0.25) for n in range(64)]

    async def test(twins):
        await twins.send([(0, bundle(*moves))] * 4)
        twins.long_ways = 0
        await twins.send([(0, bundle(*moves[n:])) for n in range(20)])
        assert twins.long_ways == 0

    with_twins(tmp_path, test)


def spatgris_message(chance):
    def number():
        return chance.choice(ODD) if chance.random() < 0.02 else chance.uniform(-0.2, 1.2)

    source, turn = chance.choice([1, 2, 2.0, 4]), chance.choice([1, 7, 900]) * chance.uniform(-1, 1)
    if chance.random() < 0.01:
        return osc("/spat/serv", "alg", source, chance.choice(["dome", "cube"]))
    if form := chance.choice(["pol", "deg", "car", "", ""]):
        return osc("/spat/serv", form, source, turn, *(number() for _ in range(4)))
    return osc("/spat/serv", source - 1, turn, *(number() for _ in range(chance.choice([4, 5]))))


@pytest.mark.parametrize("seed", range(2))
def test_both_ways_give_the_same_events_for_spatgris(tmp_path, seed):
    chance = random.Random(seed)

    async def test(twins):
        for turn in range(20):
            messages = [spatgris_message(chance) for _ in range(100)]
            await twins.send((0, each) for each in (*messages[3:], bundle(*messages[:3])))
            if turn == 10:
                twins.command("/quadbox/config/set", "osc.spatgris_mode", "cube")
            twins.render(128)
        assert twins.fast.box.counters.counts["packets"] - twins.long_ways > 600

    with_twins(tmp_path, test, exact=False)


def test_a_stream_does_not_wake_python_and_a_new_show_ends_its_shortcut(tmp_path, monkeypatch):
    monkeypatch.setattr(shortcuts, "STREAMING_S", 600)
    move, reads = osc("/quadbox/source/a/xy", 0.5, 0.5), []

    async def test(twins):
        arena, counts = twins.fast.host.arena, twins.fast.box.counters.counts
        ring = arena.events["rings"][FROM_CONTROL]

        def send_and_wait():
            written = ring["written"][0]
            twins.senders[0].sendto(move, (twins.host, twins.port))
            wait_until(lambda: ring["written"][0] > written, 30, "the move")
            return int(ring["events"][written]["index"])

        def stream():
            sources = [send_and_wait() for _ in range(10)]
            # As in a running box, the show changes while control waits.
            twins.fast.host.shows.change(tmp_path / "second", NOW, lambda _: None)
            twins.fast.render(24000)
            return sources, len(reads), send_and_wait()

        await twins.send([(0, move)] * 3)
        monkeypatch.setattr(Batch, "read", lambda batch, read=Batch.read: reads.append(read(batch)))
        sources, python_reads, source_after = await asyncio.to_thread(stream)
        assert sources == [0] * 10 and source_after == 1
        assert python_reads < 5 and counts["packets"] == 14

    with_twins(tmp_path, test)
