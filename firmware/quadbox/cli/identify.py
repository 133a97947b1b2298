"""quadbox identify"""

import time
from typing import Annotated, Any

import typer

from quadbox.errors import InputError

DIRECTIONS = (
    "front", "front left", "left", "rear left", "rear", "rear right", "right", "front right",
)  # fmt: skip


def command(
    output: Annotated[
        int | None, typer.Argument(min=1, help="One output, instead of each speaker in turn.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=600, help="On each speaker.")] = 1.5,
) -> None:
    """Walk a quiet test signal round the running box's speakers, and say which is sounding."""
    from quadbox.control.local import ask, send

    status = ask({"status": True})
    if status["device"]["state"] != "playing":
        raise InputError("the box is waiting for a sound card; plug one in and try again")
    if output is None:
        send("/quadbox/identify", 1, seconds)
    else:
        send(f"/quadbox/output/{output}/identify", seconds)
    said, give_up_s = 0, time.monotonic() + 5
    try:
        while True:
            [(_, [sounding])] = send("/quadbox/identifying")
            if sounding and sounding != said:
                said = sounding
                print(f"Output {sounding}: {_place(sounding, status)}", flush=True)
            if not sounding and said:
                return
            if not sounding and time.monotonic() > give_up_s:
                raise InputError("no speaker was seen to sound; see `quadbox status`")
            time.sleep(0.02)
    except KeyboardInterrupt:
        send("/quadbox/identify", 0)


def _place(channel: int, status: dict[str, Any]) -> str:
    for speaker in status["speakers"]:
        if speaker["channel"] == channel:
            azimuth, elevation = round(speaker["azimuth"]), round(speaker["elevation"])
            words = DIRECTIONS[round(azimuth / 45) % 8]
            if abs(elevation) >= 80:
                words = "overhead" if elevation > 0 else "underfoot"
            elif abs(elevation) >= 15:
                words += ", high" if elevation > 0 else ", low"
            return f"{words} (azimuth {azimuth}°, elevation {elevation}°)"
    subwoofers = [sub["channel"] if isinstance(sub, dict) else sub for sub in status["subwoofers"]]
    return "subwoofer" if channel in subwoofers else "no speaker in this layout"
