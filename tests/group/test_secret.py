"""Only a box with the secret is heard, and what has been overheard cannot be used again."""

import asyncio
import hashlib
import threading

import pytest
from msgspec.structs import replace

from quadbox.config.group import Group
from quadbox.errors import InputError
from quadbox.group import messages
from quadbox.group.connection import Connection
from quadbox.group.members import Members
from quadbox.group.messages import Ack, Batch, File, Hello, Report
from quadbox.group.sealing import FOLLOWER, LEADER, NO_NONCE, Sealer
from quadbox.group.transfers import TransferClient, TransferServer
from support.group import SECRET

OURS, THEIRS = Sealer(SECRET), Sealer(SECRET + "!")
ADDRESS = ("127.0.0.1", 1)
REPORT = Report(1, Ack(7, 0), "box", (1, 2), "playing", 0.0, (), 0, (0, 0), None, ())
DOOR = replace(REPORT, number=3, triggers=((2, "input", "door"),))


class Wire(list):
    def __bool__(self):
        return True

    def sendto(self, data, address=None):
        self.append(data)

    def get_write_buffer_size(self):
        return 0


def leader(allows=lambda _: True):
    fired, wire = [], Wire()
    members = Members(OURS, 7, allows, fired.append)
    members.connection_made(wire)
    return members, wire, fired


def join(members, wire, report=REPORT, nonce=b"12345678", address=ADDRESS):
    """What the follower sent, and the nonces."""
    sent = [OURS.seal(FOLLOWER, nonce + NO_NONCE, Hello())]
    members.datagram_received(sent[0], address)
    nonces = wire[-1][:16]
    sent.append(OURS.seal(FOLLOWER, nonces, report))
    members.datagram_received(sent[1], address)
    return sent, nonces


def test_a_trigger_fires_once_however_often_it_is_sent_or_played_back():
    members, wire, fired = leader()
    sent, nonces = join(members, wire, DOOR)
    sent.append(OURS.seal(FOLLOWER, nonces, replace(DOOR, number=4)))
    for datagram in sent * 2:
        members.datagram_received(datagram, ADDRESS)
    assert fired == [("input", "door")]
    assert not any(SECRET.encode() in datagram for datagram in sent + wire)

    restarted, _, fired = leader()
    for datagram in sent:
        restarted.datagram_received(datagram, ADDRESS)
    assert (fired, restarted.all) == ([], [])


@pytest.mark.parametrize(
    ("sealer", "allowed", "why"), [(THEIRS, True, "group.secret"), (OURS, False, "network.allow")]
)
def test_a_stranger_gets_no_answer_and_the_leader_says_why(sealer, allowed, why):
    members, wire, _ = leader(lambda _: allowed)
    members.datagram_received(sealer.seal(FOLLOWER, b"12345678" + NO_NONCE, Hello()), ADDRESS)
    assert wire == []
    assert why in members.stranger


def test_no_changed_bit_goes_unnoticed():
    members, wire, fired = leader()
    sealed = OURS.seal(FOLLOWER, join(members, wire)[1], DOOR)
    for bit in range(8 * len(sealed)):
        changed = int.from_bytes(sealed) ^ 1 << bit
        members.datagram_received(changed.to_bytes(len(sealed)), ADDRESS)
    assert fired == []
    members.datagram_received(sealed, ADDRESS)
    assert len(fired) == 1


def test_a_group_is_full_at_64_and_a_box_that_starts_again_keeps_its_place():
    members, wire, _ = leader()
    for number in [0, *range(64)]:
        report = replace(REPORT, outputs=(number + 1,))
        join(members, wire, report, len(wire).to_bytes(8), (f"127.0.0.{number + 1}", 1))
    assert len(members.all) == 63
    assert "at most 64" in members.stranger


def test_a_follower_hears_only_its_leader_and_only_this_conversation():
    heard, batch = [], Batch(7, 0, (1, 0), b"")
    connection = Connection(Group(), OURS, heard.append)
    connection._transport, connection._nonces = Wire(), b"12345678" + NO_NONCE
    nonces = b"12345678abcdefgh"
    for datagram in (
        THEIRS.seal(LEADER, nonces, batch),
        OURS.seal(FOLLOWER, nonces, batch),
        OURS.seal(LEADER, b"87654321abcdefgh", batch),
        b"",
    ):
        connection.datagram_received(datagram, ADDRESS)
    assert (heard, connection.open) == ([], False)
    for each in (nonces, b"12345678hgfedcba"):
        connection.datagram_received(OURS.seal(LEADER, each, batch), ADDRESS)
    assert heard == [batch]


@pytest.fixture
def server(tmp_path):
    """It has one file, and breaks off after the first piece of it."""
    data = bytes(range(256)) * 5000
    (tmp_path / "whole").write_bytes(data)
    (tmp_path / "cut").write_bytes(data[:1000])

    async def respond(request):
        if not isinstance(request, messages.GetFile):
            raise InputError("not ready")
        return tmp_path / ("whole" if request.offset else "cut")

    loop = asyncio.new_event_loop()
    handle = TransferServer(OURS, lambda _: True, respond).handle
    listening = loop.run_until_complete(asyncio.start_server(handle, "127.0.0.1"))
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield listening.sockets[0].getsockname(), data
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    listening.close()


def test_a_file_is_fetched_across_a_broken_connection_but_not_without_the_secret(server):
    address, data = server
    file = File(("a.wav",), len(data), hashlib.sha256(data).hexdigest())
    assert b"".join(TransferClient(OURS, address).fetch(file, lambda: True)) == data
    with pytest.raises(InputError, match="not ready"):
        TransferClient(OURS, address).ask(messages.GetSetup())
    with pytest.raises(ConnectionError):
        TransferClient(THEIRS, address).ask(messages.GetFile(file.digest, 0))
