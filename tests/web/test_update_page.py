"""The page's way to an update. A stand-in answers for the image's privileged helper."""

import json
import socketserver
import threading
from types import SimpleNamespace

import pytest

from quadbox.storage import updates
from support.api import ApiClient, tree
from support.box import RunningBox
from support.browser import PHONE, BrowserTab
from support.control import write_show

IDLE = {"state": "idle", "message": "Quadbox 1 is running.", "has_certificate": True}
WAITING = IDLE | {"state": "waiting", "message": "Quadbox 2 is installed."}


@pytest.fixture
def helper(tmp_path, monkeypatch):
    seen = SimpleNamespace(now=IDLE, restarts=0)

    class Helper(socketserver.StreamRequestHandler):
        def handle(self):
            request, _, folder = self.rfile.readline().decode().strip().partition(" ")
            answer = seen.now
            seen.restarts += request == "restart"
            if request == "install":
                if (tmp_path / "shows" / folder / updates.UPLOAD).read_bytes() == b"signed":
                    answer = seen.now = WAITING
                else:
                    answer = {"error": "The file has the wrong signature.", "conflict": False}
            self.wfile.write(json.dumps(answer).encode() + b"\n")

    monkeypatch.setenv(updates.SOCKET, str(tmp_path / "helper"))
    monkeypatch.setenv("QUADBOX_UNLOCK_FOLDER", str(tmp_path / "shows"))
    with socketserver.UnixStreamServer(str(tmp_path / "helper"), Helper) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield seen
        server.shutdown()


def test_a_phone_is_told_of_a_refusal_then_installs_and_restarts(browser, helper, tmp_path):
    write_show(tmp_path / "shows/first", ["hum"])
    shows = tree(tmp_path / "shows")
    (config := tmp_path / "quadbox.toml").write_text('show.folder = "shows"\n')
    with (
        RunningBox(tmp_path, "--config", config, ports=("web.port",)) as box,
        BrowserTab(browser, box, PHONE) as tab,
    ):
        tab.open("Box")
        tab.says("#box-tab", IDLE["message"])
        for content, words in ((b"forged", "wrong signature"), (b"signed", WAITING["message"])):
            (tmp_path / "a.raucb").write_bytes(content)
            with tab.page.expect_file_chooser() as chooser:
                tab.press("Choose an update")
            chooser.value.set_files(tmp_path / "a.raucb")
            tab.says("#box-tab", words)
        tab.check()
        assert "wrong signature" not in tab.page.inner_text("#box-tab") and not helper.restarts
        tab.press("Restart now")
        tab.press("Restart")
        tab.until(lambda: helper.restarts == 1)
        assert tree(tmp_path / "shows") == shows

        (api := ApiClient.of(box)).ok("PUT", "pin", {"pin": "2468"})
        routes = (("GET", "update"), ("PUT", "update"), ("POST", "update-restart"))
        assert [api(*route).status for route in routes] == [401] * 3


def test_a_box_that_is_not_the_image_says_so(shared_box):
    api = ApiClient.of(shared_box)
    assert api.ok("GET", "update").json["state"] == "unavailable"
    for refusal in (api("PUT", "update", b"signed"), api("POST", "update-restart")):
        assert refusal.status == 409 and "does not run the Quadbox image" in refusal.json["error"]
