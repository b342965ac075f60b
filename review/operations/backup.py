"""One file that holds the database, the stored files, the archive and the keys, and the way back from it.

It is a zip: `backup.json`, `keys.json`, `database.dump`, `files/` and `archive/`. With a passphrase it is sealed.
"""

import json
import logging
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from aca_core import sealing, stores
from aca_core.errors import Conflict, Invalid
from aca_core.intake import originals
from aca_core.ledger import archive, checkpoints, notes
from aca_core.status import meter
from review.operations import dumps, keys
from review.site import home, schema

FORMAT = 1
_SETTINGS = {"data": "DATA_KEY", "signing": "SIGNING_KEY", "django": "SECRET_KEY"}
log = logging.getLogger(__name__)


def _stores() -> dict[str, stores.Store]:
    return {"files": originals.store(), "archive": archive.store()}


def write(path: Path, passphrase: str = "") -> int:
    """Returns the backup's size. It is safe while the server runs, and `path` never holds half a backup."""
    try:
        checkpoints.take()
    except archive.Damaged as error:
        log.warning("The backup has no fresh checkpoint. %s", error)
    showing = meter.showing("backup", "database", "stored", *["sealing"] * bool(passphrase))
    with showing, tempfile.TemporaryDirectory(prefix=".backup-", dir=path.parent) as drafts:
        with open(os.open(f"{drafts}/draft", os.O_CREAT | os.O_WRONLY, 0o600), "wb") as file:
            if passphrase:
                with stores.scratch() as plain:
                    _pack(plain)
                    blocks = meter.in_bytes("sealing", sealing.blocks_of(plain), plain.tell())
                    plain.seek(0)
                    file.writelines(sealing.sealed(blocks, passphrase, is_passphrase=True))
            else:
                _pack(file)
            file.flush()
            os.fsync(file.fileno())
        os.replace(f"{drafts}/draft", path)
    return path.stat().st_size


def _pack(file: IO[bytes]) -> None:
    migrations = sorted(MigrationRecorder.Migration.objects.values_list("app", "name"))
    about = {"format": FORMAT, "made_at": checkpoints.now().isoformat(), "migrations": migrations}
    secrets = {name: getattr(settings, setting) for name, setting in _SETTINGS.items()}
    with zipfile.ZipFile(file, "w") as backup:
        backup.writestr("backup.json", json.dumps(about))
        backup.writestr("keys.json", json.dumps(secrets | {"retired": settings.RETIRED_KEYS}))
        with backup.open("database.dump", "w", force_zip64=True) as dump:
            dumps.dump(dump)
        # A file is stored before any row names it, so copying the files second misses none that the dump needs.
        stored = [(folder, store, name) for folder, store in _stores().items() for name in store.names()]
        for ((folder, store, name),) in meter.through("stored", stored, 1):
            with store.open(name) as source, backup.open(f"{folder}/{name}", "w", force_zip64=True) as copy:
                shutil.copyfileobj(source, copy)


@contextmanager
def _opened(path: Path, passphrase: str) -> Iterator[zipfile.ZipFile]:
    """The backup, once every part of it has been read and found whole."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        is_sealed = file.read(len(sealing.MARK)) == sealing.MARK
        file.seek(0)
        if is_sealed and not passphrase:
            raise Invalid(f"{path} is encrypted. Give its passphrase as LOOKBACK_BACKUP_PASSPHRASE.")
        try:
            backup = zipfile.ZipFile(sealing.unsealed(file, passphrase, is_passphrase=True) if is_sealed else file)
            is_whole = not backup.testzip() and {"backup.json", "keys.json", "database.dump"} <= set(backup.namelist())
        except sealing.Broken:
            raise Invalid(f"The passphrase is wrong, or {path} is damaged.") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            is_whole = False
        if not is_whole:
            raise Invalid(f"{path} is damaged, or is not a Lookback backup.")
        yield backup


def restore(path: Path, passphrase: str = "") -> dict[str, Any]:
    """Fills an empty installation, and returns the signed record of the restore."""
    with _opened(path, passphrase) as backup:
        about, secrets = (json.loads(backup.read(name)) for name in ("backup.json", "keys.json"))
        known = MigrationLoader(None).graph.nodes
        if about["format"] != FORMAT or any(tuple(each) not in known for each in about["migrations"]):
            raise Invalid("The backup was made by a newer release of Lookback. Restore it with that release.")
        _check_keys(secrets)
        dumps.clear_if_unused()
        _install_keys(secrets)
        for member in backup.namelist():
            folder, _, name = member.partition("/")
            if folder in _stores():
                if len(name.split("/")) != 2 or any(part[:1] in ("", ".") for part in name.split("/")):
                    raise Invalid(f"The backup holds a file with a name that Lookback never gives: {member!r}.")
                with backup.open(member) as file:
                    _stores()[folder].put(name, file)
        with meter.showing("restore", "database"), backup.open("database.dump") as dump:
            dumps.load(dump, backup.getinfo("database.dump").file_size)
    schema.migrate_if_needed()
    schema.grant_to_application()
    keys.check_against_database()
    return checkpoints.record_restore(datetime.fromisoformat(about["made_at"]))


def _check_keys(secrets: dict[str, Any]) -> None:
    if home.overriding_variable("data") and secrets["data"] != settings.DATA_KEY:
        raise Conflict("LOOKBACK_DATA_KEY is not the key that the backup was made with. Unset it, or correct it.")
    if (
        home.overriding_variable("signing")
        and (signer := notes.public_key(secrets["signing"])) not in notes.trusted_keys()
    ):
        raise Conflict(f"The backup has another signing key. Add {signer} to LOOKBACK_RETIRED_KEYS.")


def _install_keys(secrets: dict[str, Any]) -> None:
    for name, setting in _SETTINGS.items():
        if not home.overriding_variable(name):
            home.replace_secret(name, secrets[name])
            setattr(settings, setting, secrets[name])
    settings.RETIRED_KEYS = list(dict.fromkeys([*settings.RETIRED_KEYS, *secrets["retired"]]))
    home.replace_secret("retired", "\n".join(settings.RETIRED_KEYS))
