"""Whether two long streams hold the same hashes in any order, in constant memory."""

import secrets
from collections.abc import Iterable

_PRIME = 2**255 - 19


def are_alike(these: Iterable[bytes], those: Iterable[bytes]) -> bool:
    """Each side's hashes are the roots of a polynomial, and the two are compared at one random point.

    A plain sum would not do: given enough rows to change, someone could choose hashes that add up the same.
    """
    point = secrets.randbelow(_PRIME)
    return _value_at(point, these) == _value_at(point, those)


def _value_at(point: int, hashes: Iterable[bytes]) -> int:
    value = 1
    for root in map(int.from_bytes, hashes):
        value = value * (point - root) % _PRIME
    return value
