"""An example of every OLED screen. Run it to draw docs/images/oled.png again."""

from pathlib import Path

import numpy as np
from PIL import Image

from quadbox.control.hotspot import Hotspot
from quadbox.panel import screens
from quadbox.panel.page_address import address_screen, join_screen
from quadbox.panel.room_view import speaker_positions

SHEET = Path(__file__).parents[2] / "docs/images/oled.png"
COLUMNS, MARGIN, GAP, SCALE = 3, 4, 3, 2


def ring(*azimuths, elevations=None):
    return speaker_positions(
        [
            {"channel": channel, "azimuth": azimuth, "elevation": elevation, "distance": 2}
            for channel, (azimuth, elevation) in enumerate(
                zip(azimuths, elevations or [0] * len(azimuths), strict=True), 1
            )
        ]
    )


QUAD = ring(45, -45, 135, -135)


def home(places=(), meters=(0, 0, 0, 0), positions=QUAD, state="none", yaw=0, **changes):
    tracking = {"state": state, "drift_deg": abs(yaw), "reference_set": state != "none"}
    status = {"show": "Rainforest", "paused": False, "position_s": 83, "voices": len(places)}
    voices = [{"x": x, "y": y, "stage": "active", "level": 0.1} for x, y in places]
    status |= {"open": True, "tracking": tracking, **changes}
    return screens.home(status, {"voices": voices, "meters": meters, "yaw_deg": yaw}, positions)


def examples():
    places = [(-0.6, 0.7), (0.8, 0.2), (0.3, -0.7), (-0.75, -0.3), (0.2, 0.9)]
    octagon = ring(*range(0, 360, 45))
    dome = ring(*range(0, 360, 15), *range(0, 360, 45), elevations=[0] * 24 + [45] * 8)
    return [
        home(places, (0.5, 0.2, 0.03, 0.08), state="live", yaw=24),
        home(places[:1], paused=True),
        home(
            places[:3], [0.05] * 8, octagon, "stale", -137, show="Études à l'aube", position_s=4e3
        ),
        home(places, (0.3, 0.4, 0.1, 0.02), dome, show="Eden", voices=79),
        home(places[:2], open=False, routine={"open": False, "until": "2026-03-03T10:00"}),
        screens.message("Closed", "Plays again on\nTuesday at 10:00"),
        screens.message("Forward set", "The front is now where the listener faces"),
        screens.message(
            "Not set", "Set Forward needs a live pose; start the head tracker and try again"
        ),
        screens.volume(0.5, 0.78),
        screens.fault(["No audio interface: plug one in"], 0),
        screens.details(
            ["192.168.1.40:8080", "quadbox.local:8080"],
            "Rainforest",
            "UMC404HD 192k",
            "Hold on: test speakers",
        ),
        address_screen("http://192.168.1.40:8080"),
        screens.message("Hotspot", "On in 2\nLet go to cancel"),
        join_screen(Hotspot("quadbox-7k3m", "w4mxe9tah2cu", "10.44.0.1/24")),
        address_screen("http://10.44.0.1:8080", "2. Open"),
        screens.identify(3),
        screens.message("Next show", "Let go to play it\nHold on to shut down"),
        screens.message(
            "No change", "There is no next show; put shows in the folder that show.folder names"
        ),
        screens.countdown(3),
        screens.message("Staying on", "Only the installed service can shut down"),
        screens.message("Goodbye", "Unplug 10 seconds after this screen goes dark"),
    ]


def sheet():
    """Palette indices: 0 between the screens, 1 dark, 2 lit."""
    cells = [np.pad(np.pad(c.pixels, MARGIN).astype(np.uint8) + 1, GAP) for c in examples()]
    grid = np.block([cells[n : n + COLUMNS] for n in range(0, len(cells), COLUMNS)])
    return np.pad(grid, GAP).repeat(SCALE, 0).repeat(SCALE, 1)


if __name__ == "__main__":
    image = Image.fromarray(sheet())
    image.putpalette([39, 45, 56, 2, 3, 5, 190, 232, 255])
    image.save(SHEET, optimize=True)
