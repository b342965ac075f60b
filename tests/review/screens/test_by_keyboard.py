from playwright.sync_api import expect

from tests.rows import each_day, person, shift


def test_500_rows_from_five_causes_clear_in_five_decisions_by_keyboard(server, visit):
    code = server.employer()
    server.upload(code, "roster", [person(key) for key in ("A", "B", "C", "D")])
    hundred = ("2025-01-01", "2025-04-10", "2")
    dates = [row["date"] for row in each_day("A", *hundred)]
    rows = [shift("A", f"{on} 08:00", "") for on in dates] + each_day("B", *hundred[:2], "two")
    rows += (
        each_day("NEW", *hundred)
        + each_day("C", *hundred, pay_code="ONCALL")
        + each_day("D", *hundred, pay_code="SHIFTDIFF")
    )
    batch = server.upload(code, "time", rows + each_day("D", "2025-05-01", "2025-12-31", "1"))
    assert batch["counts"]["quarantined"] == 500

    page = visit("compliance")
    page.goto(f"/e/{code}/queues/quarantine/")
    page.keyboard.press("j")
    page.keyboard.press("Enter")
    # Arrows choose from a list. Typing a name would not do: after a second's pause a space opens the list instead.
    for cause, keys, reason in [
        ("Cannot be read: Hours", "c Tab 2 Tab", "The file spells it out"),
        ("A punch is missing", "r", "Door swipes, not shifts"),
        ("Not on the roster: NEW", "a", "Started in January"),
        ("Unknown pay code: ONCALL", "m ArrowDown Tab", "On-call time is paid"),
        ("Unknown pay code: SHIFTDIFF", "m End Tab", "It repeats worked hours"),
    ]:
        expect(page.get_by_role("heading", name=cause)).to_be_visible()
        page.wait_for_load_state()
        for key in keys.split():
            page.keyboard.press(key)
        for _ in range(10):  # A date field takes a Tab for each of its parts.
            if page.evaluate("document.activeElement.name").endswith("-reason"):
                break
            page.keyboard.press("Tab")
        page.keyboard.insert_text(reason)
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Confirm")).to_be_focused()
        page.keyboard.press("Enter")
    expect(page.get_by_text("Nothing waits here")).to_be_visible()
    counts = server.ok("auditor", f"batches/{batch['id']}/")["counts"]
    assert [counts[status] for status in ("quarantined", "accepted", "rejected", "excluded")] == [0, 545, 100, 100]

    page.keyboard.press("?")
    expect(page.get_by_role("dialog", name="Keyboard shortcuts")).to_be_visible()
