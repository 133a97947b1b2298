"""/api/outputs, /api/test-signal and /api/cables: setting up the speakers."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from quadbox.config.outputs import Bands
from quadbox.config.schema import Config
from quadbox.control.actions.outputs import set_outputs
from quadbox.control.call import LOCAL, Call
from quadbox.control.disk_worker import off_loop
from quadbox.control.following import refuse_on_follower
from quadbox.control.saving import change_and_save
from quadbox.errors import InputError
from quadbox.panel.commands import refusal_text
from quadbox.paths import layouts_dir
from quadbox.spatial.describe import as_json, in_words
from quadbox.spatial.formats.remap import read_remap
from quadbox.spatial.layout import MAX_DELAY_MS, Layout, OutputChannel
from quadbox.spatial.load import load_layout
from quadbox.storage import layouts
from quadbox.storage.errors import NotFound
from quadbox.storage.versions import Expected, tag_of
from quadbox.textfile import quoted
from quadbox.web.api.exchange import Exchange, json_answer

if TYPE_CHECKING:
    from quadbox.control.box import Box

CABLES_FILE = "cables.csv"


class _Change(Struct, forbid_unknown_fields=True):
    trim_db: Annotated[float, Meta(ge=-60, le=12)] | None = None
    delay_ms: Annotated[float, Meta(ge=0, le=MAX_DELAY_MS)] | None = None
    invert: bool | None = None
    mute: bool | None = None
    eq: Bands | None = None


class _Signal(Struct, forbid_unknown_fields=True):
    output: Annotated[int, Meta(ge=1, le=256)]
    seconds: Annotated[float, Meta(ge=0, le=600)]


class _Cables(Struct, forbid_unknown_fields=True):
    moves: dict[str, int]


async def request(box: "Box", address: str, *args: Any) -> None:
    """One of the box's own addresses. A refusal does not name it, as the caller never saw it."""
    try:
        await box.dispatcher.request(address, *args)
    except InputError as error:
        raise InputError(refusal_text(error)) from None


class OutputRoutes:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._changing = asyncio.Lock()

    @property
    def _usable(self) -> int:
        """How many outputs reach a speaker of their own."""
        engine = self._box.host.engine
        return min(engine.channels, engine.speaker_outputs)

    async def get(self, _: Exchange) -> web.Response:
        host = self._box.host
        layout = as_json(host.engine.as_set(host.layout))
        for speaker in layout["speakers"]:
            speaker["place"] = in_words(speaker["azimuth"], speaker["elevation"])
        answer = layout | {"channels": self._usable, "rate": host.engine.rate}
        return json_answer(answer, tag=_tag_of(host.layout))

    async def change(self, exchange: Exchange) -> web.Response:
        refuse_on_follower(self._box.host)
        (name,), given = exchange.names, msgspec.structs.asdict(await exchange.json(_Change))
        async with self._changing:
            if name not in map(str, range(1, self._usable + 1)):
                raise NotFound(f"There is no output {quoted(name)} in use.")
            before = self._box.host.engine.output_settings(int(name) - 1)
            self._set(replace(before, **{k: v for k, v in given.items() if v is not None}))
            try:
                await request(self._box, "/quadbox/config/save")
            except InputError:
                self._set(before)
                with suppress(InputError):  # the save has put the change among the unsaved settings
                    await request(self._box, "/quadbox/config/save")
                raise
        return await self.get(exchange)

    def _set(self, output: OutputChannel) -> None:
        set_outputs(call := Call(LOCAL), [output])
        self._box.events.send(call)

    async def test_signal(self, exchange: Exchange) -> web.Response:
        signal = await exchange.json(_Signal)
        await request(self._box, f"/quadbox/output/{signal.output}/identify", signal.seconds)
        return json_answer({})

    async def move_cables(self, exchange: Exchange) -> web.Response:
        refuse_on_follower(self._box.host)
        moves, box = (await exchange.json(_Cables)).moves, self._box
        jacks = box.host.status()["device"].get("jacks")

        def keeping(wiring: str) -> dict[str, str]:
            """The moves hold only for the wiring as it is, which `auto` changes with the remap."""
            return {"audio.jacks": wiring} if jacks == wiring else {}

        def store() -> None:
            config = box.host.config
            remap = _remap_after(moves, config)
            if all(channel == output for channel, output in remap.items()):
                exchange.on_loop(change_and_save(box, {"layout.remap": ""} | keeping("numbered")))
                return
            rows = (f"{channel - 1},{output - 1}\n" for channel, output in remap.items())
            text = "".join(["layout,device\n", *rows])
            with layouts.replacing(CABLES_FILE, text.encode(), config, Expected(None, None)):
                values = {"layout.remap": str(layouts_dir() / CABLES_FILE)} | keeping("named")
                exchange.on_loop(change_and_save(box, values, reread_layout=True))

        async with self._changing:
            exchange.expected.check(_tag_of(box.host.layout), "the layout")
            await off_loop(store)
        return await self.get(exchange)


def _tag_of(layout: Layout) -> str:
    places = [(s.channel, s.azimuth_deg, s.elevation_deg) for s in layout.speakers]
    return tag_of(repr([places, [sub.channel for sub in layout.subwoofers]]).encode())


def _remap_after(moves: dict[str, int], config: Config) -> dict[int, int]:
    """The output for each of the layout's channels, with `moves` on top of the present remap."""
    settings = config.layout
    old = read_remap(Path(settings.remap)) if settings.remap else {}
    plain = load_layout(msgspec.structs.replace(settings, remap=""))
    channels = sorted(output.channel for output in (*plain.speakers, *plain.subwoofers))
    now = {channel: old.get(channel, channel) for channel in channels}
    if unknown := sorted(set(moves) - set(map(str, now.values()))):
        raise InputError(f"The layout has no speaker on output {quoted(unknown[0])}.")
    remap = {channel: moves.get(str(output), output) for channel, output in now.items()}
    if sorted(remap.values()) != sorted(now.values()):
        raise InputError("The moves must give each of the layout's outputs to one speaker.")
    return remap
