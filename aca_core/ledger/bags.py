"""Whether two long streams hold the same hashes in any order, in constant memory."""

import secrets
from collections.abc import Iterable

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from aca_core import bulk
from aca_core.ledger import hashing

_MODULUS = 2**128 - 1  # A long number leaves the same remainder as the sum of its 128-bit blocks.


def are_alike(these: Iterable[bytes], those: Iterable[bytes]) -> bool:
    return are_alike_joined(*(map(_joined, bulk.groups_of(1000, side)) for side in (these, those)))


def _joined(items: list[bytes]) -> bytes:
    return b"".join(hashing.hashes(items))


def are_alike_joined(these: Iterable[bytes], those: Iterable[bytes]) -> bool:
    """For SHA-256 hashes that come joined end to end. Raises ValueError if one is cut short.

    A plain sum would not do: given enough rows to change, someone could choose hashes that add up the same.
    So each is first enciphered under a key that nobody knows beforehand, and that is then thrown away.
    """
    cipher = Cipher(algorithms.AES(secrets.token_bytes(32)), modes.ECB())
    return _sum(cipher, these) == _sum(cipher, those)


def _sum(cipher: Cipher[modes.ECB], runs: Iterable[bytes]) -> int:
    encryptor = cipher.encryptor()
    total = sum(int.from_bytes(encryptor.update(run)) % _MODULUS for run in runs)
    encryptor.finalize()
    return total % _MODULUS
