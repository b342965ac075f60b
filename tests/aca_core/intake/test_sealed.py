"""The quick proof holds for sound batches, so that they skip the slow comparison, and fails for doctored ones."""

import pytest

from aca_core import bulk
from aca_core.intake import sealed
from aca_core.intake.decisions import Action, decide
from aca_core.intake.models import Batch
from aca_core.ledger import bags, reading
from tests.rows import day, shift
from tests.tampering import damage


@pytest.fixture
def batch(company):
    odd = {"note": 'a "b", \\n \t c\nd é null'}
    rows = [day("E1", "2025-03-03", "8") | odd, day("E1", "2025-03-04", "five"), day("E1", "2025-03-05", "six")]
    rows += [day("E1", "2025-03-10", "7"), shift("E1", "2025-03-06 22:00", "2025-03-07 06:00")]
    return company.hire("E1").upload("time", rows)


def reject(batch, company, action=Action.REJECTED):
    line = min(row[0] for row in bulk.execute("SELECT line FROM hours_timerecord WHERE cells LIKE '%%five%%'"))
    decide(batch, action, [line], company.cast["compliance"], "Asked")


def test_sound_batches_pass_however_often_a_row_was_judged(batch, company):
    for action in (Action.REJECTED, Action.REOPENED, Action.REJECTED):
        assert [sealed.rows_match(each) for each in Batch.objects.all()] == [True, True]
        reject(batch, company, action)
    assert sealed.rows_match(batch)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE hours_timerecord SET time = time + 1 WHERE shape = 'shift'",
        "UPDATE hours_timerecord SET direction = 'null' WHERE shape = 'shift'",
        "UPDATE hours_timerecord SET start = start + interval '1 microsecond' WHERE shape = 'shift'",
        "DELETE FROM hours_timerecord WHERE shape = 'shift'",
    ],
)
def test_a_doctored_row_fails(batch, statement):
    bulk.execute(statement)
    assert not sealed.rows_match(batch)


def test_a_row_put_back_as_it_once_was_is_named(batch, company):
    bulk.execute("CREATE TEMPORARY TABLE before AS SELECT * FROM hours_timerecord")
    reject(batch, company)
    bulk.execute("DELETE FROM hours_timerecord; INSERT INTO hours_timerecord SELECT * FROM before")
    assert any(finding.endswith("has been edited.") for finding in damage())


def test_entries_are_read_whole_across_runs_of_any_length(batch, company, monkeypatch):
    reject(batch, company)
    stored = bulk.execute("SELECT block, text FROM ledger_entry ORDER BY block, position")
    for at_once in (1, 3, len(stored)):
        monkeypatch.setattr(reading, "AT_ONCE", at_once)
        assert [(block, text.decode()) for block, texts in reading.in_order() for text in texts] == stored
        assert sealed.rows_match(batch)


def test_joined_hashes_may_be_divided_anywhere_between_them():
    a, b, c, d = (number.to_bytes(32) for number in (1, 2, 3, 4))
    assert bags.are_alike_joined([a + b, b""], [b, a])
    assert not bags.are_alike_joined([a + d], [b + c])
    assert not bags.are_alike_joined([a + a + b], [b])
    with pytest.raises(ValueError, match="block length"):
        bags.are_alike_joined([a[1:]], [a])


def test_bags_count_each_hash_but_ignore_their_order():
    a, b, c, d = (number.to_bytes(32) for number in (1, 2, 3, 4))
    assert bags.are_alike([a, b, b], [b, a, b])
    assert not bags.are_alike([a, b, b], [a, a, b])
    assert not bags.are_alike([a, d], [b, c])
