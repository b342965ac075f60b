"""Neither a page nor a batch asks more of the database because there are more people."""

from functools import partial

from django.db import connection
from django.test.utils import CaptureQueriesContext

from aca_core.ledger import book
from benchmarks.screens import pages_of
from review.accounts.models import ROLES
from tests.company import Company, new_user
from tests.rows import each_month, shift


def queries(act):
    with CaptureQueriesContext(connection) as captured:
        answer = act()
    assert getattr(answer, "status_code", 200) == 200, answer.wsgi_request.get_full_path()
    return len(captured)


def counts_with(people, cast, client):
    keys = [f"E{n:03}" for n in range(people)]
    company = Company(cast).hire(*keys)
    rows = [row for key in keys for row in [*each_month(key, 2025, "140"), *each_month(key, 2024, "140")]]
    rows += [shift(key, "2025-03-03 08:00", "") for key in keys]
    counts = [("the upload", queries(lambda: company.upload("time", rows)))]
    return counts + [(page, queries(partial(client.get, page))) for page in pages_of(company.code)]


def test_forty_people_take_no_more_queries_than_ten(cast, signed_in):
    """Ten have enough rows for the shortcut that judges a file column by column, which costs a few queries."""
    client = signed_in(new_user("everything", *ROLES))
    with book.rehearsal():
        few = counts_with(10, cast, client)
    with book.rehearsal():
        many = counts_with(40, cast, client)
    assert [(page, before, after) for (page, before), (_, after) in zip(few, many, strict=True) if after > before] == []
