import pytest
from django.db import DataError, transaction

from aca_core import bulk


def test_lines_come_out_whole_in_groups(db):
    query = "SELECT n, E'a\\nb' FROM generate_series(1, %s) AS n"
    assert list(bulk.lines_out(query, (3,), "(FORMAT csv)", 2)) == [[b'1,"a\nb"', b'2,"a\nb"'], [b'3,"a\nb"']]
    assert bulk.execute("SELECT 1") == [(1,)]


def test_a_copy_that_fails_part_way_is_not_taken_for_a_short_one(db):
    with pytest.raises(DataError, match="division by zero"), transaction.atomic():
        list(bulk.lines_out("SELECT 1 / (5000 - n) FROM generate_series(1, 9000) AS n", (), ""))
    assert bulk.execute("SELECT 1") == [(1,)]
