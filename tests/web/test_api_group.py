"""/api/group's refusals, and what systemd hears when the box starts itself again."""

import queue
import socket
import threading
from contextlib import suppress

import pytest

from quadbox.errors import InputError
from quadbox.runtime.restart import CommandLine
from quadbox.storage.errors import Conflict
from support.api import ApiClient, serving
from support.box import RunningBox
from support.control import write_show
from support.group import SECRET, free_ports
from support.panel import PanelFixture

LEADS = {"group.role": "leader", "group.secret": SECRET}
FOLLOWS = LEADS | {"group.role": "follower", "group.leader": "127.0.0.1"}


def test_a_bad_request_is_refused_by_name_and_never_repeats_the_secret(tmp_path):
    own_name = f"{socket.gethostname().partition('.')[0].upper()}.local"
    with serving(PanelFixture(write_show(tmp_path / "a", ["hum"]), web_port=0)) as api:
        before = api.ok("GET", "group").json
        assert before["addresses"] == [] and "secret" not in before
        for body, words in (
            ({"colour": 1}, "colour"),
            ({"role": "boss"}, "group.role"),
            ({"role": "leader", "secret": "hush"}, "12 characters"),
            ({"secret": "hush" * 99}, "group.secret"),
            ({"role": "follower", "secret": SECRET}, "group.leader"),
            ({"leader": own_name}, "own name"),
            ({"leader": "http://gallery.local/"}, "not a box's name"),
            ({"leader": "192.168.1"}, "not a box's name"),
            ({"outputs": [0]}, "group.outputs"),
            ({"offset_ms": 51}, "group.offset_ms"),
        ):
            answer = api("PATCH", "group", body)
            assert answer.status == 400 and words in answer.json["error"], body
            assert b"hush" not in answer.body
        assert api("PATCH", "group", {"offset_ms": 1}, If_Match='"old"').status == 412
        assert api.ok("GET", "group").json == before


@pytest.mark.parametrize(
    ("command_line", "values", "kind", "words"),
    [
        ({"records": True}, LEADS, Conflict, "--record"),
        ({"overrides": ("group.role=off",)}, LEADS, Conflict, "--set group.role"),
        ({"names_show": True}, FOLLOWS, Conflict, "show's name"),
        ({}, LEADS | {"group.outputs": [5]}, InputError, "ends at 4"),
    ],
)
def test_nothing_is_saved_for_a_start_that_would_fail(tmp_path, command_line, values, kind, words):
    (file := tmp_path / "quadbox.toml").write_text("# mine\n")
    with pytest.raises(kind, match=words):
        CommandLine(file, **command_line).save_for_next_start(values)
    assert file.read_text() == "# mine\n"


def test_to_systemd_the_service_runs_on_while_the_box_starts_again(tmp_path):
    address = f"quadbox-test-{free_ports()}"
    env = {"NOTIFY_SOCKET": f"@{address}", "WATCHDOG_USEC": "30000000"}
    box = RunningBox(tmp_path, "--unattended", ports=("web.port",), env=env)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{address}")
        systemd.settimeout(90)
        # The socket holds only a few messages, so they are taken as they come.
        heard = queue.SimpleQueue()

        def listen():
            with suppress(OSError):
                while True:
                    heard.put(systemd.recv(100).decode())

        threading.Thread(target=listen, daemon=True).start()

        def heard_before(last):
            lines = iter(lambda: heard.get(timeout=90), last)
            return [line for line in lines if line != "WATCHDOG=1"]

        with box:
            assert heard_before("READY=1") == []
            api, before = ApiClient.of(box), box.status()["processes"]
            api.ok("PATCH", "group", {"role": "leader", "secret": SECRET, "port": free_ports()})
            assert heard_before("WATCHDOG_USEC=30000000") == ["WATCHDOG_USEC=120000000", "READY=1"]
            assert heard_before("WATCHDOG=1") == []
            status = box.wait_for(lambda status: status["group"]["role"] == "leader")
            assert status["processes"]["supervisor"] == before["supervisor"]
            assert status["processes"]["engine"] != before["engine"]
