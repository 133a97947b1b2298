"""`quadbox status`: prints the running box's status."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer


def command(
    as_json: Annotated[bool, typer.Option("--json", help="Everything, for scripts.")] = False,
) -> None:
    """Say what the running box is doing."""
    from quadbox.control.counters import printable
    from quadbox.control.local import ask

    status = ask({"status": True})
    if as_json:
        print(json.dumps(status, indent=2))
        return
    for label, text in _lines(status):
        print(f"{label:<10}{printable(text)}")


def _lines(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    device, tracking = status["device"], status["tracking"]
    state = "paused" if status["paused"] else device["state"] if status["open"] else "closed"
    length = f" of {_clock(status['length_s'])}" if status["length_s"] else ""
    yield "Show", f"{status['show']}, {state} at {_clock(status['position_s'])}{length}"
    yield from (("Silent", f"{s['message']} {s['fix']}") for s in status["silence"])
    if status["queued"]:
        yield "Next", status["queued"]
    for cue in status["cues"]:
        playing = f", playing {cue['plays']}" if cue["playing"] else ""
        yield "Cue", f"{cue['name']}, fired {cue['fired']}{playing}"
    for each in status["inputs"]:
        level = "active" if each["active"] else "at rest"
        seen = level if each["state"] == "ready" else f"pins {each['state']}"
        yield "Input", f"{each['name']} on BCM {each['pin']}, {seen}"
    for relay in status["relays"]:
        level = "on" if relay["on"] else "off"
        yield "Relay", f"BCM {relay['pin']}, follows {relay['follows']}, {level}"
    yield "Voices", f"{status['voices']}, of which {status['notes']} are notes"
    yield "Gain", f"{status['gain']:.2f}"
    speakers = f"{len(status['speakers'])} speakers"
    yield "Layout", f"{status['layout']}, {speakers}, {status['panner']} panner"
    if device["state"] == "playing":
        form = f"{device['channels']} channels, {device['format']}, {status['rate']} Hz"
        yield "Device", f"{device['name']}, {form}, {status['latency_ms']:.1f} ms"
    else:
        yield "Device", "waiting for a sound card"
    load = f"{status['load']:.0%}, peak {status['load_peak']:.0%}"
    yield "Load", f"{load}, {status['xruns']} xruns"
    if tracking["state"] == "none":
        yield "Tracking", "no tracker"
    else:
        angles = ", ".join(f"{axis} {tracking[axis]:.0f}°" for axis in ("yaw", "pitch", "roll"))
        drift = f"drift {tracking['drift_deg']:.1f}°"
        forward = drift if tracking["reference_set"] else "forward not set"
        yield "Tracking", f"{tracking['state']}, {angles}, {forward}"
    for sender in tracking["senders"]:
        link = f"{sender['address']}, {sender['format']}, {sender['link']}"
        figures = "{rate_hz:g} Hz, {loss:.1%} lost, jitter {jitter_ms:g} ms, {errors} errors"
        why = f" ({sender['last_error']})" if sender["last_error"] else ""
        yield "Tracker", f"{link}, {figures.format_map(sender)}{why}"
    for phone in tracking["phones"]:
        yield "Phone", f"{phone['name']} at {phone['address']}" + ", chosen" * phone["chosen"]
    for member in status.get("group", {}).get("members", ()):
        yield "Group", _member(member)
    if status.get("midi"):
        yield "MIDI", ", ".join(status["midi"])
    if counted := [f"{name} {count}" for name, count in status["counters"].items() if count]:
        yield "Counters", ", ".join(counted)
    yield from (("Fault", fault) for fault in status["faults"])
    yield from (("Notice", notice) for notice in status["notices"])


def _member(member: dict[str, Any]) -> str:
    where = f"at {member['address']}" if member["address"] else "(this box)"
    outputs = " ".join(map(str, member["outputs"])) or "all"
    offset = "" if member["offset_us"] is None else f", {member['offset_us']:+.0f} µs"
    faults = "".join(f". {fault.removesuffix('.')}" for fault in member["faults"])
    return f"{member['name']} {where}, outputs {outputs}, {member['state']}{offset}{faults}"


def _clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))
