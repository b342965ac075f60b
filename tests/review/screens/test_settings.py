import re

import pytest

from aca_core.intake.kinds import KINDS
from aca_core.workforce.models import Employer
from tests.company import work
from tests.rows import day


def test_a_stale_settings_form_is_refused_once_and_keeps_what_was_typed(api, signed_in, company):
    client, url = signed_in("admin"), f"/e/{company.code}/settings/general/"
    typed = {"name": "Mine", "state": "NY", "timezone": "America/New_York", "reason": "Renamed"}

    def version(page):
        return {"version": re.search(r'name="version" value="(\d+)"', page.text)[1]}

    opened = client.get(url)
    api.patch("admin", f"employers/{company.code}/", {"name": "Theirs", "reason": "First"})
    refused = client.post(url, typed | version(opened))
    company.employer.refresh_from_db()
    assert (company.employer.name, 'value="Mine"' in refused.text) == ("Theirs", True)
    assert client.post(url, typed | version(refused)).status_code == 302


def test_the_zone_cannot_change_under_posted_hours(api, company):
    company.hire("A").load("time", [day("A", "2025-03-03", "8")])
    assert (
        api.patch("admin", f"employers/{company.code}/", {"timezone": "America/Denver", "reason": "Moved"}).status_code
        == 409
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_is_a_file_that_reads_cleanly(api, company, kind):
    if kind != "roster":
        company.hire("E1001")
    batch = company.send(kind, api.get("admin", f"templates/{kind}/").getvalue())
    work()
    batch.refresh_from_db()
    assert (batch.rows > 0, batch.state in ("failed", "needs_mapping"), company.problems(batch)) == (True, False, [])


def test_a_new_employer_takes_its_states_zone_unless_one_is_chosen(signed_in):
    client = signed_in("admin")
    for name, state, chosen in (("West", "CA", ""), ("East", "OH", ""), ("El Paso", "TX", "America/Denver")):
        page = client.post("/employers/new/", {"name": name, "state": state, "timezone": chosen}, follow=True)
    assert "El Paso is set up, on Mountain time." in page.text
    assert dict(Employer.objects.values_list("code", "timezone")) == {
        "west": "America/Los_Angeles",
        "east": "America/New_York",
        "el-paso": "America/Denver",
    }
