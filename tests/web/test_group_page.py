"""Two boxes are made into a group from a phone, and parted again."""

import tomllib
from contextlib import ExitStack

import pytest

from support.api import ApiClient
from support.box import RunningBox
from support.browser import PHONE, BrowserTab
from support.control import write_show
from support.group import free_ports, in_state

CONFIG = """
show.folder = "shows"
audio = {{ period = 512, periods = 24 }}
layout.file = "{layout}"
[group]
port = {port}
lead_ms = 400
"""


def lone_box(folder, layout, port):
    write_show(folder / "shows/first", ["hum"])
    (folder / "quadbox.toml").write_text(CONFIG.format(layout=layout, port=port))
    return RunningBox(folder, "--config", folder / "quadbox.toml", ports=("web.port",))


def saved(box):
    return tomllib.loads((box.folder / "quadbox.toml").read_text())


def save_and_restart(tab, box, role):
    tab.press("Save")
    tab.page.wait_for_selector("dialog[open]")
    tab.press("Save")
    box.wait_for(lambda status: status["group"]["role"] == role and status.get("web_port"))
    tab.open("Room")


@pytest.mark.timeout(600)
def test_a_group_is_made_watched_and_left_from_a_phone(browser, tmp_path):
    port = free_ports()
    with ExitStack() as stack:
        enter = stack.enter_context
        leader = enter(lone_box(tmp_path / "a", "ring8", port))
        follower = enter(lone_box(tmp_path / "b", "quad", port))
        first, second = (enter(BrowserTab(browser, box, PHONE)) for box in (leader, follower))
        assert not first.page.locator("#group, #following").count()

        card = first.open("Box").get_by_role("form", name="Group")
        card.get_by_label("This box", exact=False).first.select_option("leader")
        first.press("Make up a secret")
        secret = card.get_by_label("The group's secret").input_value()
        card.get_by_label("Outputs of the layout").fill("4-1")
        first.press("Save")
        first.says("#box-tab", "“4-1” is not an output")
        card.get_by_label("Outputs of the layout").fill("1 - 4")
        first.check()
        save_and_restart(first, leader, "leader")
        first.says("#group", "No followers yet")
        ApiClient.of(leader).ok("PATCH", "outputs/2", {"trim_db": -6})

        card = second.open("Box").get_by_role("form", name="Group")
        card.get_by_label("This box", exact=False).first.select_option("follower")
        card.get_by_label("The leader's address").fill(first.url)
        card.get_by_label("The group's secret").fill(f"{secret} ")
        card.get_by_label("Outputs of the layout").fill("5, 6 8")
        second.check()
        save_and_restart(second, follower, "follower")
        in_state(follower, "playing")
        first.says("#group", "2 of 2 playing")
        first.says("#members > li:last-child", "127.0.0.1 · outputs 5-6, 8 · offset")
        first.check()
        second.says("#following", "This box follows 127.0.0.1.")
        second.page.tap("#play", force=True)
        second.says("#toast", "send that to the leader")
        second.check()

        api = ApiClient.of(follower)
        for path in ("group", "settings"):
            assert secret.encode() not in api.ok("GET", path).body
        for request in (
            ("PATCH", "settings", {"layout.file": "cube"}),
            ("PATCH", "outputs/1", {"mute": True}),
            ("POST", "play-all"),
        ):
            assert api(*request).json["code"] == "conflict"
        api.ok("PATCH", "settings", {"layout.file": "ring8", "midi.mpe": True})
        assert not api.ok("PATCH", "group", {"offset_ms": 1.5}).json["restarting"]
        assert saved(follower)["layout"] == {"file": "quad"}
        assert saved(follower)["midi"] == {"mpe": True}

        assert api.ok("PATCH", "group", {"role": "off"}).json["restarting"]
        first.says("#members > li:last-child", "It does not answer")
        alone = follower.wait_for(lambda status: status["group"]["role"] == "off")
        assert len(alone["speakers"]) == 4
        second.until(lambda: second.page.locator("#following").is_hidden())
