"""Reads all the datagrams that wait on a socket with one call, which Python's sockets cannot."""

import ctypes
import functools
import mmap
import socket
from typing import Any

import numpy as np

from quadbox.control.call import Sender
from quadbox.engine.shared.inbox import BATCH, DATAGRAM, HEAD_BYTES, INBOX, SENDER_WORDS

TAIL_BYTES = 65536
SENDER_BYTES = 4 * SENDER_WORDS

_recvmmsg = ctypes.CDLL(None).recvmmsg
_recvmmsg.argtypes = (ctypes.c_int, ctypes.c_void_p, ctypes.c_uint, ctypes.c_int, ctypes.c_void_p)


class Batch:
    """A datagram's head goes into the inbox. The rest of a long one goes into memory that is given
    back to the system afterwards."""

    def __init__(self, sock: socket.socket) -> None:
        self._memory = mmap.mmap(-1, INBOX.itemsize, mmap.MAP_PRIVATE)
        self._tails = mmap.mmap(-1, BATCH * TAIL_BYTES, mmap.MAP_PRIVATE)
        self._tails_used = False
        self.inbox: Any = np.frombuffer(self._memory, INBOX)[0]
        self.address = _address_of(self._memory)
        self._count = ctypes.c_int64.from_buffer(self._memory, _offset("count"))

        numbers = np.arange(BATCH)
        starts = self.address + _offset("datagrams") + numbers * DATAGRAM.itemsize
        self._vectors = np.empty((BATCH, 2, 2), np.uint64)  # the address and size of each part
        self._vectors[:, 0, 0] = starts + SENDER_BYTES
        self._vectors[:, 1, 0] = _address_of(self._tails) + numbers * TAIL_BYTES
        self._vectors[:, :, 1] = HEAD_BYTES, TAIL_BYTES
        headers = self.inbox["headers"]
        headers["name"], headers["name_length"] = starts, SENDER_BYTES
        headers["vectors"] = self._vectors.ctypes.data + numbers * self._vectors[0].nbytes
        headers["vector_count"] = 2
        self._receive = functools.partial(
            _recvmmsg, sock.fileno(), headers.ctypes.data, BATCH, 0, 0
        )
        self.inbox["socket"] = sock.fileno()
        self._lengths = headers["length"]
        self._starts = (starts - self.address).tolist()

    @property
    def count(self) -> int:
        return self._count.value

    def read(self) -> None:
        """Replace the batch with what has arrived. The socket never waits."""
        self._count.value = max(self._receive(), 0)

    def finish(self) -> None:
        """Once every datagram of the batch has been handled."""
        if self._tails_used:
            self._tails.madvise(mmap.MADV_DONTNEED)
            self._tails_used = False

    def sender(self, number: int) -> Sender:
        start = self._starts[number]
        return _sender(self._memory[start : start + SENDER_BYTES])

    def datagram(self, number: int) -> bytes:
        start, length = self._starts[number] + SENDER_BYTES, self._lengths.item(number)
        if length <= HEAD_BYTES:
            return self._memory[start : start + length]
        tail, self._tails_used = number * TAIL_BYTES, True
        return (
            self._memory[start : start + HEAD_BYTES]
            + self._tails[tail : tail + length - HEAD_BYTES]
        )


def _offset(field: str) -> int:
    assert INBOX.fields is not None
    return int(INBOX.fields[field][1])


def _address_of(memory: mmap.mmap) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


@functools.lru_cache(256)
def _sender(address: bytes) -> Sender:
    """From a sockaddr_in or a sockaddr_in6."""
    family, port = int.from_bytes(address[:2], "little"), int.from_bytes(address[2:4], "big")
    host = address[4:8] if family == socket.AF_INET else address[8:24]
    return socket.inet_ntop(family, host), port
