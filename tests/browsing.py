"""A person at a real browser."""

from functools import cache

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=60_000)
WCAG = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]}
# Each way in which text is set: its colour, size and weight, and the backgrounds beneath it.
_INKS = """() => {
    const known = new Map([[null, ""]]);
    const under = each => known.get(each)
        ?? known.set(each, getComputedStyle(each).backgroundColor + under(each.parentElement)).get(each);
    const hasText = element => [...element.childNodes].some(node => node.nodeType === 3 && node.data.trim());
    const written = [...document.body.querySelectorAll("*")].filter(each => hasText(each) || each.matches("input"));
    return [...new Set(written.filter(each => each.checkVisibility()).map(each => {
        const { color, fontSize, fontWeight, opacity } = getComputedStyle(each);
        return [color, fontSize, fontWeight, opacity, under(each).replaceAll("rgba(0, 0, 0, 0)", "")].join();
    }))];
}"""
# axe takes long over each element, so of the rows that are built alike in one list it gets the first. The rest are
# put back afterwards.
_RUN_AXE = """async options => {
    const kind = each => [each.tagName, each.getAttribute("class"), ...each.getAttributeNames()].join(" "), taken = [];
    for (const list of document.querySelectorAll("tbody, .events, .facts, select, optgroup, .side details, .chart")) {
        const seen = new Set();
        for (const row of [...list.children]) {
            const shape = [...new Set([row, ...row.querySelectorAll("*")].map(kind))].sort().join();
            if (seen.has(shape) && !row.matches(":focus-within, :checked, :has(option:checked)")) {
                taken.push([row, new Comment()]);
                row.replaceWith(taken.at(-1)[1]);
            }
            seen.add(shape);
        }
    }
    const results = await axe.run(options);
    for (const [row, place] of taken) place.replaceWith(row);
    return results.violations;
}"""
_inks_passed, _sessions = set(), {}


class Visitor:
    def __init__(self, browser, server, role, **options):
        self.context = browser.new_context(
            base_url=server.url, **{"viewport": {"width": 1360, "height": 900}, **options}
        )
        self.context.set_default_timeout(60_000)
        self.server = server
        self.page, self.errors = self.context.new_page(), []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda said: "Content Security" in said.text and self.errors.append(said.text))
        self.page.on("response", lambda answer: answer.status >= 500 and self.errors.append(answer.url))
        if role:
            self._sign_in(role)

    def _sign_in(self, role):
        """Through the form the first time, and afterwards with the same session."""
        if cookies := _sessions.get((self.server, role)):
            self.context.add_cookies(cookies)
            return
        self.page.goto("/login/")
        self.page.get_by_label("Username").fill(role)
        self.page.get_by_label("Password").fill(self.server.passwords[role])
        self.page.get_by_role("button", name="Sign in", exact=True).click()
        self.page.get_by_role("heading", name="What waits for you").wait_for()
        _sessions[self.server, role] = self.context.cookies()

    def leave(self):
        self.context.close()
        return self.errors and [*self.errors, self.server.log.read_text()[-3000:]]


@cache
def _axe():
    return Axe().axe_script


def violations(page, *rules):
    """What axe finds against WCAG 2.1 AA, or against just these rules.

    Contrast takes longest, so it is measured only on a page that sets some text in a way that has not yet passed.
    """
    inks = set(page.evaluate(_INKS))
    is_new = not inks <= _inks_passed
    if rules == ("color-contrast",) and not is_new:
        return []
    if not page.evaluate("'axe' in window"):
        page.evaluate(_axe())
    options = {
        "runOnly": {"type": "rule", "values": list(rules)} if rules else WCAG,
        "rules": {} if is_new else {"color-contrast": {"enabled": False}},
        "resultTypes": ["violations"],
    }
    found = page.evaluate(_RUN_AXE, options)
    if not found and (not rules or "color-contrast" in rules):
        _inks_passed.update(inks)
    return [f"{each['id']}: {each['nodes'][0]['html'][:200]}" for each in found]
