"""Follows every link of a running site, and says what is wrong with each kind of page that it finds."""

import os
import re
from collections import deque
from urllib.parse import urlsplit

from django.urls import Resolver404, resolve

from tests.browsing import violations

TABLET = {"width": 768, "height": 1024}
_OVERFLOWS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
# A4 is narrower than US Letter: 186 mm are left between its margins.
_OVERFLOWS_A_SHEET = """() => {
    document.body.style.width = "186mm";
    const overflows = document.body.scrollWidth > document.body.clientWidth;
    document.body.style.width = "";
    return overflows;
}"""


def screen_of(address):
    """One name for all the addresses that show the same kind of page, or None for a download."""
    parts = urlsplit(address)
    try:
        found = resolve(parts.path)
    except Resolver404:
        return None
    if "format=" in parts.query or parts.path.startswith("/api/v1/"):
        return None
    telling = ("name",) if found.url_name == "queue" else ("kind", "section")
    return found.route, *(value for name, value in found.kwargs.items() if name in telling)


def keep_picture(page, number, address):
    """With SCREENSHOTS set to a folder, the walk leaves a picture of every screen in it."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.set_viewport_size({"width": 1280, "height": 1000})
        page.screenshot(path=f"{folder}/{number:03}{re.sub(r'[^a-z0-9]+', '-', urlsplit(address).path)}.png")
        page.set_viewport_size(TABLET)


def faults_on(page):
    page.evaluate("document.querySelectorAll('details:not([name])').forEach(each => each.open = true)")
    faults = ["it is wider than a tablet"] * page.evaluate(_OVERFLOWS)
    page.emulate_media(media="print")
    faults += ["it is wider than a sheet of paper"] * page.evaluate(_OVERFLOWS_A_SHEET)
    page.emulate_media(media="screen")
    faults += violations(page)
    page.emulate_media(color_scheme="dark")
    faults += [f"in the dark, {fault}" for fault in violations(page, "color-contrast")]
    page.emulate_media(color_scheme="light")
    return faults


def links_in(html):
    return [link.replace("&amp;", "&") for link in re.findall(r'<a [^>]*href="(/[^"#]*)', html)]


class Walk:
    def __init__(self):
        self.seen, self.faults = set(), []

    def look_at(self, page, address, name=None):
        """Returns the page's links. A screen that has been seen under this name is only fetched."""
        answer, name = page.request.get(address), name or address
        if not answer.ok:
            self.faults.append(f"{address} is offered, but answers {answer.status}")
        if not answer.ok or "text/html" not in answer.headers["content-type"]:
            return []
        if name not in self.seen:
            self.seen.add(name)
            # Written into the window of an earlier page, under the same security policy, so that axe loads only once.
            page.set_content(answer.text())
            keep_picture(page, len(self.seen), address)
            self.faults += [f"{address}: {fault}" for fault in faults_on(page)]
        return links_in(answer.text())

    def follow(self, page, *addresses):
        page.goto("/")
        page.get_by_role("button", name="Menu").click()
        page.get_by_role("navigation", name="Main").wait_for()
        self.faults += [f"The menu: {fault}" for fault in faults_on(page)]
        waiting, walked = deque(["/", *addresses]), set()
        while waiting:
            address = waiting.popleft()
            if (screen := screen_of(address)) is not None and screen not in walked:
                walked.add(screen)
                waiting += self.look_at(page, address, screen)
