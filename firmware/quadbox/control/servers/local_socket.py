"""The box's end of the local socket: a line of JSON each way. Whoever can open it is trusted."""

import asyncio
import contextlib
import json
import os
import socket
from pathlib import Path
from typing import Any

from quadbox.config import keys
from quadbox.config.layout import Unset
from quadbox.control.box import Box
from quadbox.control.local import NAME, socket_path
from quadbox.control.saving import change_and_save
from quadbox.errors import InputError
from quadbox.paths import runtime_dir

MAX_REQUEST = 1 << 18


async def _result(box: Box, line: bytes) -> Any:
    try:
        request = json.loads(line)
    except (ValueError, RecursionError):
        request = None
    match request:
        case {"status": _}:
            return box.status.gather()
        case {"config": _}:
            values = {key: keys.get_key(box.host.config, key) for key in keys.all_keys()}
            values = {key: value for key, value in values.items() if not isinstance(value, Unset)}
            return {"keys": keys.plain(values), "file": box.config_file and str(box.config_file)}
        case {"restore": dict(values)}:
            await change_and_save(box, values, reread_layout=True)
            box.show_folder.changed()
            return None
        case {"osc": str(address)} if isinstance(args := request.get("args", []), list):
            return await box.dispatcher.request(address, *args, trusted=True)
    raise InputError('a request is one line of JSON with "status", or with "osc" and "args"')


async def serve(box: Box) -> None:
    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with (
            contextlib.closing(writer),
            contextlib.suppress(OSError, ValueError, asyncio.CancelledError),
        ):
            while line := await reader.readline():
                try:
                    answer = {"result": await _result(box, line)}
                except InputError as error:
                    answer = {"error": str(error)}
                writer.write(json.dumps(answer).encode() + b"\n")
                await writer.drain()

    folder = runtime_dir()
    with socket.socket(socket.AF_UNIX) as sock:
        while problem := await asyncio.to_thread(_bind, sock, folder):
            box.status.notices["local"] = problem
            await asyncio.sleep(5)
        box.status.notices.pop("local", None)
        # From Python 3.13, start_unix_server looks the socket's name up, and that is gone by now.
        server = await asyncio.start_server(converse, sock=sock, limit=MAX_REQUEST)
        try:
            await asyncio.Future()
        finally:
            server.close()
            with contextlib.suppress(OSError):
                (folder / NAME).unlink()


def _bind(sock: socket.socket, folder: Path) -> str:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with socket_path(folder) as path:
            Path(path).unlink(missing_ok=True)
            sock.bind(path)
            os.chmod(path, 0o660)
    except OSError as error:
        return (
            f"`status` and `ctl` cannot reach this box: {folder}: {error.strerror}; "
            "set QUADBOX_RUNTIME_DIR to a folder that it can write"
        )
    return ""
