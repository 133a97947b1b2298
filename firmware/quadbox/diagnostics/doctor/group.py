"""Checks of what a member of a group needs. A box on its own has no findings."""

import errno
import ipaddress
import socket
from collections.abc import Iterator

from quadbox.audio.samplerate import libsamplerate
from quadbox.control.following import names_this_box
from quadbox.control.ports import bind, explain_bind_error
from quadbox.diagnostics.doctor.findings import Finding, Machine
from quadbox.errors import InputError
from quadbox.group.chrony import find_program
from quadbox.textfile import quoted

SEE_FAULTS = "See its faults, or try again if it has only just started."
USE_ADDRESS = "Set group.leader to the address that the leader's Box tab shows."


def group(machine: Machine) -> Iterator[Finding]:
    if (role := machine.config.group.role) == "off":
        return
    yield from _programs()
    yield from _leader(machine) if role == "leader" else _follower(machine)


def _programs() -> Iterator[Finding]:
    missing = [name for name in ("chronyd", "chronyc") if not find_program(name)]
    try:
        libsamplerate()
    except InputError:
        missing.append("libsamplerate")
    if missing:
        text = f"A member needs {' and '.join(missing)}, which cannot be found."
        yield Finding("problem", text, "Run deploy/install again.")
    else:
        yield Finding("ok", "chrony and libsamplerate are installed.")


def _leader(machine: Machine) -> Iterator[Finding]:
    host, port = machine.config.network.listen, machine.config.group.port
    if ipaddress.ip_address(host).is_loopback:
        fix = 'Set network.listen = "0.0.0.0".'
        yield Finding("problem", "No other box can reach this leader.", fix)
    status = (machine.status or {}).get("group", {})
    running, problems = status.get("role") == "leader", []
    for protocol, number in (("UDP", port), ("TCP", port), ("UDP", port + 1)):
        name = f"{protocol} port {number}"
        try:
            bind(
                host, number, socket.SOCK_STREAM if protocol == "TCP" else socket.SOCK_DGRAM
            ).close()
        except OSError as error:
            # If another program has a running leader's port, that is among the box's own faults.
            if not (running and error.errno == errno.EADDRINUSE):
                text, fix = explain_bind_error(error, host, name, "group.port")
                problems.append(Finding("problem", f"{text}.", f"{fix[:1].upper()}{fix[1:]}."))
        else:
            if running:
                problems.append(
                    Finding("problem", f"The leader has not opened {name}.", SEE_FAULTS)
                )
    yield from problems
    if not (problems or any(own["faults"] for own in status.get("members", ())[:1])):
        state = "Leading on" if running else "Free:"
        yield Finding("ok", f"{state} port {port}, and {port + 1} for its clock.")


def _follower(machine: Machine) -> Iterator[Finding]:
    leader, port = machine.config.group.leader, machine.config.group.port
    if names_this_box(leader):
        yield Finding(
            "problem", f"group.leader, {quoted(leader)}, is this box's name.", USE_ADDRESS
        )
        return
    try:
        address = min(socket.getaddrinfo(leader, None, type=socket.SOCK_DGRAM))[4][0]
    except (OSError, UnicodeError):
        yield Finding("problem", f"No box on this network is called {quoted(leader)}.", USE_ADDRESS)
    else:
        yield Finding("ok", f"It calls its leader at {address}, on ports {port} and {port + 1}.")
