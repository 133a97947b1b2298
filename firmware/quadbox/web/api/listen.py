"""/api/listen: what the speakers play, made binaural, as a WAV that never ends."""

import asyncio
import struct
from typing import TYPE_CHECKING

import numpy as np
from aiohttp import web

from quadbox.control.disk_worker import off_loop
from quadbox.engine.tap import Tap
from quadbox.spatial.binaural import design_binaural
from quadbox.storage.errors import Conflict
from quadbox.web.api.exchange import Exchange
from quadbox.web.virtual_speakers import VirtualSpeakers

if TYPE_CHECKING:
    from quadbox.control.box import Box

MAX_LISTENERS = 4
POLL_S = 0.04
QUEUED_BLOCKS = 25
"""A listener that falls further behind loses sound, and holds nobody up."""


class ListenRoutes:
    """One task makes the sound for all listeners, and runs only while there are any."""

    def __init__(self, box: "Box") -> None:
        self._box = box
        self._queues: list[asyncio.Queue[bytes]] = []
        self._task: asyncio.Task[None] | None = None

    async def stream(self, exchange: Exchange) -> web.StreamResponse:
        host = self._box.host
        rate, pin = host.engine.rate, host.config.web.pin
        _, filters = await off_loop(design_binaural, host.config.headphones.sofa, rate)
        if len(self._queues) >= MAX_LISTENERS:
            raise Conflict(f"{MAX_LISTENERS} others are listening already, which is the limit.")
        queue: asyncio.Queue[bytes] = asyncio.Queue(QUEUED_BLOCKS)
        self._queues.append(queue)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._produce(VirtualSpeakers(filters), rate))
        try:
            response = await exchange.begin({"Content-Type": "audio/wav"})
            block = _wav_header(rate)
            while (
                block
                and host.config.web.pin == pin
                and self._box.allow_list.allows_page(exchange.peer)
            ):
                await exchange.write(block)
                block = await queue.get()
            return response
        finally:
            self._queues.remove(queue)

    async def _produce(self, speakers: VirtualSpeakers, rate: int) -> None:
        engine = self._box.host.engine
        tap = Tap(engine)
        try:
            while self._queues and engine.rate == rate:
                if len(sound := tap.read()):
                    ears = speakers.render(sound, engine.arena.room)
                    self._send(np.rint(ears.clip(-1, 1) * 32767).astype("<i2").tobytes())
                await asyncio.sleep(POLL_S)
        finally:
            tap.close()
            self._send(b"")

    def _send(self, block: bytes) -> None:
        """An empty block ends the stream."""
        for queue in self._queues:
            if queue.full():
                queue.get_nowait()
            queue.put_nowait(block)


def _wav_header(rate: int) -> bytes:
    """16-bit stereo. Players take the largest size to mean that the end is unknown."""
    unknown = 0xFFFFFFFF
    layout = struct.pack("<IHHIIHH", 16, 1, 2, rate, 4 * rate, 4, 16)
    return struct.pack("<4sI8s20s4sI", b"RIFF", unknown, b"WAVEfmt ", layout, b"data", unknown)
