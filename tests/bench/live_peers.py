"""Quadbox, scsynth and SSR, each playing the same still, looping voices live on four speakers.

Each is a context manager that gives a `Player`, once it plays.
"""

import math
import os
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np
import soundfile

from bench.report import require
from bench.stage import await_rest, check_playing, whole_box
from bench.synthdef import SynthDef
from quadbox.diagnostics.bench.workload import RATE
from support.box import free_port, wait_until
from support.control import osc

PERIOD = 128
SSR_RADIUS_M = 2


@dataclass
class Player:
    pid: int  # all its descendants count too
    link: socket.socket
    move: Callable[[int, float, float], bytes]  # the message that puts a voice, from 0, at x and y


def place(voice):
    angle = math.radians(voice.phase_deg)
    return -math.sin(angle), math.cos(angle)


@contextmanager
def _udp_to(port):
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.connect(("127.0.0.1", port))
        yield link


@contextmanager
def _running(command, folder, env):
    with open(folder / "peer.log", "w") as log:
        process = subprocess.Popen(
            list(map(str, command)), env=os.environ | env, cwd=folder,
            stdin=subprocess.PIPE, stdout=log, stderr=log,  # SSR spins at the end of its input
        )  # fmt: skip
    try:
        yield process
        require(process.poll() is None, f"{command[0]} stopped: {log_of(folder)}")
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)
        process.kill()
        process.communicate()


def log_of(folder):
    return (folder / "peer.log").read_text(errors="replace")[-2000:]


@contextmanager
def quadbox(run, jack, voices):
    """The whole box, with every listener and the web page on."""
    show = voices[0].file.with_name("show.toml")
    table = (
        '[[source]]\nname = "v{0.stem}"\nfile = "{0.name}"\nloop = true\nposition = [{1}, {2}]\n'
    )
    show.write_text("".join(table.format(v.file, *place(v)) for v in voices))
    with whole_box(run, jack, show.parent) as box, _udp_to(box.port) as link:
        await_rest(box)
        yield Player(
            box.process.pid,
            link,
            lambda n, x, y: osc(f"/quadbox/source/{n + 1}/xy", x, y),
        )
        status = box.status()
        check_playing(status)
        lost = status["counters"]["packets_lost"] + status["counters"]["events_dropped"]
        require(not lost, f"Quadbox lost {lost} messages")


@contextmanager
def scsynth(run, jack, voices):
    """One synth for each voice, at a block size of a whole period, which is its cheapest."""
    synth, port = SynthDef(parameters=3), free_port()
    x, y, buffer = synth.parameters
    synth.panned_loop(buffer, x, y)
    outputs = ",".join(f"system:playback_{n + 1}" for n in range(4))
    command = ["scsynth", "-u", port, "-B", "127.0.0.1", "-R", 0, "-D", 0]
    command += ["-i", 0, "-o", 4, "-z", PERIOD]
    env = jack.env | {"SC_JACK_DEFAULT_OUTPUTS": outputs}
    with _running(command, run.folder, env) as process, _udp_to(port) as link:
        wait_until(lambda: "server ready" in log_of(run.folder), 30, "scsynth")
        link.settimeout(10)
        loads = [osc("/b_allocRead", n, str(voice.file)) for n, voice in enumerate(voices)]
        for message in (*loads, osc("/d_recv", synth.encoded())):
            link.send(message)
            require(link.recv(1024).startswith(b"/done"), f"scsynth: {log_of(run.folder)}")
        for n, voice in enumerate(voices):
            x, y = place(voice)
            link.send(osc("/s_new", "bench", 1000 + n, 0, 0, 0, x, 1, y, 2, n))
        yield Player(process.pid, link, lambda n, x, y: osc("/n_set", 1000 + n, 0, x, 1, y))


def _ssr_position(x, y):
    """SSR's listener faces along y by default, as ours does."""
    return f'<position x="{SSR_RADIUS_M * x:.5f}" y="{SSR_RADIUS_M * y:.5f}"/>'


@contextmanager
def ssr(run, jack, voices):
    """Its VBAP renderer on one thread. It has no OSC, so the moves are its XML over TCP.

    It starts an ecasound for each file, so the voices are the channels of one file. That ecasound
    detaches itself and is not counted, which favours SSR.
    """
    folder, port, env = run.folder, free_port(), os.environ | jack.env
    loops = np.stack([soundfile.read(voice.file, dtype="float32")[0] for voice in voices], 1)
    # Long enough for the whole run, since ecasound may fall silent where it should loop.
    with soundfile.SoundFile(folder / "voices.wav", "w", RATE, len(voices), "PCM_16") as file:
        while file.frames < (2 * run.seconds + 25) * RATE:
            file.write(loops)
    sources = "".join(
        f'<source><file channel="{n}">voices.wav</file>{_ssr_position(*place(voice))}</source>'
        for n, voice in enumerate(voices, 1)
    )
    (folder / "scene.asd").write_text(f"<asdf><scene_setup>{sources}</scene_setup></asdf>")
    speakers = "".join(
        f'<loudspeaker><position x="{math.cos(turn):.5f}" y="{math.sin(turn):.5f}"/>'
        f'<orientation azimuth="{math.degrees(turn) - 180:.0f}"/></loudspeaker>'
        for turn in np.radians([45, -45, 135, -135])
    )
    (folder / "quad.asd").write_text(
        f"<asdf><reproduction_setup>{speakers}</reproduction_setup></asdf>"
    )
    command = ["ssr-vbap.nox", "--threads=1", "--loop", f"--ip-server={port}"]
    command += ["--setup=quad.asd"]

    def move(n, x, y):
        return f'<request><source id="{n + 1}">{_ssr_position(x, y)}</source></request>\0'.encode()

    def connected_ports():
        listing = subprocess.check_output(["jack_lsp", "-c", "VBAP"], env=env, text=True)
        return sum(line.startswith(" ") for line in listing.splitlines())

    def connected():
        with suppress(ConnectionRefusedError):
            return socket.create_connection(("127.0.0.1", port))

    def discard_updates():
        with suppress(OSError):
            while link.recv(1 << 20):
                time.sleep(0.01)

    with _running(command, folder, jack.env) as process, wait_until(connected, 60, "SSR") as link:
        threading.Thread(target=discard_updates, daemon=True).start()
        # Not on the command line: SSR 0.6 aborts if a client connects to a scene that has files.
        link.sendall(f'<request><scene load="{folder}/scene.asd"/></request>\0'.encode())
        wait_until(lambda: connected_ports() == len(voices) + 4, 60, "SSR's scene")
        link.sendall(b'<request><state transport="start"/></request>\0')
        yield Player(process.pid, link, move)
