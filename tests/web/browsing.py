"""A real Chromium that notes every console error and every request to another host."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from needs import need

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """The one that PERDURE_TEST_CHROMIUM names, else the one on PATH."""
    names = [os.environ.get("PERDURE_TEST_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, filter(None, names))), None)
    need(path, "Chromium is not installed")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        need(False, "playwright is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, address, width=1280):
    """A page that fails the test if it reports an error, opens a dialog, or asks another host for anything."""
    faults, host = [], urlsplit(address).netloc
    context = browser.new_context(base_url=address, viewport={"width": width, "height": 900})
    context.set_default_timeout(240_000)
    page = context.new_page()

    def requested(request):
        if urlsplit(request.url).netloc != host:
            faults.append(f"request to {request.url}")

    def opened(dialog):
        if dialog.type != "beforeunload":
            faults.append(f"dialog {dialog.message}")
        dialog.accept()

    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", requested)
    page.on("dialog", opened)
    yield page
    context.close()
    assert faults == []
