"""Every screen of the OLED. Each is a function of what it shows, and of nothing else."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from quadbox.panel.canvas import HEIGHT, LINE, WIDTH, Canvas, shortened, width_of, wrapped
from quadbox.panel.room_view import CORNERS, SpeakerPosition, corner_outputs

ROOM_TOP = 11
ROOM_SIZE = 51
ROOM_RADIUS = 22
HEADING_LENGTH = 12
COLUMN = 55
METER_TOP = 55
METER_WIDTH = 34
METER_FLOOR_DB = -60.0
QUIET = 10 ** (METER_FLOOR_DB / 20)
FAULT_LINES = 5
FAULT_CHARACTERS = 400
TRACKER_WORDS = {"live": "Tracker live", "stale": "Tracker stale", "none": "No tracker"}


def home(
    status: dict[str, Any], view: dict[str, Any], positions: Sequence[SpeakerPosition]
) -> Canvas:
    canvas = Canvas()
    tracking = status["tracking"]
    _transport(canvas, status)
    _room(canvas, positions, view["voices"])
    if tracking["state"] != "none":
        _heading(canvas, view["yaw_deg"], dotted=tracking["state"] == "stale")
    canvas.text(COLUMN, 17, "Drift")
    if tracking["reference_set"]:
        canvas.right(10, f"{tracking['drift_deg']:.0f}°", 2)
    else:
        canvas.right(17, "--")
    canvas.text(COLUMN, 27, "Forward set" if tracking["reference_set"] else "Fwd not set")
    canvas.text(COLUMN, 36, TRACKER_WORDS[tracking["state"]])
    voices = status["voices"]
    canvas.text(COLUMN, 45, f"{voices} voice{'' if voices == 1 else 's'}")
    _meters(canvas, positions, view["meters"])
    return canvas


def _transport(canvas: Canvas, status: dict[str, Any]) -> None:
    halted = "Paused" if status["paused"] else "" if status["open"] else "Closed"
    if any(silence["cause"] == "group" for silence in status.get("silence", ())):
        halted = ""  # a leader is paused while it waits for its followers, but by nobody's hand
    if halted:
        canvas.fill(2, 2, 2, 5)
        canvas.fill(5, 2, 2, 5)
    else:
        for column in range(4):
            canvas.fill(1 + column, 1 + column, 1, 7 - 2 * column)
    state, title = halted or _clock(status["position_s"]), status["show"]
    if cue := next((cue for cue in status.get("cues", ()) if cue["playing"]), None):
        state, title = halted or "Cue", cue["name"]
    reason = "" if halted else _silence_title(status)
    if not status["open"] and (time := next_opening(status)):
        state, title = f"{time:%a %H:%M}", "Closed till"
    elif reason:
        state, title = "", reason
    canvas.text(WIDTH - 2 - width_of(state), 1, state)
    canvas.text(10, 1, shortened(title, WIDTH - 15 - width_of(state)))
    if halted or reason:
        canvas.invert(0, 0, WIDTH, LINE)


def _silence_title(status: dict[str, Any]) -> str:
    """`paused` is fresher than the rest of the status, so a pause is not taken from here."""
    return next((s["title"] for s in status.get("silence", ()) if s["cause"] != "paused"), "")


def next_opening(status: dict[str, Any]) -> datetime | None:
    """When a box that is outside its opening hours will next play."""
    routine = status.get("routine", {})
    until = None if routine.get("open") else routine.get("until")
    return datetime.fromisoformat(until) if until else None


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}h{minute:02}" if hours else f"{minute}:{second:02}"


def room_pixel(x: float, y: float) -> tuple[int, int]:
    """A point outside the square is drawn on its edge, in the direction that it is heard from."""
    scale = ROOM_RADIUS / max(1.0, abs(x), abs(y))
    return ROOM_SIZE // 2 + round(x * scale), ROOM_TOP + ROOM_SIZE // 2 - round(y * scale)


def _room(
    canvas: Canvas, positions: Sequence[SpeakerPosition], voices: Sequence[dict[str, Any]]
) -> None:
    room = canvas.pixels[ROOM_TOP : ROOM_TOP + ROOM_SIZE, :ROOM_SIZE]
    room[:: ROOM_SIZE - 1, ::2] = room[::2, :: ROOM_SIZE - 1] = True
    size = 5 if len(positions) <= 16 else 1
    for position in positions:
        x, y = room_pixel(position.x, position.y)
        if size > 1:
            canvas.outline(x - size // 2, y - size // 2, size, size)
        else:
            canvas.fill(x, y, 1, 1)
    for voice in voices:
        x, y = room_pixel(voice["x"], voice["y"])
        radius = int(voice["stage"] == "active" and voice["level"] > QUIET)
        canvas.fill(x - radius, y - radius, 2 * radius + 1, 2 * radius + 1)


def _heading(canvas: Canvas, yaw_deg: float, dotted: bool) -> None:
    x, y = room_pixel(0, 0)
    left, front = math.sin(math.radians(yaw_deg)), math.cos(math.radians(yaw_deg))
    canvas.outline(x - 2, y - 2, 5, 5)
    for step in range(3, HEADING_LENGTH + 1, 3 if dotted else 1):
        canvas.fill(x - round(step * left), y - round(step * front), 1, 1)


def _meters(canvas: Canvas, positions: Sequence[SpeakerPosition], peaks: Sequence[float]) -> None:
    for (right, front), outputs in zip(CORNERS, corner_outputs(positions), strict=True):
        peak = max([QUIET, *(peaks[output] for output in outputs if output < len(peaks))])
        share = min(1.0, 1 - 20 * math.log10(peak) / METER_FLOOR_DB)
        x = COLUMN if right < 0 else WIDTH - METER_WIDTH
        y = METER_TOP if front > 0 else METER_TOP + 4
        canvas.pixels[y + 1, x : x + METER_WIDTH : 3] = True
        canvas.fill(x, y, round(share * METER_WIDTH), 3)


def message(title: str, body: str = "") -> Canvas:
    """A title, large if it fits, over up to four lines. A newline in `body` starts a line."""
    canvas = Canvas()
    scale = 2 if width_of(title, 2) <= WIDTH else 1
    lines = [line for part in body[:FAULT_CHARACTERS].split("\n") for line in wrapped(part)][:4]
    heading = 7 * scale + (7 if lines else 0)
    top = (HEIGHT - heading - LINE * len(lines) + 2) // 2
    canvas.centred(top, shortened(title), scale)
    for row, line in enumerate(lines):
        canvas.centred(top + heading + LINE * row, line)
    return canvas


def fault_pages(faults: Sequence[str]) -> list[tuple[str, ...]]:
    pages = []
    for fault in faults:
        what, colon, fix = fault[:FAULT_CHARACTERS].partition(": ")
        lines = wrapped(what + colon) + wrapped(fix)
        pages += [lines[top : top + FAULT_LINES] for top in range(0, len(lines), FAULT_LINES)]
    return pages or [()]


def fault(faults: Sequence[str], page_number: int) -> Canvas:
    """One page of the faults. `page_number` wraps round after the last page."""
    canvas = Canvas()
    pages = fault_pages(faults)
    page = page_number % len(pages)
    canvas.text(2, 2, "Needs attention")
    if len(pages) > 1:
        count = f"{page + 1}/{len(pages)}"
        canvas.text(WIDTH - 2 - width_of(count), 2, count)
    canvas.invert(0, 0, WIDTH, 11)
    top = 15 + (FAULT_LINES - len(pages[page])) * LINE // 2
    for row, line in enumerate(pages[page]):
        canvas.centred(top + LINE * row, line)
    return canvas


def details(addresses: Sequence[str], show: str, device: str, hint: str) -> Canvas:
    """The web page's addresses, the show, and the audio interface."""
    canvas = Canvas()
    lines = [line for address in addresses for line in wrapped(address)][:3]
    for row, line in enumerate(lines):
        canvas.text(0, LINE * row, line)
    canvas.pixels[27, ::2] = canvas.pixels[51, ::2] = True
    for y, label, value in ((31, "Show", show), (41, "Out", device)):
        canvas.text(0, y, label)
        canvas.text(29, y, shortened(value, WIDTH - 29))
    canvas.centred(54, hint)
    return canvas


def volume(gain: float, share: float) -> Canvas:
    canvas = Canvas()
    canvas.centred(4, "Volume")
    canvas.centred(19, f"{round(20 * math.log10(gain))} dB" if gain > 0 else "Silent", 2)
    canvas.outline(3, 43, WIDTH - 6, 11)
    canvas.fill(5, 45, round(share * (WIDTH - 10)), 7)
    return canvas


def countdown(seconds: int) -> Canvas:
    canvas = Canvas()
    canvas.centred(2, "Shutting down in")
    canvas.centred(17, str(seconds), 4)
    canvas.centred(53, "Let go to cancel")
    return canvas


def identify(channel: int) -> Canvas:
    canvas = Canvas()
    canvas.centred(2, "You should hear output")
    canvas.centred(17, str(channel), 4)
    canvas.centred(53, "Pause stops it")
    return canvas
