"""The PIN, and the proof that the first one needs, on a model of the display and on mock pins."""

import base64
import json

import gpiozero
import pytest
from gpiozero.pins.mock import MockFactory

from quadbox.config.panel import Buttons
from quadbox.panel import gpio_chips, hardware, oled
from quadbox.web.access import PinChecker, TooManyGuesses, WrongPin
from quadbox.web.feed import Feed
from support.api import ApiClient, serving, tree
from support.box import wait_until
from support.control import write_show
from support.panel import FakeOledController, PanelFixture, reads, unpacked

PIN = "40 29ü7"
GUARDED = [
    *((method, path) for method in ("GET", "PUT", "DELETE")
      for path in ("shows/a", "shows/a/show.toml", "layouts/x.toml")),
    *(("GET", path) for path in ("shows", "layouts", "settings", "cards", "timezones", "clock",
                                 "history", "history.csv", "backup", "listen")),
    ("PUT", "backup"), ("PUT", "clock"), ("PATCH", "settings"), ("POST", "play-all"),
    ("POST", "tickets"), ("GET", "hours"), ("GET", "outputs"), ("PATCH", "outputs/1"),
    ("POST", "test-signal"), ("POST", "cables"), ("POST", "tuning"), ("POST", "tuning-accept"),
    ("GET", "group"), ("PATCH", "group"),
]  # fmt: skip


@pytest.fixture
def box(tmp_path, monkeypatch):
    monkeypatch.setattr(gpio_chips, "DEVICES", tmp_path)
    monkeypatch.setattr(oled, "DEVICE_TREE", tmp_path / "none")

    def box(**keys):
        show = write_show(tmp_path / "shows/a", ["hum"])
        fixture = PanelFixture(
            show, show_folder=str(show.parent), network_listen="0.0.0.0", web_port=0, **keys
        )
        monkeypatch.setattr(hardware, "panel_of", lambda _: fixture.panel)
        return fixture

    return box


def test_with_no_pin_a_box_on_the_network_gives_and_takes_nothing(box, tmp_path):
    with serving(box()) as api:
        before = tree(tmp_path)
        assert {api(*route, b"{}").json["code"] for route in GUARDED} == {"no_pin"}
        assert api.ok("GET", "pin").json == {"has_pin": False, "needs_pin": True, "proof": None}
        assert "web.pin" in api("POST", "pin-proof").json["error"]
        for body in ({"pin": "1234"}, {"pin": "1234", "code": ""}, {"pin": "1234", "code": "0"}):
            assert api("PUT", "pin", body).status == 403
        assert tree(tmp_path) == before


def test_every_route_needs_the_pin_and_guesses_are_limited(box):
    with serving(box(web_pin=PIN)) as api:
        nobody = ApiClient(api.port)
        assert {nobody(*route, b"{}").status for route in GUARDED} == {401}
        assert nobody("PUT", "pin", {"pin": "1234"}).status == 401
        assert nobody("POST", "pin-proof").status == 409
        assert PIN.encode() not in api.ok("GET", "settings").body + api.ok("GET", "backup").body

        guesser = ApiClient(api.port, "0000", source="127.0.0.2")
        assert [guesser("GET", "shows").status for _ in range(6)] == [401] * 5 + [429]
        guesser.pin = PIN
        assert 0 < int(guesser("GET", "shows").headers["Retry-After"]) <= 300

        api.ok("PUT", "pin", {"pin": "another"})
        assert api("GET", "shows").status == 401
        ApiClient(api.port, "another").ok("GET", "shows")


def test_guessers_cannot_lock_out_an_owner_who_is_at_work():
    checker = PinChecker()
    checker.check(PIN, PIN, "owner", 0.0)
    for peer in range(30):
        with pytest.raises(WrongPin):
            checker.check("0000", PIN, str(peer), 1.0)
    checker.check(PIN, PIN, "owner", 2.0)
    with pytest.raises(TooManyGuesses):
        checker.check(PIN, PIN, "another", 2.0)


def test_a_ticket_opens_one_download_once(box):
    with serving(box(web_pin=PIN)) as api:
        nobody = ApiClient(api.port)

        def ticket():
            url = api.ok("POST", "tickets", {"path": "/api/shows/a/show.toml"}).json["url"]
            return url.removeprefix("/api/")

        assert nobody("DELETE", ticket()).status == 401
        assert nobody("GET", ticket().replace("show.toml", "flat.wav")).status == 401
        assert nobody.ok("GET", url := ticket()).body.startswith(b"# A comment.")
        assert nobody("GET", url).status == 401


def test_the_code_is_on_the_real_display_and_not_on_the_pages(box, monkeypatch, tmp_path):
    monkeypatch.setattr(oled, "DEVICE_TREE", tmp_path)
    monkeypatch.setattr("smbus2.SMBus", display := FakeOledController("ssd1306"))
    monkeypatch.setattr("secrets.randbelow", lambda _: 71_948)
    fixture = box()

    def sent_to_browsers():
        return {name: json.loads(bytes(part)) for name, part in Feed(fixture.panel).parts().items()}

    with serving(fixture, lambda: hardware.serve(fixture.box)) as api:
        wait_until(lambda: api.ok("GET", "pin").json["proof"] == "display")
        before = sent_to_browsers()["oled"]
        assert api.ok("POST", "pin-proof").json["code"] is None
        wait_until(lambda: reads(display.pixels, "071 948", 2))
        assert sent_to_browsers()["oled"] == before
        assert reads(unpacked(base64.b64decode(before["rows"])), "1 voice")

        assert api("PUT", "pin", {"pin": PIN, "code": "071949"}).json["code"] == "not_proven"
        fixture.now += 121
        assert api("PUT", "pin", {"pin": PIN, "code": "071948"}).status == 403
        api.ok("POST", "pin-proof")
        guesser = ApiClient(api.port, source="127.0.0.2")
        guesses = [guesser("PUT", "pin", {"pin": PIN, "code": f"{n}"}).status for n in range(6)]
        assert guesses == [403] * 5 + [429]
        assert api("PUT", "pin", {"pin": "1", "code": "071948"}).status == 400
        assert api.ok("PUT", "pin", {"pin": PIN, "code": "071 948"}).json["has_pin"]
        ApiClient(api.port, PIN).ok("GET", "shows")
        wait_until(lambda: reads(display.pixels, "1 voice"))


def test_with_no_display_only_a_real_button_proves_it(box, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr(gpiozero.Device, "pin_factory", pins := MockFactory())
    fixture = box()
    with serving(fixture, lambda: hardware.serve(fixture.box)) as api:
        wait_until(lambda: api.ok("GET", "pin").json["proof"] == "button")
        mine = {"pin": PIN, "code": api.ok("POST", "pin-proof").json["code"]}
        other = ApiClient(api.port, source="127.0.0.2")
        assert other("POST", "pin-proof").status == 409
        fixture.press("volume_down", keypad="a browser")
        assert {api("PUT", "pin", mine).json["code"] for _ in range(8)} == {"not_proven"}

        pins.pin(Buttons().pause).drive_low()
        wait_until(lambda: not fixture.panel.presence.needs_press)
        assert other("PUT", "pin", {"pin": "theirs"}).status == 403
        api.ok("PUT", "pin", mine)
    pins.reset()
    assert fixture.host.config.web.pin == PIN
    assert fixture.gains().any(), "the press was the proof, and must not pause the show"
