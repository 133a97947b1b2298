"""Remakes the pictures of the page: PYTHONPATH=tests python tests/web/pictures.py [FOLDER]

The dome is pictured only if QUADBOX_SAMPLES names the folder of other projects' scenes and layouts.
"""

import io
import os
import sys
import tempfile
from pathlib import Path

from editor_pictures import picture_the_editor
from PIL import Image

from support.api import ApiClient
from support.box import RunningBox
from support.browser import BrowserTab, chromium
from support.eden import build_eden
from support.gallery import gallery_box
from support.rooms import Acoustics, Room

LAPTOP = {"viewport": {"width": 1100, "height": 760}}
PHONE = {"viewport": {"width": 375, "height": 720}, "is_mobile": True, "has_touch": True}
SETTINGS = {
    "hours.timezone": "Europe/Berlin",
    "hours.daily": "10:00-18:00",
    "hours.monday": "closed",
    "hours.friday": "10:00-18:00, 20:00-23:00",
    "playlist.shows": ["dawn", {"show": "rain", "seconds": 600}, "bells"],
    "show.crossfade_s": 4,
}
EQ = [
    {"type": "peak", "hz": 120, "gain_db": -7, "q": 2},
    {"type": "high_shelf", "hz": 5000, "gain_db": 3},
]


def take_pictures(box, laptop, phone, folder):
    def keep(name, tab, part=None):
        tab.page.wait_for_timeout(1500)
        data = (tab.page.locator(part) if part else tab.page).screenshot()
        picture = Image.open(io.BytesIO(data)).convert("RGB")
        if not tab.page.is_visible("#room"):  # a palette would band the room's glow
            picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        picture.save(folder / f"{name}.png", optimize=True)

    api = ApiClient.of(box)
    box.ctl("/quadbox/show", "demo")
    box.play_for(4)
    keep("page", laptop)
    keep("phone", phone)
    picture_the_editor(box, laptop, phone, keep)
    laptop.open("Box")

    api.ok("PATCH", "outputs/1", {"trim_db": -1.5, "delay_ms": 2.5, "eq": EQ})
    laptop.open("Speakers")
    keep("speakers", laptop)
    phone.open("Speakers")
    phone.press("Check the cables")
    phone.press("Front right, output 2")
    phone.page.evaluate("scrollTo(0, 0)")
    keep("cables", phone)
    for name in ("History", "Box"):
        phone.open(name)
        keep(name.lower(), phone)

    with Acoustics(box.cards, Room([0, -3], [1, -1])):
        api.ok("PATCH", "settings", {"audio.device": "Quad", "layout.file": "stereo"})
        api.ok("POST", "tuning", {"input": 2, "device": "Mic"})
        box.wait_for(lambda status: status["tune_result"], 300)
        laptop.open("Box")
        laptop.open("Speakers")
        keep("tuning-page", laptop, "#tuning")
        api.ok("PATCH", "settings", SETTINGS | {"audio.device": "virtual"})
    phone.open("Schedule")
    keep("hours", phone)
    laptop.open("Schedule")
    keep("playlist", laptop, '.card:has([aria-label="Playlist"])')


def picture_the_dome(browser, samples, home, folder):
    show = build_eden(samples, home / "eden", seconds=45, rate=8000)
    options = (f"--layout={samples}/layouts/sonopleth-allosphere.json", "--set=audio.period=2048")
    with (
        RunningBox(home, show, *options, ports=("web.port",)) as box,
        BrowserTab(browser, box, {"viewport": {"width": 1280, "height": 900}}) as tab,
    ):
        tab.page.locator("#sources button").nth(24).click()
        box.ctl("/quadbox/seek", 32.0)
        box.play_for(3)
        tab.page.screenshot(path=folder / "dome.png", full_page=True)


def main(folder=Path(__file__).parents[2] / "docs/images"):
    with (
        tempfile.TemporaryDirectory() as home,
        gallery_box(Path(home), ["bells", "dawn", "rain"]) as box,
        chromium() as browser,
        BrowserTab(browser, box, LAPTOP) as laptop,
        BrowserTab(browser, box, PHONE) as phone,
    ):
        take_pictures(box, laptop, phone, Path(folder))
        if samples := os.environ.get("QUADBOX_SAMPLES"):
            picture_the_dome(browser, samples, Path(home, "dome"), Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
