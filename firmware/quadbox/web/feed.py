"""The live data for the web page, built once for all browsers and only when one asks."""

import math
import time
from typing import Any

import msgspec

from quadbox.panel.gestures import MAX_GAIN, VOLUME_FLOOR_DB
from quadbox.panel.panel import Panel
from quadbox.panel.room_view import has_height
from quadbox.panel.screens import next_opening

FRAME_S = 0.05
OLED_S = 0.1
CPU_SHARE = 0.05
"""Frames come less often than FRAME_S where they would take more of a core than this."""

VOICE_KEYS = ("x", "y", "z", "level", "mod_x", "mod_y", "turns")
STATUS_KEYS = (
    "voices", "xruns", "load", "load_peak", "gain", "rate", "latency_ms", "panner", "layout",
    "limiter_db", "device", "faults", "notices", "counters", "diagnostics", "tracking", "open",
    "loading", "cues", "inputs", "silence",
)  # fmt: skip


def encoded(value: Any) -> msgspec.Raw:
    try:
        return msgspec.Raw(msgspec.json.encode(value))
    except UnicodeEncodeError:
        return encoded(_printable(value))


def _printable(value: Any) -> Any:
    """A file's name need not be UTF-8, and then holds surrogates that JSON cannot carry."""
    if isinstance(value, dict):
        return {_printable(key): _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


class Feed:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._parts: dict[str, msgspec.Raw] = {}
        self._status: dict[str, Any] = {}
        self._oled_at = self.due_at = -math.inf

    def parts(self) -> dict[str, msgspec.Raw]:
        """Each part as JSON, so that a browser is sent only those that changed since its last."""
        now = time.monotonic()
        if now >= self.due_at:
            began = time.thread_time()
            self._refresh(now)
            self.due_at = now + max(FRAME_S, (time.thread_time() - began) / CPU_SHARE)
        return self._parts

    def _refresh(self, now: float) -> None:
        indicators = self._panel.indicators
        status = indicators.status()
        if status is not self._status:
            self._status = status
            self._parts["scene"] = encoded(self._scene(status))
            opens = f"{time_open:%A %H:%M}" if (time_open := next_opening(status)) else None
            shown = {key: status[key] for key in STATUS_KEYS}
            if status["group"]["role"] != "off":
                shown["group"] = status["group"]
            self._parts["status"] = encoded(shown | {"opens": opens})
        if now - self._oled_at >= OLED_S:
            self._oled_at = now
            self._parts["oled"] = encoded(
                {"rows": indicators.picture().rows, "dimmed": indicators.dimmed}
            )
        self._parts["live"] = encoded(self._live())

    def _scene(self, status: dict[str, Any]) -> dict[str, Any]:
        show, shows = self._panel.box.host.show, self._panel.box.show_folder.names()
        positions = self._panel.indicators.positions
        return {
            "show": show.name,
            "length_s": 0 if show.endless else show.length_s,
            "sources": show.sources,
            "samples": show.samples,
            "shows": shows,
            "playing": next((part for part in show.path.split("/")[::-1] if part in shows), ""),
            "speakers": [[round(value, 3) for value in position] for position in positions],
            "domed": has_height([position.elevation_deg for position in positions]),
            "headphones": bool(status["headphones"]),
            "files": status["files"],
            "subwoofers": [sub["channel"] for sub in status["subwoofers"]],
            "gain_db": (VOLUME_FLOOR_DB, 20 * math.log10(MAX_GAIN)),
        }

    def _live(self) -> dict[str, Any]:
        engine, view = self._panel.box.host.engine, self._panel.indicators.view()
        return {
            "paused": bool(engine.paused),
            "position_s": round(engine.position_s, 2),
            "identifying": engine.identifying,
            "yaw_deg": view["yaw_deg"],
            "led": self._panel.indicators.lit(),
            "meters": [round(peak, 4) for peak in view["meters"]],
            "voices": [self._voice(voice) for voice in view["voices"]],
        }

    def _voice(self, voice: dict[str, Any]) -> tuple[Any, ...]:
        """As `unpack` in voices.js reads it. An id goes as text, as JavaScript would round it."""
        label = self._panel.box.controllers.label(voice["id"]) if voice["source"] < 0 else ""
        return (
            voice["slot"],
            voice["source"],
            voice["sample"],
            str(label),
            voice["stage"] == "active",
            voice["fixed"],
            *[round(voice[key], 3) for key in VOICE_KEYS],
        )
