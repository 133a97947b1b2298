import heapq
import itertools

import numpy as np
import pytest

from quadbox.engine.arena import Arena
from quadbox.engine.shared.event_queue import LOG_EVENTS
from quadbox.group.event_stream import EventLog, Inbox, Outbox
from quadbox.group.leader import SEND_S
from quadbox.group.sealing import LEADER, Sealer


def write(arena, count, time_s, chance):
    group = arena.events["group"]
    numbers = np.arange(group["logged"][0], group["logged"][0] + count)
    log, at = group["log"], numbers % LOG_EVENTS
    log["id"][at], log["time_s"][at] = numbers, time_s
    log["values"][at] = chance.uniform(-1, 1, (count, 8))
    group["logged"][0] += count


@pytest.mark.parametrize(
    ("loss", "most", "within_s"), [(0.02, 3, 0.07), (0.02, 130, 0.07), (0.4, 40, 1.0)]
)
def test_every_event_arrives_once_and_in_order_over_a_bad_network(loss, most, within_s):
    """5 ms of jitter each way, which also puts packets out of order."""
    chance, arena, sealer = np.random.default_rng(most), Arena(32), Sealer("twelve letters")
    log, outbox, flying, order = EventLog(arena, 1), Outbox(0), [], itertools.count()
    ids, delays, now_s = [], [], 0.0

    def deliver(events, _):
        ids.extend(events["id"])
        delays.extend(now_s - events["time_s"])

    def send(arrive):
        if chance.random() > loss:
            heapq.heappush(flying, (now_s + chance.uniform(0.001, 0.011), next(order), arrive))

    def receive(batch):
        inbox.receive(batch)
        send(lambda wanted=inbox.next_event: outbox.acknowledge(wanted, now_s))

    inbox = Inbox(0, deliver)
    for tick in range(700):
        while flying and flying[0][0] < tick * SEND_S:
            now_s, _, arrive = heapq.heappop(flying)
            arrive()
        now_s = tick * SEND_S
        write(arena, chance.integers(most) if tick < 500 else 0, now_s, chance)
        log.collect((1, 0))
        for batch in outbox.due(log, now_s):
            assert len(sealer.seal(LEADER, bytes(16), batch)) <= 1452  # IPv6 on Ethernet
            send(lambda batch=batch: receive(batch))

    assert ids == list(range(log.end))
    assert log.end > 400
    assert max(delays) < within_s
    assert outbox.due(log, now_s + 1) == []


def test_events_that_were_overwritten_are_not_sent_as_others():
    chance, arena = np.random.default_rng(0), Arena(32)
    log = EventLog(arena, 1)
    write(arena, 5, 0, chance)
    log.collect((1, 0))
    for _ in range(3):
        write(arena, LOG_EVENTS // 2, 0, chance)
    log.collect((1, 0))
    assert log.since(0) == []
    assert log.oldest == log.end == 5 + 3 * LOG_EVENTS // 2


def test_the_inbox_gives_again_what_follows_a_snapshot():
    chance, arena = np.random.default_rng(0), Arena(32)
    log, inbox = EventLog(arena, 1), Inbox(3, lambda *_: None)
    for _ in range(4):
        write(arena, 5, 0, chance)
        log.collect((1, 0))
    for kept in reversed(log.since(3)):
        inbox.receive(kept.batch)
    assert [inbox.reaches(number) for number in (2, 3, 20, 21)] == [False, True, True, False]
    assert [n for events, _ in inbox.since(7) for n in events["id"]] == list(range(7, 20))
