"""A real browser. Every test in it also fails on a console error or a request."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]

WINDOW = {"width": 1400, "height": 900}

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def tab():
    """One for all tests, as opening another takes longer than most of them."""
    if CHROMIUM is None:
        pytest.skip("no chromium on PATH to test the page in")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page()


@pytest.fixture
def view(tab, dcop, tmp_path):
    """Opens the page of a trace."""
    path, faults = tmp_path / "page.html", []
    listeners = {
        "console": lambda message: faults.append(message.text),
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: faults.append(dialog),
        "request": lambda to: to.url == path.as_uri() or faults.append(to.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    if tab.viewport_size != WINDOW:
        tab.set_viewport_size(WINDOW)

    def open_page(trace, *flags):
        assert dcop("view", trace, "-o", path, *flags).exit_code == 0
        tab.goto(path.as_uri())
        tab.wait_for_selector("body[data-ready]")
        return tab

    yield open_page
    tab.evaluate("0")  # what the page has reported arrives before the answer
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


@pytest.fixture
def replay(view, dcop, tmp_path):
    """Opens the page of a run."""

    def open_page(*arguments):
        dcop("run", *arguments, "--trace", tmp_path / "trace")
        return view(tmp_path / "trace")

    return open_page
