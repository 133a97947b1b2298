"""Checks who is asking, finds the route, and turns each refusal into its status."""

import logging
import math
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING
from urllib.parse import unquote

from aiohttp import web

from quadbox.errors import InputError
from quadbox.panel.panel import Panel
from quadbox.storage import errors
from quadbox.web.access import PinChecker, TooManyGuesses, WrongPin
from quadbox.web.api import update
from quadbox.web.api.arrangements import ArrangementRoutes
from quadbox.web.api.backup import BackupRoutes
from quadbox.web.api.exchange import Exchange, json_answer
from quadbox.web.api.group import GroupRoutes
from quadbox.web.api.history import HistoryRoutes
from quadbox.web.api.layouts import LayoutRoutes
from quadbox.web.api.listen import ListenRoutes
from quadbox.web.api.outputs import OutputRoutes
from quadbox.web.api.pin import NoPinYet, NotProven, PinRoutes
from quadbox.web.api.settings import SettingsRoutes
from quadbox.web.api.shows import ShowRoutes
from quadbox.web.api.tuning import TuningRoutes

if TYPE_CHECKING:
    from quadbox.control.box import Box

log = logging.getLogger(__name__)

MAX_REQUESTS = 12

Handler = Callable[[Exchange], Awaitable[web.StreamResponse]]


class Busy(InputError):
    """Too many requests are under way."""


REFUSALS: dict[type[InputError], tuple[int, str]] = {
    WrongPin: (401, "wrong_pin"),
    NoPinYet: (403, "no_pin"),
    NotProven: (403, "not_proven"),
    errors.NotFound: (404, "not_found"),
    errors.Conflict: (409, "conflict"),
    errors.ReadOnly: (409, "read_only"),
    errors.Changed: (412, "changed"),
    errors.TooLarge: (413, "too_large"),
    TooManyGuesses: (429, "too_many_guesses"),
    Busy: (503, "busy"),
    errors.DiskFull: (507, "disk_full"),
    InputError: (400, "bad_input"),
}


class Api:
    def __init__(self, box: "Box", panel: Panel, pin_checker: PinChecker) -> None:
        self._pin = pin = PinRoutes(box, panel.presence, pin_checker)
        shows, layouts, settings = ShowRoutes(box), LayoutRoutes(box), SettingsRoutes(box)
        backup, history = BackupRoutes(box), HistoryRoutes(box)
        arrangements, group = ArrangementRoutes(box), GroupRoutes(box)
        outputs, tuning = OutputRoutes(box), TuningRoutes(box)
        self._under_way = 0
        # By subject, and by how many names follow it. Two stands for two or more.
        self._routes: dict[tuple[str, int], dict[str, Handler]] = {
            ("shows", 0): {"GET": shows.listing},
            ("shows", 1): {"GET": shows.get_zip, "PUT": shows.put, "DELETE": shows.delete},
            ("shows", 2): {"GET": shows.get_file, "PUT": shows.put, "DELETE": shows.delete},
            ("arrangements", 1): {"GET": arrangements.get, "PATCH": arrangements.change},
            ("play-all", 0): {"POST": shows.play_all},
            ("layouts", 0): {"GET": layouts.listing},
            ("layouts", 1): {"GET": layouts.get, "PUT": layouts.put, "DELETE": layouts.delete},
            ("outputs", 0): {"GET": outputs.get},
            ("outputs", 1): {"PATCH": outputs.change},
            ("test-signal", 0): {"POST": outputs.test_signal},
            ("cables", 0): {"POST": outputs.move_cables},
            ("tuning", 0): {"GET": tuning.get, "POST": tuning.start, "DELETE": tuning.discard},
            ("tuning-accept", 0): {"POST": tuning.accept},
            ("settings", 0): {"GET": settings.get, "PATCH": settings.change},
            ("group", 0): {"GET": group.get, "PATCH": group.change},
            ("cards", 0): {"GET": settings.cards},
            ("timezones", 0): {"GET": settings.timezones},
            ("hours", 0): {"GET": settings.hours},
            ("clock", 0): {"GET": settings.clock, "PUT": settings.set_clock},
            ("history", 0): {"GET": history.as_json},
            ("history.csv", 0): {"GET": history.as_csv},
            ("backup", 0): {"GET": backup.get, "PUT": backup.put},
            ("update", 0): {"GET": update.state, "PUT": update.install},
            ("update-restart", 0): {"POST": update.restart},
            ("listen", 0): {"GET": ListenRoutes(box).stream},
            ("pin", 0): {"GET": pin.state, "PUT": pin.set},
            ("pin-proof", 0): {"POST": pin.ask_for_proof},
            ("tickets", 0): {"POST": pin.new_ticket},
        }
        self._check_for_themselves = (pin.state, pin.set, pin.ask_for_proof)

    async def handle(
        self, request: web.BaseRequest, allow_time: Callable[[], None]
    ) -> web.StreamResponse:
        """`allow_time` lifts the limit on how long the connection may last."""
        path = request.raw_path.partition("?")[0].removeprefix("/api/").removesuffix("/")
        subject, *names = (unquote(part, errors="surrogateescape") for part in path.split("/"))
        exchange = Exchange(request, tuple(names))
        methods = self._routes.get((subject, min(len(names), 2)))
        if methods and request.method not in methods:
            response = _refusal(405, "wrong_method", f"Use {' or '.join(methods)} here.")
            response.headers["Allow"] = ", ".join(methods)
            return response
        try:
            if not methods:
                raise errors.NotFound("There is no such route.")
            handler = methods[request.method]
            if handler in self._check_for_themselves:
                return await handler(exchange)
            self._pin.admit(exchange)
            allow_time()
            return await self._run(handler, exchange)
        except (InputError, OSError) as error:
            if exchange.response is None:
                return _refusal_for(error)
            if request.transport:  # so that half a download does not pass for a whole one
                request.transport.abort()
            return exchange.response

    async def _run(self, handler: Handler, exchange: Exchange) -> web.StreamResponse:
        if exchange.request.headers.get("Content-Encoding", "identity") != "identity":
            raise InputError("Send the body as it is, with no Content-Encoding.")
        if self._under_way >= MAX_REQUESTS:
            raise Busy(f"{MAX_REQUESTS} requests are under way already. Try again in a moment.")
        self._under_way += 1
        try:
            return await handler(exchange)
        finally:
            self._under_way -= 1


def _refusal_for(error: InputError | OSError) -> web.Response:
    if isinstance(error, OSError):
        log.warning("a request failed: %s", error)
        return _refusal(500, "disk_error", f"The disk cannot be read: {error.strerror}.")
    status, code = next(found for kind, found in REFUSALS.items() if isinstance(error, kind))
    response = _refusal(status, code, str(error))
    if isinstance(error, WrongPin):
        response.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, TooManyGuesses):
        response.headers["Retry-After"] = str(math.ceil(error.wait_s))
    return response


def _refusal(status: int, code: str, text: str) -> web.Response:
    return json_answer({"error": text, "code": code}, status)
