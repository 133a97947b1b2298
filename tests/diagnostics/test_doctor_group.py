import socket

from quadbox.config.keys import with_keys
from quadbox.config.schema import Config
from quadbox.diagnostics.doctor import group, peripherals
from quadbox.diagnostics.doctor.findings import Machine
from support.group import SECRET, free_ports


def member(role, status=None, **keys):
    values = {f"group.{key}": v for key, v in (keys | {"role": role, "secret": SECRET}).items()}
    return Machine(with_keys(Config(), values), status)


def problems(machine):
    return [finding.text for finding in group.group(machine) if finding.level == "problem"]


def test_a_lone_box_has_no_findings():
    assert not list(group.group(Machine(Config())))


def test_a_leader_needs_the_network_and_its_ports():
    port, unreachable = free_ports(), "No other box can reach this leader."
    assert problems(member("leader", port=port)) == [unreachable]
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", port + 1))
        assert problems(member("leader", port=port))[1:] == [
            f"UDP port {port + 1} on 127.0.0.1 is in use."
        ]
        running = member("leader", {"group": {"role": "leader", "members": []}}, port=port)
        assert problems(running)[1:] == [
            f"The leader has not opened {protocol} port {port}." for protocol in ("UDP", "TCP")
        ]


def test_a_follower_needs_chrony_and_a_leader_that_is_another_box(monkeypatch):
    assert problems(member("follower", leader="127.0.0.1")) == []
    assert "this box's name" in problems(member("follower", leader=socket.gethostname()))[0]
    # A name with an empty part fails before any name server is asked.
    assert "No box on this network" in problems(member("follower", leader="a..b"))[0]
    monkeypatch.setattr(group, "find_program", lambda name: name != "chronyd")
    assert "needs chronyd," in problems(member("follower", leader="127.0.0.1"))[0]


def test_a_members_card_need_hold_only_its_own_outputs():
    status = {"device": {"state": "playing", "name": "Card", "channels": 2}}
    for outputs, level in (([7, 8], "ok"), ([6, 7, 8], "problem")):
        (finding,) = peripherals.device(member("leader", status, outputs=outputs))
        assert finding.level == level
