"""Each way of doctoring the records is found, and named."""

import json
from datetime import timedelta
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import IntegrityError, transaction

from aca_core import bulk
from aca_core.intake import originals
from aca_core.ledger import archive, book, checkpoints, notes, verification
from aca_core.ledger.hashing import MerkleTree, link_hash
from aca_core.ledger.models import Entry, Link
from tests.tampering import damage, signed_off_batch, tamper


@pytest.fixture
def batch(company, settings, tmp_path):
    settings.ARCHIVE, settings.FILE_STORE = tmp_path / "archive", tmp_path / "files"
    posted = signed_off_batch(company.hire("E1"))
    checkpoints.take()
    return posted


@pytest.fixture
def link(batch):
    """The link that holds the batch's four rows, after the event that counts them."""
    return Link.objects.get(
        block=Entry.objects.filter(subject=batch.subject, action="rows.judged").earliest("block").block
    )


def note_something():
    with book.transaction():
        book.record("item.commented", None, "item:1")


def test_untouched_records_are_intact(batch, capsys):
    call_command("verify")
    assert "The ledger is intact, and the records match it" in capsys.readouterr().out


@pytest.mark.parametrize("statement", ["UPDATE {} SET {}", "DELETE FROM {}", "TRUNCATE {}"])
def test_the_database_refuses_to_change_the_ledger(batch, statement):
    bulk.execute("SET CONSTRAINTS ALL IMMEDIATE")
    for table in ("entry", "link", "remark", "checkpoint"):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            bulk.execute(statement.format(f"ledger_{table}", "hash = ''" if table == "link" else "text = ''"))


def test_every_change_history_is_guarded_too(db):
    guarded = {
        table for (table,) in bulk.execute("SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname = 'guard'")
    }
    histories = {model._meta.db_table for model in apps.get_models() if hasattr(model, "history_type")}
    assert histories
    assert histories - guarded == set()


def test_an_edited_entry(link):
    tamper("UPDATE ledger_entry SET text = text || '0' WHERE block = %s AND position = 2", link.block)
    assert f"Ledger entry {link.block}.2, in link {link.number}, has been edited." in damage()
    with pytest.raises(CommandError, match="The records are damaged"):
        call_command("verify")


def test_a_deleted_entry(link):
    tamper("DELETE FROM ledger_entry WHERE block = %s AND position = 2", link.block)
    assert f"Ledger entry {link.block}.2, in link {link.number}, has been deleted." in damage()


def test_reordered_entries(link):
    tamper(
        """
        UPDATE ledger_entry e SET text = other.text FROM ledger_entry other
        WHERE e.block = %s AND other.block = e.block AND e.position IN (1, 2) AND other.position = 3 - e.position
        """,
        link.block,
    )
    assert damage() == [f"Ledger entry {link.block}.1, in link {link.number}, has been moved."]


def test_an_added_entry(link):
    Entry.objects.create(block=link.block, position=link.size, text="more")
    Entry.objects.create(block=10**12, position=0, text="more")
    assert damage() == [
        f"Ledger entry {link.block}.{link.size}, in link {link.number}, has been added.",
        f"1 ledger entries in block {10**12} belong to no link.",
    ]


def test_damage_that_no_checkpoint_covers_yet_is_found_and_never_signed(batch):
    note_something()
    link = Link.objects.latest("number")
    tamper("UPDATE ledger_entry SET text = replace(text, '\"data\":{}', '\"data\":[]') WHERE block = %s", link.block)
    assert damage() == [f"An entry in ledger link {link.number} has been edited or moved."]
    with pytest.raises(archive.Damaged, match=f"link {link.number} is not as it was written"):
        checkpoints.take()


def test_a_fully_recomputed_chain(batch):
    first = Link.objects.get(block=Entry.objects.get(action="rows.rejected").block)
    tamper("UPDATE ledger_entry SET text = replace(text, '\"at\":\"2', '\"at\":\"1') WHERE action = 'rows.rejected'")
    previous = first.previous
    for link in Link.objects.filter(number__gte=first.number).order_by("number"):
        tree = MerkleTree()
        tree.extend(Entry.objects.filter(block=link.block).order_by("position").values_list("text", flat=True))
        chained = link_hash(1, link.number, previous, tree.root(), tree.size)
        values = tree.root(), previous, chained, link.number
        tamper("UPDATE ledger_link SET root = %s, previous = %s, hash = %s WHERE number = %s", *values)
        previous = chained
    tamper("DELETE FROM ledger_checkpoint")
    (finding,) = damage()
    assert finding.startswith(f"The chain has been rewritten from link {first.number} on")


def drop_the_newest_link():
    link = Link.objects.latest("number")
    tamper("DELETE FROM ledger_entry WHERE block = %s", link.block)
    tamper("DELETE FROM ledger_link WHERE number = %s", link.number)
    tamper("DELETE FROM ledger_checkpoint WHERE link = %s", link.number)
    return link.number


def test_dropped_newest_entries_even_once_the_ledger_has_grown_again(batch):
    note_something()
    checkpoints.take()
    dropped = drop_the_newest_link()
    assert damage() == [
        f"The newest entries are gone: the ledger ends at link {dropped - 1}, but link {dropped} was signed."
    ]
    note_something()
    checkpoints.take()
    assert damage()[0].startswith(f"The chain has been rewritten from link {dropped} on")


@pytest.mark.parametrize("is_backup_older", [True, False])
def test_a_restore_excuses_only_checkpoints_made_since_the_backup(batch, is_backup_older):
    note_something()
    signed = checkpoints.take()
    drop_the_newest_link()
    checkpoints.record_restore(signed.made_at + timedelta(seconds=-1 if is_backup_older else 1))
    assert bool(damage()) != is_backup_older


def test_a_record_of_a_restore_needs_the_key(batch, settings):
    note_something()
    signed, key = checkpoints.take(), settings.SIGNING_KEY
    drop_the_newest_link()
    settings.SIGNING_KEY = "someone else's"
    archive.keep_note("restore", 1, at=signed.made_at, set_aside=[{"name": signed.name}])
    settings.SIGNING_KEY = key
    assert damage()[0].startswith("The newest entries are gone")


def test_work_that_is_signed_while_the_check_runs_is_not_damage(batch, monkeypatch):
    began = checkpoints.now()
    note_something()
    checkpoints.take()
    drop_the_newest_link()  # as a snapshot from `began` sees it
    monkeypatch.setattr(checkpoints, "snapshot_began", lambda: began)
    assert damage() == []


def test_an_edited_hours_row(batch):
    bulk.execute("UPDATE hours_timerecord SET time = time + 1 WHERE batch_id = %s AND line = 3", [batch.pk])
    assert f"Batch {batch.pk}: line 3 has been edited." in damage()


def test_an_edited_total(batch):
    ((employee,),) = bulk.execute("UPDATE hours_monthhours SET time = time + 1 RETURNING employee_id")
    assert f"{batch.employer.code}: the total of employee {employee} for 2025-03 does not match its rows." in damage()


@pytest.mark.parametrize(
    ("edit", "what"),
    [
        ("tally SET accepted_time = accepted_time + 1", "its counts or its total do"),
        ("""tally SET counts = '{"accepted": 3}'""", "its counts or its total do"),
        ("""tally SET counts = '{"accepted": 3, "excluded": 1}'""", "its counts or its total do"),
        ("manifestpiece SET hash = sha256(hash)", "its manifest does"),
    ],
)
def test_an_edited_tally(batch, edit, what):
    bulk.execute(f"UPDATE intake_{edit} WHERE batch_id = %s", [batch.pk])
    assert damage() == [f"Batch {batch.pk}: {what} not follow from its rows."]


def test_an_edited_reason(batch):
    tamper("UPDATE ledger_remark SET text = 'Dana asked for it' WHERE text LIKE 'Dana%%'")
    entry = Entry.objects.get(action="rows.rejected")
    assert damage() == [f"The reason for ledger entry {entry.block}.{entry.position} is edited or missing."]


@pytest.mark.parametrize("harm", ["changed", "missing", "swapped"])
def test_a_changed_or_missing_original(batch, settings, harm):
    path = settings.FILE_STORE / originals.name_of(batch.sha256)
    if harm == "changed":
        path.write_bytes(path.read_bytes()[:-1] + bytes([path.read_bytes()[-1] ^ 1]))
    elif harm == "missing":
        path.unlink()
    else:
        path.write_bytes((settings.FILE_STORE / originals.name_of(originals.keep([b"another file"])[0])).read_bytes())
    assert damage() == [f"Batch {batch.pk}: the original file is changed or missing."]


def rewrite(path: Path, content):
    path.unlink()
    path.write_bytes(content)


def test_a_changed_archive(batch, settings):
    signed = checkpoints.newest()
    segment = json.loads(signed.text)["body"]["segment"]
    rewrite(settings.ARCHIVE / segment, b"")
    assert damage() == [f"The archived entries in {segment} are changed or missing."]
    rewrite(settings.ARCHIVE / signed.name, signed.text.replace(signed.hash, "0" * 64).encode())
    assert damage() == [f"The checkpoint {signed.name} does not match its signature."]
    (settings.ARCHIVE / signed.name).unlink()
    assert damage() == [f"The checkpoint {signed.name} is missing from the archive."]


def test_checkpoints_of_an_earlier_key_count_only_if_it_is_listed_as_retired(batch, settings):
    earlier, settings.SIGNING_KEY = notes.public_key(), "a new key"
    assert "neither the present key nor a retired one" in damage()[0]
    settings.RETIRED_KEYS = [earlier]
    assert damage() == []


def test_a_guard_that_was_left_off(batch):
    bulk.execute("SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE ledger_entry DISABLE TRIGGER guard")
    assert damage() == ["The database no longer refuses changes to ledger_entry."]


def test_a_check_that_breaks_is_reported_and_the_rest_still_run(db, monkeypatch):
    def broken():
        yield str(bulk.execute("SELECT 1 / 0"))

    monkeypatch.setattr(verification, "_checks", [broken, lambda: iter([str(bulk.execute("SELECT 1"))])])
    assert damage() == [f"The check {__name__}.broken could not finish: DataError.", "[(1,)]"]


def test_any_text_is_stored_as_it_was_hashed(db):
    texts = ["a\tb", "c\\N", "d\ne\r", "é"]
    with book.transaction():
        book.record_outcomes(texts)
    assert list(Entry.objects.order_by("position").values_list("text", flat=True)) == texts
    assert damage() == []


def test_the_archive_holds_every_entry_and_no_employee(batch):
    note_something()
    checkpoints.take()
    segments = [name for name in archive.store().names("entries") if name.endswith(".gz")]
    archived = [line for name in segments for line in archive.segment_lines(name) if isinstance(line, str)]
    assert len(segments) == 2
    assert sorted(archived) == sorted(Entry.objects.values_list("text", flat=True))
    assert not any("Dana" in text or "E1" in text for text in archived)
