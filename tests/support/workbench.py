"""The workbench in a browser, worked as a user works it. `python -m tests.support.workbench` makes its picture."""

import json
import re
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.browser import browser_page
from tests.support.server import ROOT, serving

LAPTOP = {"width": 1366, "height": 768}
_PATIENCE_MS = 60_000


class Workbench:
    def __init__(self, page):
        self.page = page

    def press(self, name):
        self.page.get_by_role("button", name=name).first.click()

    def show(self, tab):
        self.page.get_by_role("tab", name=tab).click()

    def field(self, label):
        """A heading's unit is bound to it by a no-break space."""
        return self.page.get_by_label(
            re.compile("^" + r"\s".join(map(re.escape, label.split())).replace("/", r"\/") + "$")
        )

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def paste(self, label, rows):
        """As a spreadsheet copies them."""
        self.field(label).evaluate(
            """(input, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
            }""",
            "".join("\t".join(map(str, row)) + "\r\n" for row in rows),
        )

    def add_row(self, table):
        panel = self.page.locator(".panel", has=self.page.get_by_role("heading", name=table, exact=True))
        panel.get_by_role("button", name="Add a row", exact=True).click()

    def switch(self, name):
        return self.page.get_by_role("switch", name=name, exact=True)

    def open_file(self, name, content):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.set_input_files("input[type=file]", file)

    def drag_fault(self, x, y):
        box = self.page.locator("#fault .disc").bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        self.page.mouse.down()
        self.page.mouse.move(x, y, steps=4)
        self.page.mouse.up()

    def centre(self, switch):
        box = self.switch(switch).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def shows_fault_current(self, current_a):
        expect(self.page.locator("#fault text")).to_have_text(re.compile(rf"^{current_a:.0f}\s[AА]$"))

    def make_card(self, headline):
        self.page.locator("header .primary").click()
        expect(self.page.locator("#verdict h2")).to_contain_text(headline)

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()


@contextmanager
def workbench_at(browser, url, **options):
    """Fails on any error of a script, any breach of the content security policy, and any call to another address."""
    expect.set_options(timeout=_PATIENCE_MS)
    errors = []
    with browser.new_context(**{"viewport": LAPTOP, "locale": "en"} | options) as context:
        page = context.new_page()
        page.set_default_timeout(_PATIENCE_MS)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        own = (f"{url}/", "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or errors.append(request.url))
        page.goto(f"{url}/")
        try:
            yield Workbench(page)
        finally:
            assert not errors


def take_picture(file):
    with (
        serving() as url,
        browser_page() as blank,
        workbench_at(blank.context.browser, url, viewport={"width": 1280, "height": 1120}) as bench,
    ):
        bench.press("Station and depot")
        bench.make_card("The settings pass")
        bench.show("Fault")
        bench.field("of the line").select_option(index=1)
        bench.enter("at km", "1.35")
        expect(bench.page.locator("#fault")).to_have_attribute("aria-valuenow", "1.35")
        expect(bench.page.locator("#scroller")).to_have_attribute("aria-busy", "false")
        bench.field("at km").blur()
        expect(bench.page.get_by_role("progressbar")).to_have_count(0)
        bench.page.screenshot(path=file)


if __name__ == "__main__":
    take_picture(ROOT / "docs" / "workbench.png")
