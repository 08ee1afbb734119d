"""A report in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest

FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


@contextmanager
def opened(file, address="", **view):
    """The page, which must neither raise nor ask for anything but itself."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("no Chromium is installed")
    api = pytest.importorskip("playwright.sync_api", reason="the browser is driven by playwright")
    with api.sync_playwright() as playwright:
        browser, wrong = playwright.chromium.launch(executable_path=path, args=FLAGS.split()), []
        page = browser.new_page(**view)
        page.on("pageerror", wrong.append)
        page.on("request", lambda each: each.url.startswith(("file:", "data:")) or wrong.append(each.url))
        page.goto(file.as_uri() + address)
        yield page
        browser.close()
    assert not wrong


def result_in_browser(file, script):
    """What the JavaScript function body `script` returns once the page has loaded."""
    with opened(file) as page:
        return page.evaluate(f"() => {{ {script} }}")
