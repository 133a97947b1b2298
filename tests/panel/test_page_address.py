"""The QR code, as zbar reads it from the display's pixels."""

import pytest

from quadbox.panel import page_address
from support.control import write_show
from support.panel import PanelFixture, read_code


def scanned(fixture, folder):
    return read_code(fixture.panel.indicators.picture(), folder)


@pytest.fixture
def own(monkeypatch):
    addresses = [("127.0.0.1", 8), ("169.254.3.4", 16), ("192.168.100.200", 24)]
    monkeypatch.setattr(page_address, "own_addresses", lambda: addresses)
    return addresses


@pytest.mark.parametrize(
    ("listen", "port", "url"),
    [
        ("0.0.0.0", 65535, "http://192.168.100.200:65535"),
        ("192.0.2.7", 80, "http://192.0.2.7"),
        ("2001:db8:aaaa:bbbb:cccc::7", 8080, "http://[2001:db8:aaaa:bbbb:cccc::7]:8080"),
        ("127.0.0.1", 8080, ""),
        ("0.0.0.0", 0, ""),
    ],
)
def test_the_code_leads_to_the_page_if_a_phone_can_reach_it(tmp_path, own, listen, port, url):
    fixture = PanelFixture(write_show(tmp_path, ["hum"]), network_listen=listen, web_port=port)
    assert scanned(fixture, tmp_path) == url


def test_it_is_shown_while_the_address_is_new_and_when_asked_for(tmp_path, own):
    fixture = PanelFixture(write_show(tmp_path, ["hum"]), network_listen="0.0.0.0")
    assert fixture.shows("192.168.") and fixture.shows(":8080")
    fixture.now += 121
    assert fixture.shows("1 voice")

    fixture.press("forward", 2)
    fixture.now += 9
    assert scanned(fixture, tmp_path) == "http://192.168.100.200:8080"
    fixture.press("volume_up")
    fixture.now += 6
    assert fixture.shows("1 voice")

    del own[2]
    fixture.box.status.faults["card"] = "No audio interface: plug one in"
    seen = set()
    for _ in range(2):
        fixture.now += 8
        seen.add(scanned(fixture, tmp_path) or fixture.shows("No audio interface:"))
    assert seen == {"http://169.254.3.4:8080", True}
