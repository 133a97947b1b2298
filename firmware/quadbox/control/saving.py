"""Changes several settings at once and saves them, or else leaves all as it was."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from quadbox.config import keys
from quadbox.control.call import LOCAL, Call
from quadbox.control.osc.packets import Message
from quadbox.engine.setup.settings import shape_of
from quadbox.errors import InputError
from quadbox.storage.errors import Conflict

if TYPE_CHECKING:
    from quadbox.control.box import Box

ADDRESS = "/quadbox/config/set"


async def change_and_save(box: "Box", values: dict[str, Any], reread_layout: bool = False) -> None:
    """The caller has checked who may do this. `reread_layout` is for a file that was rewritten."""
    host, settings = box.host, box.settings
    values = _own(box, values)
    before = {key: keys.get_key(host.config, key) for key in values}
    unsaved = dict(host.unsaved)
    if reread_layout and shape_of(keys.with_keys(host.config, values)) == shape_of(host.config):
        await _outcome(lambda call: settings.reread_layout(call, ADDRESS))
    await _outcome(lambda call: settings.change(call, ADDRESS, values))
    try:
        await _outcome(lambda call: settings.save(call, 0))
    except InputError:
        with suppress(InputError):
            await _outcome(lambda call: settings.change(call, ADDRESS, before))
            host.unsaved = unsaved
        raise


def _own(box: "Box", values: dict[str, Any]) -> dict[str, Any]:
    """A client may send back all that it read, and on a follower some of that is the leader's."""
    config, leaders = box.host.config, box.host.leaders_keys
    for key in filter(values.__contains__, leaders):
        if keys.plain(values[key]) != keys.plain(keys.get_key(config, key)):
            raise Conflict(
                f"This box follows {config.group.leader}, and takes {key} from it. "
                "Change it there, or leave the group first."
            )
    return {key: value for key, value in values.items() if key not in leaders}


async def _outcome(start: Callable[[Call], None]) -> None:
    ended: asyncio.Future[str | None] = asyncio.get_running_loop().create_future()

    def end(error: str | None, _: Sequence[Message]) -> None:
        if not ended.done():
            ended.set_result(error)

    call = Call(LOCAL, trusted=True)
    call.outcomes = lambda: end
    start(call)
    if error := await ended:
        raise InputError(error)
