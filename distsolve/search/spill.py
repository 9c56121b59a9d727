"""Room for cached counts too large for a word: a ring of bytes, shared without locks.

A record is a length, a digest of its key and count, and the count. The digest exposes one that
has been overwritten or was never finished, and that is only a cache miss.
"""

from distsolve.native import Words

_FIELD = 8


class Spill:
    """Lives in `words`, the first of which is the number of bytes ever written."""

    def __init__(self, words: Words) -> None:
        self._written = words[:1]
        self._ring = words[1:].data.cast("B")

    def write(self, key: int, count: int) -> int | None:
        """Store a count, and return its position. Later records have greater positions."""
        data = count.to_bytes(count.bit_length() // 8 + 1, "little")
        record = len(data).to_bytes(_FIELD, "little") + _digest(key, data) + data
        if len(record) > len(self._ring):
            return None
        position = int(self._written[0])
        if position % len(self._ring) + len(record) > len(self._ring):
            position += -position % len(self._ring)
        self._written[0] = position + len(record)
        start = position % len(self._ring)
        self._ring[start : start + len(record)] = record
        return position

    def read(self, key: int, position: int) -> int | None:
        record = self._ring[position % len(self._ring) :]
        length = int.from_bytes(record[:_FIELD], "little")
        if 2 * _FIELD + length > len(record):
            return None
        data = bytes(record[2 * _FIELD : 2 * _FIELD + length])
        whole = record[_FIELD : 2 * _FIELD] == _digest(key, data)
        return int.from_bytes(data, "little") if whole else None


def _digest(key: int, data: bytes) -> bytes:
    from hashlib import blake2b

    return blake2b(data, digest_size=_FIELD, salt=key.to_bytes(_FIELD, "little")).digest()
