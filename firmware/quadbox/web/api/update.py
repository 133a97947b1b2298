"""/api/update and /api/update-restart."""

from aiohttp import web

from quadbox.control.disk_worker import off_loop
from quadbox.storage import updates
from quadbox.storage.errors import Conflict
from quadbox.web.api.exchange import Exchange, json_answer

NOT_THE_IMAGE = "This box does not run the Quadbox image, so it is upgraded as it was installed."


async def state(_: Exchange) -> web.Response:
    if not updates.can_update():
        return json_answer({"state": "unavailable", "message": NOT_THE_IMAGE})
    return json_answer(await off_loop(updates.ask, "status"))


async def install(exchange: Exchange) -> web.Response:
    _require_image()
    return json_answer(await off_loop(updates.install, exchange.chunks(), exchange.size))


async def restart(_: Exchange) -> web.Response:
    _require_image()
    return json_answer(await off_loop(updates.ask, "restart"))


def _require_image() -> None:
    if not updates.can_update():
        raise Conflict(NOT_THE_IMAGE)
