"""Proves that a message comes from a box with the group's secret, which is itself never sent.

Each side picks a random nonce for a conversation, and every seal covers both nonces and who is
speaking. So a recording of one conversation is worth nothing in another. Nothing is encrypted.
"""

import functools
import hashlib
import hmac
import unicodedata
from typing import Any

import msgspec

from quadbox.group.messages import Message

NONCE_BYTES = 8
NO_NONCE = bytes(NONCE_BYTES)
SEAL_BYTES = 16
LEADER, FOLLOWER, REQUEST, RESPONSE = b"L", b"F", b"Q", b"R"


class NotSealed(ValueError):
    """It was not made with this group's secret, for this conversation."""


class Sealer:
    def __init__(self, secret: str) -> None:
        """Slow on purpose, against guessing the secret from what has been overheard."""
        typed = unicodedata.normalize("NFC", secret).encode()
        self._key = hashlib.scrypt(typed, salt=b"quadbox group", n=1 << 14, r=8, p=1, dklen=32)

    def seal(self, speaker: bytes, nonces: bytes, message: Message) -> bytes:
        """`nonces` are the follower's and then the leader's. The result begins with them."""
        body = nonces + msgspec.msgpack.encode(message)
        return body + self._seal_of(speaker, body)

    def open(self, speaker: bytes, data: bytes, kinds: Any) -> tuple[bytes, Any]:
        """The nonces and the message. Raises NotSealed, or ValueError for another version's."""
        body, seal = data[:-SEAL_BYTES], data[-SEAL_BYTES:]
        if not hmac.compare_digest(seal, self._seal_of(speaker, body)):
            raise NotSealed("it does not have the same group.secret")
        try:
            return body[: 2 * NONCE_BYTES], _decoder(kinds).decode(body[2 * NONCE_BYTES :])
        except msgspec.DecodeError:
            raise ValueError("it runs another version of Quadbox") from None

    def _seal_of(self, speaker: bytes, body: bytes) -> bytes:
        return hmac.digest(self._key, speaker + body, "sha256")[:SEAL_BYTES]


@functools.cache
def _decoder(kinds: Any) -> msgspec.msgpack.Decoder[Any]:
    return msgspec.msgpack.Decoder(kinds)
