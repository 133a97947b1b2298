"""/api/shows and /api/play-all."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from aiohttp import web

from quadbox.config.path_keys import shows_folder
from quadbox.control.disk_worker import off_loop
from quadbox.control.following import refuse_on_follower
from quadbox.control.saving import change_and_save
from quadbox.errors import InputError
from quadbox.storage.names import Parts, files_in
from quadbox.storage.shows import ShowStore
from quadbox.storage.staging import CHUNK_BYTES
from quadbox.storage.versions import file_tag
from quadbox.storage.zips import write_zip
from quadbox.web.api.exchange import Exchange, Interrupted, Send, attachment, json_answer

if TYPE_CHECKING:
    from quadbox.control.box import Box


class ShowRoutes:
    def __init__(self, box: "Box") -> None:
        self._box = box

    @property
    def _store(self) -> ShowStore:
        return ShowStore(shows_folder(self._box.host.config))

    async def listing(self, _: Exchange) -> web.Response:
        return json_answer(await off_loop(self._store.listing, self._box.host.show.path))

    async def get_zip(self, exchange: Exchange) -> web.StreamResponse:
        store, (name,) = self._store, exchange.names
        show = await off_loop(store.show, name)
        headers = attachment(f"{name}.zip", "application/zip", await off_loop(store.tag, show))
        return await exchange.download(
            headers, lambda send: write_zip(files_in(store.root, show), send)
        )

    async def get_file(self, exchange: Exchange) -> web.StreamResponse:
        path = await off_loop(self._store.file, *_show_and_file(exchange))
        return await send_file(exchange, path)

    async def put(self, exchange: Exchange) -> web.Response:
        name, file = _show_and_file(exchange)
        body = exchange.chunks(), exchange.size, exchange.expected
        if file:
            new, tag = await off_loop(self._store.put_file, name, file, *body)
        else:
            new, tag = await off_loop(self._store.put_zip, name, *body)
        self._box.show_folder.changed()
        return json_answer({"etag": tag}, 201 if new else 200, tag)

    async def delete(self, exchange: Exchange) -> web.Response:
        path = await off_loop(self._store.delete, *_show_and_file(exchange), exchange.expected)
        self._box.show_folder.changed()
        if Path(self._box.host.config.show.path).is_relative_to(path):
            with suppress(InputError):  # the show is gone, whether or not this can be saved
                await change_and_save(self._box, {"show.path": ""})
        if Path(self._box.host.show.path).is_relative_to(path):
            self._box.shows.play_all()
        return json_answer({})

    async def play_all(self, _: Exchange) -> web.Response:
        refuse_on_follower(self._box.host)
        if self._box.host.config.show.path:
            await change_and_save(self._box, {"show.path": ""})
        self._box.shows.play_all()
        return json_answer({})


def _show_and_file(exchange: Exchange) -> tuple[str, Parts]:
    """A slash in a file's name may come as it is or as %2F."""
    show, *names = exchange.names
    return show, tuple(part for name in names for part in name.split("/"))


async def send_file(exchange: Exchange, path: Path) -> web.StreamResponse:
    def opened() -> tuple[str | None, BinaryIO, int]:
        # The tag comes first. If the file changes in between, the editor's next save is refused.
        tag, file = file_tag(path), path.open("rb")
        return tag, file, os.fstat(file.fileno()).st_size

    def produce(send: Send) -> None:
        left = size
        while left:
            if not (chunk := file.read(min(left, CHUNK_BYTES))):
                raise Interrupted
            send(chunk)
            left -= len(chunk)

    tag, file, size = await off_loop(opened)
    with file:
        headers = attachment(path.name, "application/octet-stream", tag)
        return await exchange.download(headers, produce, size)
