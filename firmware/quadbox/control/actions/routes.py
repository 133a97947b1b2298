"""Editing the show's modulation routes, and saving them."""

from pathlib import Path
from typing import Any

from quadbox.control.call import Call
from quadbox.control.deferred import Deferred
from quadbox.control.disk_worker import DiskWorker
from quadbox.control.host import EngineHost
from quadbox.control.replies import Replies
from quadbox.engine.events import Event, Kind, Route
from quadbox.errors import InputError
from quadbox.show.formats.routes import parse_route, route_fields, save_routes
from quadbox.show.model import ShowInfo
from quadbox.show.stamp import GONE, files_stamp
from quadbox.storage.unlock import unlocked

_KEYS = ("source", "target", "amount", "offset", "curve", "smoothing_ms")


class Routes:
    def __init__(self, host: EngineHost, replies: Replies, deferred: Deferred) -> None:
        self._host, self._replies, self._deferred = host, replies, deferred
        self._disk = DiskWorker()
        self.saved_stamp = GONE
        """The stamp of the show's files after a save, if that is all that has changed in them.
        Those routes are in force already, so the show need not be loaded again."""

    def set(self, call: Call, slot: int, *values: Any) -> None:
        fields = dict(zip(_KEYS, values, strict=False))
        fields["clamp"] = (*values[6:8], *Route.clamp[len(values[6:8]) :])
        fields["to"] = "".join(values[8:])
        show = self._host.show
        call.events.append(parse_route(fields, show.sources, show.samples).event(slot))

    def get(self, call: Call, slot: int) -> tuple[Any, ...]:
        route, show = self._host.engine.routes().get(slot), self._host.show
        if route is None:
            return ()
        fields = route_fields(route, show.sources, show.samples)
        return (*(fields[key] for key in _KEYS), *route.clamp, fields.get("to", ""))

    def clear(self, call: Call, slot: int) -> None:
        call.events.append(Event(Kind.ROUTE, slot))

    def save(self, call: Call, _: int) -> None:
        host, show = self._host, self._host.show
        if not host.live:
            return
        if not show.path:
            raise InputError("the demo has no file to save routes in; play a show of your own")
        outcome = self._replies.later(call, "/quadbox/route/save")

        def save() -> None:
            if host.show.path != show.path:
                outcome("the show changed before its routes were saved", ())
                return
            in_force = sorted(host.engine.routes().items())
            fields = [route_fields(route, show.sources, show.samples) for _, route in in_force]
            self._disk.do(
                lambda: self._write(show, fields),
                lambda _, error: outcome(error, [("/quadbox/done", ("/quadbox/route/save",))]),
            )

        self._deferred.when_settled(save)

    def _write(self, show: ShowInfo, fields: list[dict[str, Any]]) -> None:
        path = Path(show.path)
        unedited = files_stamp(path, show.far_files) in (show.stamp, self.saved_stamp)
        with unlocked(path):
            save_routes(path, fields)
        if unedited:
            self.saved_stamp = files_stamp(path, show.far_files)
