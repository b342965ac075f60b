"""Refusals, and keys. A whole backup and restore is in site/test_deployment.py."""

import fcntl
import io
import json
import zipfile

import pytest
from django.core.management import CommandError, call_command

from aca_core import sealing
from aca_core.errors import Conflict
from aca_core.ledger import checkpoints, notes
from aca_core.ledger.models import Entry
from aca_core.status import meter
from review.operations import backup, keys
from review.site import home
from tests.tampering import damage


def zipped(migrations=()):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as whole:
        whole.writestr("backup.json", json.dumps({"format": 1, "migrations": migrations}))
        whole.writestr("keys.json", json.dumps({"data": "the backup's"}))
        whole.writestr("database.dump", "the dump")
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "variables", "why"),
    [
        (b"", {}, "is damaged, or is not a Lookback backup"),
        (zipped()[:-30], {}, "is damaged, or is not a Lookback backup"),
        (zipped().replace(b"the dump", b"the lump"), {}, "is damaged, or is not a Lookback backup"),
        (b"".join(sealing.sealed([zipped()], "right")), {}, "Give its passphrase"),
        (b"".join(sealing.sealed([zipped()], "right")), {"LOOKBACK_BACKUP_PASSPHRASE": "wrong"}, "passphrase is wrong"),
        (zipped([["ledger", "9999_from_the_future"]]), {}, "newer release"),
        (zipped(), {"LOOKBACK_DATA_KEY": "another"}, "not the key that the backup was made with"),
        (zipped(), {}, "a restore never overwrites"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_restore_that_cannot_work_changes_nothing(cast, tmp_path, monkeypatch, content, variables, why):
    (tmp_path / "backup").write_bytes(content)
    key_file = home.home() / "keys/data"
    before = key_file.read_text(), Entry.objects.count()
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(CommandError, match=why):
        call_command("restore", tmp_path / "backup")
    assert (key_file.read_text(), Entry.objects.count()) == before


def test_a_backup_tells_how_far_it_has_come(cast, settings, tmp_path):
    settings.ARCHIVE, steps = tmp_path / "archive", []
    with meter.telling(steps.append):
        backup.write(tmp_path / "backup", "passphrase")
    assert list(dict.fromkeys(step.doing for step in steps)) == [
        "Copying the database",
        "Copying the stored files",
        "Encrypting",
    ]
    assert [step.percent for step in steps] == sorted(step.percent for step in steps)


@pytest.mark.parametrize("command", [["restore", "backup"], ["rotate_key", "signing"]])
def test_keys_are_not_changed_under_a_running_server(command):
    with home.lock("serve", fcntl.LOCK_SH), pytest.raises(CommandError, match="Stop it first"):
        call_command(*command)


def test_old_and_new_checkpoints_both_count_once_the_signing_key_is_rotated(cast, settings, tmp_path, monkeypatch):
    monkeypatch.setenv("LOOKBACK_HOME", str(tmp_path))
    settings.ARCHIVE, settings.RETIRED_KEYS = tmp_path / "archive", []
    old = settings.SIGNING_KEY = home.secret("signing")
    keys.check_against_database()
    call_command("rotate_key", "signing")
    assert home.retired_keys() == [notes.public_key(old)]
    assert (
        json.loads(checkpoints.newest().text)["key"]
        == notes.public_key(home.secret("signing"))
        != notes.public_key(old)
    )
    assert (damage(), Entry.objects.filter(action="key.rotated").count()) == ([], 1)
    settings.SIGNING_KEY, settings.RETIRED_KEYS = old, []
    with pytest.raises(Conflict, match="another signing key"):
        keys.check_against_database()
