"""Checks of what is plugged in: the interface, the display, the buttons and the network."""

import os
import socket
from collections.abc import Iterator

from quadbox.diagnostics.doctor.findings import Finding, Machine
from quadbox.errors import InputError

JOIN_GROUP = "Run `sudo usermod -aG {0} $USER`, and log in again."
DEVICES = "`quadbox devices` lists what there is; set audio.device to one of them."
UNCHECKED_PORTS = ("osc.adm_reply_port", "group.port")
"""The first is another machine's. The second has a check of its own."""
TCP_STATUS_FIELDS = {"web.port": "web_port", "osc.query_port": "query_port"}
"""For each key that names a TCP port, the status field with the port that is really open."""


def device(machine: Machine) -> Iterator[Finding]:
    from quadbox.audio.open import open_device
    from quadbox.spatial.load import load_layout

    config, status = machine.config, machine.status
    if status and status["device"]["state"] != "playing":
        yield Finding("problem", "The box is waiting for its interface.", f"Plug it in. {DEVICES}")
        return
    share = len(config.group.outputs) if config.group.role != "off" else 0
    if status:
        name, channels = status["device"]["name"], status["device"]["channels"]
        needed = share or max(speaker["channel"] for speaker in status["speakers"])
    else:
        try:
            needed = share or load_layout(config.layout).outputs
            opened = open_device(config.audio, needed, 0)
        except InputError as error:
            yield Finding("problem", str(error))
            return
        opened.close(drain=False)
        name, channels = opened.info.name, opened.info.channels
    if channels < needed:
        text = f"{name} has {channels} of the {needed} outputs that the layout needs."
        yield Finding("problem", text, f"Choose another layout.file or interface. {DEVICES}")
    elif config.audio.device == "virtual":
        yield Finding("note", "The virtual device makes no sound.", DEVICES)
    else:
        yield Finding("ok", f"{name} {'plays on' if status else 'opens with'} {channels} outputs.")


def _panel(machine: Machine, part: str) -> str | None:
    return (machine.status or {}).get("panel", {}).get(part)


def i2c(machine: Machine) -> Iterator[Finding]:
    oled = machine.config.oled
    bus = machine.root / f"dev/i2c-{oled.bus}"
    without = "Without a display, set oled.enabled = false."
    if not oled.enabled or not machine.is_board:
        yield Finding("ok", "No display is looked for here.")
    elif _panel(machine, "oled") == "ready":
        yield Finding("ok", "The display is in use.")
    elif not bus.exists():
        fix = f"Add dtparam=i2c_arm=on to /boot/firmware/config.txt and restart. {without}"
        yield Finding("note", f"There is no /dev/{bus.name}.", fix)
    elif not os.access(bus, os.R_OK | os.W_OK):
        yield Finding(
            "problem", f"This user may not open /dev/{bus.name}.", JOIN_GROUP.format("i2c")
        )
    else:
        found = [address for address in (0x3C, 0x3D) if _answers(str(bus), address)]
        if oled.address in found:
            yield Finding("ok", f"A display answers at {oled.address:#x}.")
        elif found:
            text = f"A display answers at {found[0]:#x}, not at {oled.address:#x}."
            yield Finding("problem", text, f"Set oled.address = {found[0]}.")
        else:
            fix = f"Check that SDA goes to pin 3, SCL to pin 5, and the 3.3 V. {without}"
            yield Finding("note", f"No display answers on /dev/{bus.name}.", fix)


def _answers(bus: str, address: int) -> bool:
    from smbus2 import SMBus

    try:
        with SMBus(bus) as smbus:
            smbus.write_byte_data(address, 0x00, 0xE3)  # the display's command to do nothing
    except OSError:
        return False
    return True


def gpio(machine: Machine) -> Iterator[Finding]:
    from importlib.util import find_spec

    from quadbox.panel.gpio_chips import find_chip

    buttons, state = machine.config.buttons, _panel(machine, "buttons")
    chips = list(machine.root.glob("dev/gpiochip*"))
    if not buttons.enabled or not (machine.is_board or buttons.chip):
        yield Finding("ok", "No buttons are looked for here.")
    elif state == "ready":
        yield Finding("ok", "The buttons' pins are in use.")
    elif state == "failed":
        fix = "Stop the program or overlay that has them, or choose others in [buttons]."
        yield Finding("problem", "The buttons' pins could not be claimed.", fix)
    elif chips and not any(os.access(chip, os.R_OK | os.W_OK) for chip in chips):
        yield Finding(
            "problem", "This user may not open /dev/gpiochip*.", JOIN_GROUP.format("gpio")
        )
    elif (number := find_chip(buttons.chip)) is None:
        fix = "Name it in buttons.chip. Without buttons, set buttons.enabled = false."
        yield Finding("note", "The header's GPIO chip was not found.", fix)
    elif not find_spec("lgpio"):
        yield Finding("problem", "The lgpio library is missing.", "Run deploy/install again.")
    else:
        yield Finding("ok", f"The header is gpiochip{number}.")


def ports(machine: Machine) -> Iterator[Finding]:
    from quadbox.config.keys import all_keys, get_key
    from quadbox.control.ports import bind, explain_bind_error

    host, usable = machine.config.network.listen, []
    for key in all_keys():
        if not key.endswith("port") or key in UNCHECKED_PORTS:
            continue
        if not (port := get_key(machine.config, key)):
            continue
        protocol = "TCP" if key in TCP_STATUS_FIELDS else "UDP"
        name = f"{protocol} port {port}"
        try:
            bind(host, port, socket.SOCK_STREAM if protocol == "TCP" else socket.SOCK_DGRAM).close()
        except OSError as error:
            if not _box_has(machine, key, port):
                text, fix = explain_bind_error(error, host, name, key)
                yield Finding("problem", f"{text}.", f"{fix[:1].upper()}{fix[1:]}.")
                continue
        usable.append(port)
    if usable:
        state = "Listening on" if machine.status else "Free:"
        yield Finding("ok", f"{state} {', '.join(map(str, sorted(set(usable))))}.")
    if host.startswith("127.") or host == "::1":
        fix = 'To open it to the network, set network.listen = "0.0.0.0".'
        yield Finding("note", "Only this machine can reach the box.", fix)


def _box_has(machine: Machine, key: str, port: int) -> bool:
    """Whether it is the running box itself that has this port open."""
    status = machine.status or {}
    if key in TCP_STATUS_FIELDS:
        return status.get(TCP_STATUS_FIELDS[key]) == port
    return port in status.get("ports", ())
