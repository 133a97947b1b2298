"""The C library's calls that wait for datagrams. Only control's entries may use them."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, types

from quadbox.engine.kernel.intrinsics import I64
from quadbox.engine.shared.inbox import INBOX
from quadbox.jit import intrinsic
from quadbox.lanes import I32


def _call(name: str, *kinds: Any) -> Any:
    """Each argument is an integer or an array, and the result is a C int."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(signature.args, args, strict=True)
        ]
        shape = ir.FunctionType(I32, [word.type for word in words])
        function = cgutils.get_or_insert_function(builder.module, shape, name)
        return builder.sext(builder.call(function, words), I64)

    return types.int64(*kinds), build


@intrinsic
def epoll_wait(_: Any, epoll: Any, ready: Any, most: Any, timeout_ms: Any) -> Any:
    return _call("epoll_wait", epoll, ready, most, timeout_ms)


@intrinsic
def recvmmsg(_: Any, socket: Any, headers: Any, most: Any, flags: Any, timeout: Any) -> Any:
    return _call("recvmmsg", socket, headers, most, flags, timeout)


@intrinsic
def usleep(_: Any, microseconds: Any) -> Any:
    return _call("usleep", microseconds)


@intrinsic
def inbox_at(_: Any, address: Any) -> Any:
    inbox = numba.from_dtype(INBOX)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(inbox))

    return inbox(types.int64), build
