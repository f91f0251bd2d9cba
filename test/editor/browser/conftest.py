"""The page in the system's Chromium, against the real server."""

import os
import re
import shutil
from contextlib import ExitStack

import pytest
from editing import SITE, served

BROWSERS = "chromium", "chromium-browser", "google-chrome"


def _lacking(what):
    reason = f"the editor's page cannot be tried without {what}"
    (pytest.fail if os.environ.get("TLRRT_REQUIRE_BROWSER") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("TLRRT_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        _lacking("Chromium")
    try:
        import uvicorn  # noqa: F401
        from playwright import sync_api
    except ImportError as error:
        _lacking(error.name)
    sync_api.expect.set_options(timeout=60_000)  # only a failing test waits this long
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


class Page:
    """What a user does. Places on the map are in metres, found by the page's own gauge."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        page.goto(address)
        page.get_by_role("tablist").wait_for()
        self.settle()

    def settle(self):
        """Until every change has been answered, and drawn."""
        for _ in range(2):
            self.page.evaluate("new Promise(requestAnimationFrame)")
            self.page.locator("body[aria-busy=false]").wait_for()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, *names):
        for name in names:
            self.button(name).click()
            self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def field(self, label):
        roles = (self.page.get_by_role(x, name=label, exact=True) for x in ("textbox", "combobox"))
        return next(roles).or_(next(roles))

    def enter(self, label, text):
        self.field(label).fill(text)
        self.press("Enter")

    def choose(self, label, option):
        self.field(label).select_option(option)
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def type(self, text):
        self.page.keyboard.type(text)
        self.settle()

    def gauge(self, left, top):
        self.page.mouse.move(left, top)
        self.settle()
        return [float(x) for x in re.findall(r"-?[\d.]+", self.page.inner_text("#cursor"))]

    def spots(self, *points):
        (x0, y0), (x1, y1) = self.gauge(100, 200), self.gauge(500, 500)
        return [
            (100 + 400 * (x - x0) / (x1 - x0), 200 + 300 * (y - y0) / (y1 - y0)) for x, y in points
        ]

    def drag(self, start, end):
        start, end = self.spots(start, end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()
        self.settle()

    def tap(self, *points, count=1):
        for spot in self.spots(*points):
            self.page.mouse.click(*spot, click_count=count)
            self.settle()

    def colour(self, point):
        [(left, top)] = self.spots(point)
        code = """([x, y]) => {
            const map = document.getElementById("map");
            const top = y - map.getBoundingClientRect().top;
            return [...map.getContext("2d").getImageData(x, top, 1, 1).data];
        }"""
        return "#" + bytes(self.page.evaluate(code, [left, top])).hex()


@pytest.fixture
def open_page(browser, tmp_path, monkeypatch):
    """Opens `tlrrt edit WORD`, by default on a small site. The page must raise no error, and ask
    nobody but the editor.
    """
    monkeypatch.chdir(tmp_path)
    errors = []
    with ExitStack() as stack:

        def opened(word="site.yaml", text=SITE):
            if word == "site.yaml":
                (tmp_path / word).write_text(text)
            address = stack.enter_context(served(word)).address
            context = stack.enter_context(
                browser.new_context(viewport={"width": 1366, "height": 768})
            )
            context.set_default_timeout(60_000)
            page = context.new_page()
            page.on("pageerror", errors.append)
            page.on("request", lambda x: x.url.startswith(address) or errors.append(x.url))
            return Page(page, address)

        yield opened
    assert not errors
