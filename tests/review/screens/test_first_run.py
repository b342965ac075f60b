import re

from playwright.sync_api import expect

from tests.browsing import violations
from tests.servers import PASSWORD

ADP_TIMECARD = """\
Position ID,Position Status,Time,Time Out,Timecard Hours (as Time),Pay Cycle Start Date,Pay Cycle End Date,Employee Name,File Number
SMP000001,Active,03/03/2025 08:00 AM,03/03/2025 12:15 PM,4:15,03/02/2025,03/15/2025,"Sample, Sam",000001
SMP000001,Active,03/03/2025 10:00 PM,03/04/2025 02:00 AM,5:00,03/02/2025,03/15/2025,"Sample, Sam",000001
"""  # noqa: E501


def test_from_an_empty_install_a_vendors_export_becomes_hours_in_under_ten_clicks(empty_server, visit):
    clicks = []

    def click(role, name):
        assert violations(page) == []
        clicks.append(name)
        page.get_by_role(role, name=name, exact=True).click()

    link, page = re.search(r"http\S+/setup/\S+", empty_server.log.read_text())[0], visit(server=empty_server)
    page.goto(link)
    page.get_by_label("Username").fill("first")
    page.get_by_label("Password").fill(PASSWORD)
    click("button", "Create and sign in")
    click("link", "Add an employer")
    page.get_by_label("Name", exact=True).fill("Sample Foods, Inc.")
    clicks += ["the list of states", "a state"]
    page.get_by_label("State", exact=True).select_option("NY")
    click("button", "Add employer")
    clicks += ["the file chooser"]
    page.get_by_label("Files").set_input_files(
        {"name": "adp.csv", "mimeType": "text/csv", "buffer": ADP_TIMECARD.encode()}
    )
    click("button", "Upload")
    expect(page.get_by_text("ADP timecard")).to_be_visible()
    click("link", "See the hours")
    expect(page.get_by_role("row", name="2025-03")).to_contain_text("Sam Sample2025-038.25")
    assert len(clicks) < 10
    assert page.goto(link).status == 404
