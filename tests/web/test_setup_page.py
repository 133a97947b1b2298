"""Setting a box up from its page, on a laptop and by touch, judged by the sound and the files."""

import csv
import time
import tomllib
from datetime import datetime, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import gpiozero
import numpy as np
import pytest
from gpiozero.pins.mock import MockFactory

from quadbox.config.panel import Buttons
from quadbox.panel import gpio_chips, hardware, oled
from support.api import ApiClient, serving, tree
from support.box import wait_until
from support.browser import LAPTOP, PHONE, BrowserTab
from support.control import LEVEL, write_show
from support.firefox import in_firefox
from support.gallery import gallery_box
from support.panel import FakeOledController, PanelFixture, reads
from support.rooms import Acoustics, Room

MARKUP = "=<img src=x>"
PAIR = "[[speaker]]\nchannel = 1\nazimuth = -45\n[[speaker]]\nchannel = 2\nazimuth = 45\n"

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def shared_box(tmp_path_factory):
    folder = tmp_path_factory.mktemp("box")
    write_show(folder / "shows/many", [f"s{n}" for n in range(40)])
    with gallery_box(folder, ["first", MARKUP], MARKUP) as box:
        box.api = ApiClient.of(box)
        box.as_new = box.api.ok("GET", "settings").json["settings"]
        yield box


@pytest.fixture
def box(shared_box):
    yield shared_box
    now = shared_box.api.ok("GET", "settings").json["settings"]
    changed = {key: value for key, value in shared_box.as_new.items() if now[key] != value}
    shared_box.api.ok("PATCH", "settings", changed)


def saved(box):
    return tomllib.loads((box.folder / "quadbox.toml").read_text())


def plays(box, gains):
    def met(status):
        meters = np.array(status["meters"]) / LEVEL
        return len(meters) == len(gains) and np.allclose(meters, gains, atol=0.01)

    box.wait_for(met, 60)


def enter(tab, label, value):
    tab.page.get_by_label(label, exact=True).fill(str(value))
    tab.page.keyboard.press("Tab")


def save(tab, form):
    tab.page.get_by_role("form", name=form).get_by_role("button", name="Save").click()
    tab.says(f'form[aria-label="{form}"]', "Saved.")


def give(tab, button, path):
    with tab.page.expect_file_chooser() as chooser:
        tab.press(button)
    chooser.value.set_files(path)


def fetch(tab, button, path):
    with tab.page.expect_download() as download:
        tab.press(button)
    download.value.save_as(path)
    return path


def drag(tab, *places):
    if tab.touch:
        finger = tab.page.context.new_cdp_session(tab.page)
        for kind, at in zip(("Start", "Move", "End"), (*places, None), strict=True):
            points = [{"x": at[0], "y": at[1]}] if at else []
            finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    else:
        tab.page.mouse.move(*places[0])
        tab.page.mouse.down()
        tab.page.mouse.move(*places[1])
        tab.page.mouse.up()


def middle(locator):
    locator.evaluate("element => element.scrollIntoView({ block: 'center' })")
    area = locator.bounding_box()
    return area["x"] + area["width"] / 2, area["y"] + area["height"] / 2


def test_the_room_is_safe_and_quick_to_use(tab, box):
    page = tab.page
    tab.open("Room")
    assert page.is_hidden("#tracking")
    tab.check()

    page.fill("#gain", "-20")
    plays(box, [0.1, 0, 0, 0])
    x, y = middle(page.locator("#gain"))
    top = x + page.locator("#gain").bounding_box()["width"] / 2 - 4
    (page.touchscreen.tap if tab.touch else page.mouse.click)(top, y)
    plays(box, [10 ** (-17 / 20), 0, 0, 0])
    page.press("#gain", "End")
    plays(box, [10 ** (-14 / 20), 0, 0, 0])
    assert page.get_attribute("#gain", "aria-valuetext") == "\N{MINUS SIGN}14.0 dB"
    level = f"{round(20 * np.log10(LEVEL) - 14)} dB"
    meter = page.get_by_role("meter", name="Output 1")
    tab.until(lambda: meter.get_attribute("aria-valuetext") == level)
    drag(tab, (x, y), (top, y))
    box.wait_for(lambda status: status["gain"] > 1)
    box.ctl("/quadbox/gain", 1.0)

    box.ctl("/quadbox/show", "many")
    tab.says("#sources", "s39")
    page.focus("#room")
    for key in ("Tab", "ArrowRight", "Tab"):
        page.keyboard.press(key)
    assert page.evaluate("document.activeElement.id") == "play"

    page.press("#show-menu", "Enter")
    page.keyboard.press("ArrowUp")
    tab.check()
    assert page.evaluate("document.activeElement.innerText") == "first"
    assert box.status()["show"] == "many"
    page.keyboard.press("Enter")
    box.wait_for(lambda s: s["show"] == "first" and s["routine"]["entries"] == 1)
    page.click("#show-menu")
    tab.press("Play all, in turn")
    box.wait_for(lambda status: status["routine"]["entries"] > 1)


def test_swapped_cables_are_put_right_and_can_be_swapped_again(tab, box):
    def check_cables(*places):
        """Each output's speaker stands at one of `places`. None is a dead one."""
        tab.press("Check the cables")
        for output, place in enumerate(places):
            box.wait_for(lambda s, n=output: np.flatnonzero(s["meters"]).tolist() == [n])
            tab.says("#cables", f"Output {output + 1} is hissing")
            if place:
                tab.page.get_by_role("button", name=f"{place}, output").click()
            else:
                tab.press("I hear nothing")
        tab.says("#cables", "The box can put this right")
        tab.press("Put it right")
        tab.says("#cables", "The cables are put right")

    alone = tab.open("Speakers").locator(".floor").bounding_box()["width"]
    tab.open("Shows")  # whose styles have the same names
    assert tab.open("Speakers").locator(".floor").bounding_box()["width"] == alone
    check_cables("Front right", "Rear left", "Front left", "Rear right")
    plays(box, [0, 0, 1, 0])
    remap = box.folder / "state/layouts/cables.csv"
    assert saved(box)["layout"]["remap"] == str(remap)
    assert remap.read_text().split() == ["layout,device", "0,2", "1,0", "2,1", "3,3"]

    check_cables(None, "Rear left", "Rear right", "Front left")
    tab.says("#cables", "Nothing was heard at: front right")
    plays(box, [0, 0, 0, 1])
    check_cables("Front left", "Front right", "Rear left", "Rear right")
    plays(box, [1, 0, 0, 0])
    assert not saved(box)["layout"].get("remap")


def test_a_speakers_settings_and_eq_are_heard_drawn_and_kept(tab, box):
    page = tab.page
    tab.open("Speakers")
    tab.press("Front left, output 1")
    enter(tab, "Level (trim), in dB", -6)
    enter(tab, "Delay, in ms", 4.5)
    plays(box, [10 ** (-6 / 20), 0, 0, 0])

    # The show is a steady level, which a bass shelf turns down by its whole gain.
    tab.press("Add a band")
    page.get_by_label("Kind").select_option("low_shelf")
    enter(tab, "Gain, dB", -12)
    plays(box, [10 ** (-18 / 20), 0, 0, 0])
    tab.says("#strip", "Saved.")
    grid = page.locator("#strip .plot line").evaluate_all("all => all.map(l => l.y1.baseVal.value)")
    zero, six_db = grid[-4], grid[-5] - grid[-4]
    heights = page.locator("#strip polyline").evaluate("line => [...line.points].map(p => p.y)")
    drawn = 6 * (zero - np.array(heights)) / six_db
    assert np.allclose([drawn[0], drawn[-1]], [-12, 0], atol=0.1)
    tab.check()

    x, y = middle(page.locator("#strip .handle circle").last)
    drag(tab, (x, y), (x, y - six_db))
    plays(box, [10 ** (-12 / 20), 0, 0, 0])
    tab.press("Mute", "checkbox")
    plays(box, [0, 0, 0, 0])
    tab.says("#strip", "Saved.")
    band = {"type": "low_shelf", "hz": 120, "gain_db": -6, "q": 0.7071}
    kept = {"channel": 1, "layout": "quad", "trim_db": -6, "delay_ms": 4.5, "mute": True}
    assert saved(box)["layout"]["outputs"] == [kept | {"eq": [band]}]


def test_bad_changes_to_the_speakers_are_refused_whole(box):
    before = box.api.ok("GET", "outputs").json, saved(box)
    for method, path, body, status in [
        ("PATCH", "outputs/1", {"mute": True, "trim_db": 40}, 400),
        ("PATCH", "outputs/1", {"mute": True, "eq": [{"type": "peak", "hz": 100}] * 9}, 400),
        ("PATCH", "outputs/5", {"mute": True}, 404),
        ("POST", "cables", {"moves": {"1": 2}}, 400),
        ("POST", "cables", {"moves": {"1": 9, "9": 1}}, 400),
        ("POST", "tuning-accept", {}, 400),
    ]:
        assert box.api(method, path, body).status == status
    assert box.api("POST", "cables", {"moves": {"1": 2, "2": 1}}, If_Match='"old"').status == 412
    assert (box.api.ok("GET", "outputs").json, saved(box)) == before


def test_listening_reaches_the_browsers_left_ear(tab, box):
    tab.page.evaluate("""() => {
      const { start } = AudioBufferSourceNode.prototype;
      AudioBufferSourceNode.prototype.start = function (when) {
        window.ears = [0, 1].map((ear) => Math.hypot(...this.buffer.getChannelData(ear)));
        start.call(this, when);
      };
    }""")
    tab.open("Room")
    box.ctl("/quadbox/output/3/identify", 60.0)
    tab.press("Listen")
    tab.until(lambda: tab.page.evaluate("window.ears && ears[0] > 1.5 * ears[1] + 0.1"))
    tab.press("Listen")
    box.ctl("/quadbox/identify", 0)


def test_the_drawn_eq_is_the_cookbooks(tab):
    script = """async ([band, hz]) => {
      const { responseDb } = await import("./speakers/response.js");
      const { type, hz: frequency, gain_db: gain, q } = band;
      const Q = type.endsWith("pass") ? 20 * Math.log10(q) : q;
      const context = new OfflineAudioContext(1, 1, 48000);
      const node = new BiquadFilterNode(context, {
        type: type.replace("peak", "peaking").replace("_", ""), frequency, gain, Q });
      const theirs = new Float32Array(hz.length);
      node.getFrequencyResponse(Float32Array.from(hz), theirs, theirs.slice());
      return hz.map((each, n) => responseDb([band], each, 48000) - 20 * Math.log10(theirs[n]));
    }"""
    for kind in ("peak", "low_shelf", "high_shelf", "lowpass", "highpass"):
        # The browser's own shelves have this one slope.
        band = {"type": kind, "hz": 6000, "gain_db": 9, "q": 0.7071 if "shelf" in kind else 3}
        assert np.abs(tab.page.evaluate(script, [band, [200, 5000, 6000, 18000]])).max() < 0.01


def test_a_layout_is_uploaded_and_a_bad_one_is_refused(tab, box, tmp_path):
    tab.open("Speakers")
    (file := tmp_path / f"hall #{tab.touch}.toml").write_text(PAIR.replace("= 2", "= 1"))
    give(tab, "Upload a layout", file)
    tab.says("#toast", "channel 1 is used twice")
    file.write_text(PAIR)
    give(tab, "Upload a layout", file)
    tab.says("#speakers-tab", "Not saved yet")
    plays(box, [1, 0, 0, 0])
    save(tab, "Sound card and layout")
    plays(box, [0, 1])
    assert saved(box)["layout"]["file"].endswith(file.name)
    assert fetch(tab, "Download this one", tmp_path / "back").read_text() == PAIR


def test_hours_time_zone_and_clock(tab, box):
    page = tab.page
    tab.open("Schedule")
    page.get_by_label("Time zone").select_option("Pacific/Auckland")
    save(tab, "Clock")
    tab.press("Set the clock from this device")
    wait_until(box.clock.exists)
    assert abs(int(box.clock.read_text()) - box.clock.stat().st_mtime) < 60
    time.sleep(max(0, int(box.clock.read_text()) - time.time()))
    box.clock.unlink()  # as the system does, once it has set the clock
    tab.says("#toast", "The box's clock is set")

    tab.press("Play only during opening hours", "checkbox")
    tab.press("Monday", "checkbox")
    tab.press("Use Monday's hours every day")
    day = f"{datetime.now(ZoneInfo('Pacific/Auckland')) + timedelta(3):%A}"
    tab.press(day, "checkbox")
    enter(tab, f"{day} opens", "09:30")
    tab.press(f"Open a second time on {day}")
    enter(tab, f"{day} closes again", "02:00")
    tab.check()
    box.api.ok("PATCH", "settings", {"hours.daily": "open", "hours.fade_s": 0.01})
    tab.press("Save")
    tab.press("Save mine")
    tab.says("#schedule-tab", f"closed until {day} 09:30")
    plays(box, [0, 0, 0, 0])
    hours = saved(box)["hours"]
    assert hours[day.lower()] == "09:30-18:00, 19:00-02:00"
    assert list(hours.values()).count("closed") == 6 and hours["timezone"] == "Pacific/Auckland"
    assert page.get_by_label(f"{day} closes again").input_value() == "02:00"

    tab.press("Play only during opening hours", "checkbox")
    save(tab, "Opening hours")
    plays(box, [1, 0, 0, 0])


def test_a_playlist_is_played(tab, box):
    tab.open("Room")
    tab.open("Schedule")
    for show in (MARKUP, "first"):
        tab.page.get_by_label("Show to add").select_option(show)
        tab.press("Add")
        enter(tab, f"Minutes of {show}", 0.02)
    tab.press("Play first earlier")
    tab.press("Shuffle: a new order every round", "checkbox")
    enter(tab, "Crossfade, in seconds", 0.25)
    save(tab, "Playlist")
    tab.check()
    config = saved(box)
    entries = [(e["show"].rpartition("/")[2], e["seconds"]) for e in config["playlist"]["shows"]]
    assert entries == [("first", 1.2), (MARKUP, 1.2)]
    assert config["playlist"]["shuffle"] and config["show"]["crossfade_s"] == 0.25
    for show in (MARKUP, "first"):
        box.wait_for(lambda status, show=show: status["show"] == show)


def test_the_history_is_drawn_and_downloaded(tab, tmp_path):
    panel = tab.open("History")
    for words in ("A fault for 40 min, 1 power cut", f"{MARKUP} \xd7 212", "off for 2 whole days"):
        tab.says("#history-tab", words)
    bar = panel.get_by_role("img", name="Playing 5 h, Fault 40 min, Closed 16 h")
    widths = [part.bounding_box()["width"] for part in (bar, *bar.locator("i").all())]
    assert np.allclose(24 * np.array(widths[1:]) / widths[0], [5, 2 / 3, 16], atol=0.05)
    tab.check()
    text = fetch(tab, "Download for a spreadsheet", tmp_path / "h.csv").read_text("utf-8-sig")
    assert "212" in [row[f"cue {MARKUP}"] for row in csv.DictReader(text.splitlines())]


def test_a_backup_brings_back_shows_and_settings(tab, box, tmp_path):
    tab.open("Box")
    tab.check()
    shows = tree(box.folder / "shows")
    backup = fetch(tab, "Download a backup", tmp_path / "backup.zip")
    box.api.ok("DELETE", "shows/many")
    box.api.ok("PATCH", "settings", {"layout.file": "stereo"})

    (broken := tmp_path / "cut.zip").write_bytes(backup.read_bytes()[:999])
    give(tab, "Choose a backup", broken)
    tab.press("Restore")
    tab.says("#box-tab", "Nothing was restored")
    give(tab, "Choose a backup", backup)
    tab.press("Restore")
    tab.says("#box-tab", "Restored the settings and 3 shows")
    assert tree(box.folder / "shows") == shows
    plays(box, [1, 0, 0, 0])


def test_a_laptop_chooses_the_card_and_measures_and_a_phone_accepts(browser, box, tmp_path):
    (calibration := tmp_path / "mic.txt").write_text("20 0\n1000 0\n20000 0\n", "utf-16")
    with Acoustics(box.cards, Room([0, -3], [1, -1])) as air:
        with BrowserTab(browser, box, LAPTOP) as tab:
            page = tab.page
            tab.open("Speakers")
            page.get_by_role("combobox", name="Sound card").select_option("Quad")
            page.get_by_label("Layout of the speakers").select_option("stereo")
            page.get_by_label("Its outputs").select_option("numbered")
            save(tab, "Sound card and layout")
            assert saved(box)["audio"]["jacks"] == "numbered"
            wait_until(lambda: air.peaks and air.peaks[-1][0] > LEVEL / 2)
            before = box.status()["speakers"], saved(box)

            page.get_by_text("Set up the microphone").click()
            give(tab, "Choose its calibration file", calibration)
            enter(tab, "Its input", 3)
            tab.press("Start measuring")
            tab.says("#tuning", "no input 3")
            enter(tab, "Its input", 2)
            tab.press("Start measuring")
            tab.says("#tuning", "Measuring output")
        result = box.wait_for(lambda status: status["tune_result"], 300)["tune_result"]

        with BrowserTab(browser, box, PHONE) as tab:
            panel = tab.open("Speakers")
            tab.says("#tuning", "polarity reversed")
            tab.until(lambda: panel.locator(".proposal polyline").count() == 4)
            tab.check()
            assert (box.status()["speakers"], saved(box)) == before
            tab.press("Accept")
            tab.says("#tuning", "in force, and saved")
            trim_db = result["outputs"][0]["proposed"]["trim_db"]
            assert saved(box)["layout"]["outputs"][0]["trim_db"] == pytest.approx(trim_db)
            tab.until(lambda: float(panel.get_by_label("Level (trim)").input_value()) < -1)
        box.api.ok("PATCH", "settings", {"audio.device": "virtual"})


@pytest.mark.parametrize(("device", "display"), [(LAPTOP, True), (PHONE, False)])
def test_the_first_pin_is_set_at_the_box(browser, tmp_path, monkeypatch, device, display):
    monkeypatch.setattr(gpio_chips, "DEVICES", tmp_path)
    monkeypatch.setattr(oled, "DEVICE_TREE", tmp_path / ("" if display else "none"))
    monkeypatch.setattr("smbus2.SMBus", glass := FakeOledController("ssd1306"))
    monkeypatch.setattr("secrets.randbelow", lambda _: 71_948)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    monkeypatch.setattr(gpiozero.Device, "pin_factory", pins := MockFactory())
    # The config says that the box is on the network, but the test serves it on loopback.
    fixture = PanelFixture(write_show(tmp_path / "a", ["hum"]), network_listen="0.0.0.0")
    monkeypatch.setattr(hardware, "panel_of", lambda _: fixture.panel)
    with serving(fixture, lambda: hardware.serve(fixture.box)) as api:
        wait_until(lambda: api.ok("GET", "pin").json["proof"] == ("button", "display")[display])
        box = SimpleNamespace(ports={"web.port": api.port}, log=f"http://127.0.0.1:{api.port}")
        with BrowserTab(browser, box, device) as tab:
            tab.press("Box", "link")
            tab.press("Choose a PIN")
            for label in ("New PIN, four or more digits or letters", "The same again"):
                enter(tab, label, "40ü29")
            tab.check()
            if display:
                wait_until(lambda: reads(glass.pixels, "071 948", 2))
                enter(tab, "Digits on the display", "071 948")
            tab.press("Save the PIN")
            if not display:
                tab.says(".sheet", "press any button")
                assert not fixture.host.config.web.pin
                pins.pin(Buttons().pause).drive_low()
            tab.page.get_by_role("button", name="Change the PIN").wait_for()
            assert fixture.host.config.web.pin == "40ü29"

            tab.page.reload()
            tab.press("Enter the PIN")
            tab.page.fill("#pin", "40ü29")
            tab.press("Unlock")
            tab.open("History")
            tab.says("#history-tab", "noted")
    pins.reset()


def test_firefox_shows_every_tab(box, tmp_path):
    script = """(async () => {
      const until = async (selector) => {
        while (!document.querySelector(selector)) await new Promise((go) => setTimeout(go, 100));
      };
      await until(".meter");
      const marks = { speakers: ".plot polyline", schedule: "option[value=UTC]",
                      history: ".day-bar", box: ".primary" };
      for (const [tab, mark] of Object.entries(marks)) {
        location.hash = tab;
        await until(`#${tab}-tab:not([hidden]) :is(${mark})`);
      }
      return document.querySelector("#strip h2").textContent + toast.textContent;
    })()"""
    url = f"http://127.0.0.1:{box.ports['web.port']}/"
    assert in_firefox(tmp_path, url, script) == ("Front left · output 1", [])
