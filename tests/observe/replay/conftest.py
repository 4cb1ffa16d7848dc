"""A real browser. Every test in it also fails on a console error or a request."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("no chromium on PATH to test the page in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture
def view(browser, dcop, tmp_path):
    """Opens the page of a trace."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
    path = tmp_path / "page.html"
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda to: to.url == path.as_uri() or faults.append(to.url))

    def open_page(trace, *flags):
        assert dcop("view", trace, "-o", path, *flags).exit_code == 0
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    page.close()
    assert faults == []


@pytest.fixture
def replay(view, dcop, tmp_path):
    """Opens the page of a run."""

    def open_page(*arguments):
        dcop("run", *arguments, "--trace", tmp_path / "trace")
        return view(tmp_path / "trace")

    return open_page
