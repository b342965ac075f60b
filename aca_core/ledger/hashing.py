"""Canonical JSON, RFC 6962 Merkle roots and the chain's links. This is format 1: stored hashes depend on it."""

import json
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from hashlib import sha256
from itertools import repeat
from typing import Any

FORMAT = 1
GENESIS = "0" * 64
LEAF = "\x00"
_DIGEST = type(sha256()).digest


def _as_text(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bytes):
        return value.hex()
    raise TypeError(f"{type(value).__name__} has no canonical form.")


canonical = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), default=_as_text, allow_nan=False, check_circular=False
).encode


def digest(value: Any) -> str:
    return sha256(canonical(value).encode()).hexdigest()


def hashes(each: Iterable[bytes]) -> list[bytes]:
    """The SHA-256 of each. Done without a step in Python, it takes a sixth less time."""
    return list(map(_DIGEST, map(sha256, each)))


class MerkleTree:
    """Takes leaves in any grouping, and holds one hash for each level."""

    def __init__(self) -> None:
        self.size = 0
        self._peaks: list[bytes] = []

    def add(self, text: str) -> None:
        self.extend([text])

    def extend(self, texts: Iterable[str]) -> None:
        self.extend_leaves([(LEAF + text).encode() for text in texts])

    def extend_leaves(self, leaves: Iterable[bytes]) -> None:
        """As `extend`, for texts that are in UTF-8 and start with LEAF."""
        nodes = hashes(leaves)
        filled, unpaired = self.size, []
        self.size += len(nodes)
        while nodes:
            if filled & 1:
                nodes.insert(0, self._peaks.pop())
            if len(nodes) & 1:
                unpaired.append(nodes.pop())
            nodes = hashes(map(b"".join, zip(repeat(b"\x01"), nodes[::2], nodes[1::2], strict=False)))
            filled >>= 1
        self._peaks += reversed(unpaired)

    def root(self) -> str:
        if not self._peaks:
            return sha256().hexdigest()
        node = self._peaks[-1]
        for peak in reversed(self._peaks[:-1]):
            node = sha256(b"\x01" + peak + node).digest()
        return node.hex()


def link_hash(version: int, number: int, previous: str, root: str, size: int) -> str:
    return digest([version, number, previous, root, size])
