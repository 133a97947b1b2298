"""The HTTP server: a few files from memory, the page's socket, and the way in to /api."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from socket import socket
from typing import TYPE_CHECKING, cast

from aiohttp import WSCloseCode, web
from aiohttp.http import HttpProcessingError

from quadbox.control.late_import import import_late
from quadbox.panel.canvas import font
from quadbox.panel.panel import panel_of
from quadbox.web.access import PinChecker, is_own_host, is_own_origin
from quadbox.web.feed import Feed
from quadbox.web.responses import finish, text_response
from quadbox.web.websocket import BrowserSession

if TYPE_CHECKING:
    from quadbox.control.box import Box
    from quadbox.web.api.router import Api

log = logging.getLogger(__name__)
# aiohttp would log a traceback for each malformed request and each browser that vanishes.
log.addFilter(
    lambda record: (
        not (
            record.exc_info
            and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError)
        )
    )
)

MAX_BROWSERS = 8
MAX_CONNECTIONS = 64
MAX_CONNECTIONS_PER_PEER = 24
MAX_MESSAGE_BYTES = 1024
REQUEST_S = 10.0
HEARTBEAT_S = 20.0

TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
STATIC = Path(__file__).parent / "static"
FILES = {
    f"/{file.relative_to(STATIC)}".removesuffix("index.html"): (
        file.read_bytes(),
        TYPES[file.suffix],
    )
    for file in STATIC.rglob("*")
    if file.suffix in TYPES
}
# Released routes keep working under their old names.
RENAMED = {
    "/crowd.js": "/placement.js",
    "/link.js": "/connection.js",
    "/mirror.js": "/front_panel.js",
    "/pen.js": "/painter.js",
}
FILES |= {old: FILES[new] for old, new in RENAMED.items()}


class _ConnectionFilter(asyncio.Protocol):
    """Refuses a connection before a byte of it is read, or hands it to aiohttp."""

    def __init__(self, site: "Site", server: web.Server) -> None:
        self._site = site
        self._server = server

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        stream = cast(asyncio.Transport, transport)
        if not self._site.admits(stream):
            stream.abort()
            return
        handler = self._server()
        stream.set_protocol(handler)
        handler.connection_made(stream)


class Site:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._panel = panel_of(box)
        self._feed = Feed(self._panel)
        self._pin_checker = PinChecker()
        self._peers: dict[asyncio.Transport, str] = {}
        self._websockets: set[asyncio.Transport] = set()
        self._transfers: set[asyncio.Transport] = set()
        self._api: Api | None = None

    @asynccontextmanager
    async def listening(self, sock: socket) -> AsyncIterator[None]:
        # Lingering takes in the rest of a refused upload. A browser reads no answer before that.
        server = web.Server(
            self._handle_request,
            access_log=None,
            logger=log,
            lingering_time=REQUEST_S,
            auto_decompress=False,
        )
        loop = asyncio.get_running_loop()
        listener = await loop.create_server(lambda: _ConnectionFilter(self, server), sock=sock)
        try:
            yield
        finally:
            listener.close()
            for transport in self._peers:
                _abort(transport)
            await server.shutdown(0.5)

    def admits(self, transport: asyncio.Transport) -> bool:
        peer = (transport.get_extra_info("peername") or [""])[0]
        if not self._box.allow_list.allows_page(peer):
            return False
        self._peers = {stream: who for stream, who in self._peers.items() if _is_open(stream)}
        peers = list(self._peers.values())
        if len(peers) >= MAX_CONNECTIONS or peers.count(peer) >= MAX_CONNECTIONS_PER_PEER:
            return False
        self._peers[transport] = peer
        asyncio.get_running_loop().call_later(REQUEST_S, self._expire, transport)
        return True

    def _expire(self, transport: asyncio.Transport) -> None:
        if transport not in self._websockets | self._transfers:
            _abort(transport)

    async def _handle_request(self, request: web.BaseRequest) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        local = request.get_extra_info("sockname", ["127.0.0.1"])[0]
        if not is_own_host(host, local, self._box.host.config.web.hosts):
            return text_response(
                403, "This is not a name of the box. Use its address, or set web.hosts."
            )
        if not is_own_origin(request.headers.get("Origin"), host):
            return text_response(403, "Only the box's own page may use it.")
        if request.raw_path.startswith("/api/"):
            return await self._serve_api(request)
        if request.method not in ("GET", "HEAD"):
            return text_response(405, "Only GET is answered.")
        if request.path == "/socket":
            return await self._serve_websocket(request)
        if request.path not in FILES:
            return text_response(404, "The page is at /.")
        body, kind = FILES[request.path]
        return finish(web.Response(body=body, content_type=kind, charset="utf-8"))

    async def _serve_api(self, request: web.BaseRequest) -> web.StreamResponse:
        if self._api is None:
            router = await import_late("quadbox.web.api.router")
            self._api = self._api or router.Api(self._box, self._panel, self._pin_checker)
        if (transport := request.transport) is None:
            return text_response(400, "The connection has closed.")
        try:
            return await self._api.handle(request, lambda: self._transfers.add(transport))
        finally:
            self._transfers.discard(transport)
            asyncio.get_running_loop().call_later(REQUEST_S, self._expire, transport)

    async def _serve_websocket(self, request: web.BaseRequest) -> web.StreamResponse:
        websocket = web.WebSocketResponse(
            timeout=1.0,
            heartbeat=HEARTBEAT_S,
            autoping=False,
            compress=False,
            max_msg_size=MAX_MESSAGE_BYTES,
        )
        transport = request.transport
        if transport is None or not websocket.can_prepare(request):
            return text_response(400, "This is the page's WebSocket.")
        await websocket.prepare(request)
        if len(self._websockets) >= MAX_BROWSERS:
            await websocket.close(code=WSCloseCode.TRY_AGAIN_LATER)
            return websocket
        self._websockets.add(transport)
        try:
            await asyncio.to_thread(font)
            await BrowserSession(
                websocket, request.remote or "", self._panel, self._feed, self._pin_checker
            ).run()
        finally:
            self._websockets.discard(transport)
            asyncio.get_running_loop().call_later(REQUEST_S, self._expire, transport)
        return websocket


def _is_open(transport: asyncio.Transport) -> bool:
    return not transport.is_closing() or transport.get_write_buffer_size() > 0


def _abort(transport: asyncio.Transport) -> None:
    if _is_open(transport):
        transport.abort()
