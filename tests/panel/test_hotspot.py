"""The hotspot's gesture and screens, with a stand-in for the image's helper."""

import asyncio
import json
import logging

import pytest

from quadbox.control.access import AllowList
from quadbox.panel import page_address
from support.control import FL, write_show
from support.panel import PanelFixture, read_code, reads, unpacked, until

NAME, PASSWORD = "quadbox-7k3m", "w4mxe9tah2cu"
JOIN, PAGE = f"WIFI:T:WPA;S:{NAME};P:{PASSWORD};;", "http://10.44.0.1:8080"


class Helper:
    def __init__(self, folder):
        self.folder, self.requests, self.answer = folder, [], b"done\n"
        self.addresses = [("127.0.0.1", 8), ("192.0.2.7", 24)]

    def turn_on(self, name=NAME, password=PASSWORD):
        join = {"name": name, "password": password, "address": "10.44.0.1/24"}
        (self.folder / "on").write_text(json.dumps(join))
        self.addresses.append(("10.44.0.1", 24))

    async def serve(self, reader, writer):
        self.requests.append(await reader.read())
        if self.answer == b"done\n" and self.requests[-1] == b"on\n":
            self.turn_on()
        elif self.answer == b"done\n":
            (self.folder / "on").unlink()
            self.addresses.pop()
        writer.write(self.answer)
        writer.close()

    def hold_both(self, fixture, seconds, first="pause", second="forward"):
        async def hold():
            async with await asyncio.start_unix_server(self.serve, self.folder / "switch"):
                fixture.edge(first, True)
                fixture.wait(0.3)
                fixture.press(second, seconds)
                fixture.edge(first, False)
                fixture.wait(0.05)
                await until(lambda: len(asyncio.all_tasks()) == 1)

        asyncio.run(hold())


@pytest.fixture
def helper(tmp_path_factory, monkeypatch):
    helper = Helper(tmp_path_factory.mktemp("radio"))
    monkeypatch.setenv("QUADBOX_HOTSPOT_FOLDER", str(helper.folder))
    monkeypatch.setenv("QUADBOX_POWEROFF_FILE", str(helper.folder / "poweroff"))
    monkeypatch.setattr(page_address, "own_addresses", lambda: helper.addresses)
    return helper


@pytest.fixture
def fixture(tmp_path, helper):
    return PanelFixture(write_show(tmp_path / "show", ["hum"]), network_listen="0.0.0.0")


def test_the_buttons_lead_to_the_wifi_then_to_the_page_and_back(fixture, helper, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    helper.hold_both(fixture, 4)
    assert read_code(fixture.panel.real_picture(), tmp_path) == JOIN
    pixels = unpacked(fixture.panel.real_picture().rows)
    assert all(reads(pixels, text) for text in ("quadbox-", "7k3m", PASSWORD[:6], PASSWORD[6:]))
    assert read_code(fixture.panel.indicators.picture(), tmp_path) == PAGE, "the page's mirror"
    fixture.now += 12
    assert read_code(fixture.panel.real_picture(), tmp_path) == PAGE
    fixture.now += 300
    assert fixture.shows("1 voice")
    fixture.press("forward", 2)
    assert fixture.shows("10.44.0.1:8080")
    fixture.now += 9
    assert read_code(fixture.panel.real_picture(), tmp_path) == JOIN
    assert PASSWORD not in json.dumps(fixture.box.status.gather()) + caplog.text

    helper.hold_both(fixture, 4)
    assert helper.requests == [b"on\n", b"off\n"] and fixture.shows("Hotspot off", 2)
    fixture.now += 6
    assert read_code(fixture.panel.real_picture(), tmp_path) == "http://192.0.2.7:8080"


@pytest.mark.parametrize("order", [("pause", "forward"), ("forward", "pause")])
@pytest.mark.parametrize(("seconds", "requests"), [(2, []), (12, [b"on\n"])])
def test_neither_button_does_its_own_work_meanwhile(fixture, helper, order, seconds, requests):
    fixture.look(40)
    helper.hold_both(fixture, seconds, *order)
    assert helper.requests == requests and fixture.shows("Cancelled", 2) == (not requests)
    status = fixture.box.status.gather()
    assert not (status["paused"] or status["tracking"]["reference_set"])
    assert not fixture.box.host.engine.identifying and not (helper.folder / "poweroff").exists()


def test_a_jammed_button_is_no_half_of_the_gesture(fixture, helper):
    fixture.edge("forward", True)
    fixture.wait(2)
    fixture.press("pause", 10)
    assert (helper.folder / "poweroff").exists()


def test_the_pages_buttons_cannot_switch_it(fixture):
    fixture.edge("forward", True, "a browser")
    fixture.press("pause", 5, "a browser")
    assert fixture.shows("Staying on", 2)


@pytest.mark.parametrize(("answer", "text"), [(b"no-radio\n", "no Wi-Fi"), (b"", "did not")])
def test_a_failure_is_named(fixture, helper, answer, text):
    helper.answer = answer
    helper.hold_both(fixture, 4)
    assert fixture.shows("No change", 2) and fixture.shows(text)


def test_a_box_that_is_not_the_image_says_so_and_plays_on(fixture, helper, monkeypatch):
    monkeypatch.delenv("QUADBOX_HOTSPOT_FOLDER")
    helper.hold_both(fixture, 4)
    assert fixture.shows("No hotspot", 2) and not helper.requests
    assert fixture.gains()[FL] == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "password", "fields"),
    [
        ("a" * 18 + "-7k3m", PASSWORD, f"S:{'a' * 18}-7k3m;P:{PASSWORD}"),
        ("Süd; 2", 'a\\b:c,"d" e', r"S:Süd\; 2;P:a\\b\:c\,\"d\" e"),
        (";" * 32, ":" * 63, "S:" + r"\;" * 32 + ";P:" + r"\:" * 63),
    ],
)
def test_any_name_and_password_can_be_scanned(fixture, helper, tmp_path, name, password, fields):
    helper.turn_on(name, password)
    assert read_code(fixture.panel.real_picture(), tmp_path) == f"WIFI:T:WPA;{fields};;"


def test_a_fault_takes_its_turn_and_the_code_for_the_first_pin_goes_first(fixture, helper):
    helper.turn_on()
    fixture.box.status.faults["card"] = "No audio interface: plug one in"
    for text in ("1. Join", "2. Open", "plug one in", "1. Join"):
        assert reads(unpacked(fixture.panel.real_picture().rows), text)
        fixture.now += 12
    fixture.panel.presence.has_display = lambda: True
    fixture.panel.presence.ask("10.44.0.9")
    assert reads(unpacked(fixture.panel.real_picture().rows), "Type this code")


def test_a_page_that_the_hotspot_cannot_reach_is_not_offered(tmp_path, helper):
    helper.turn_on()
    fixture = PanelFixture(write_show(tmp_path / "show", ["hum"]), network_listen="192.0.2.7")
    assert fixture.shows("No page", 2)


def test_its_phones_reach_the_page_alone_past_network_allow_while_it_is_on(helper):
    allow_list = AllowList(lambda: ["192.0.2.0/24"])
    assert not allow_list.allows_page("10.44.0.9")
    helper.turn_on()
    assert allow_list.allows_page("10.44.0.9") and allow_list.allows_page("::ffff:10.44.0.9")
    assert not allow_list.allows("10.44.0.9") and not allow_list.allows_page("10.44.1.9")
