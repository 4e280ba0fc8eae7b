"""The system's Chromium, driven by Playwright."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_DEADLINE_MS = 90_000
_MISSING = "the browser tests need Chromium on PATH; on Debian: apt-get install chromium"
# Each window would load the pop-ups of its address bar, which costs more than most tests do.
_POP_UPS = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,AimEnabled"
# Naming any feature replaces Playwright's own list. These are the ones on it that call out or hold up input.
_DISTURBING = (
    "HttpsUpgrades,HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch"
)


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(_MISSING)
    expect.set_options(timeout=_DEADLINE_MS)
    with sync_playwright() as playwright:
        flags = [f"--disable-features={_POP_UPS},{_DISTURBING}"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser):
    """A page that fails its test on a script error, a breach of its policy, an alert or a foreign request."""
    faults = []

    def check_message(message):
        # The browser logs every refused request too, and the tests provoke some.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            faults.append(request.url)

    with browser.new_context(timezone_id="UTC", reduced_motion="reduce") as context:
        context.set_default_timeout(_DEADLINE_MS)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", check_message)
        page.on("request", check_request)
        yield page
    assert faults == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def figure(page, label):
    return page.locator(f".figures dt:text-is('{label}') + dd")


def rows(page, table):
    return page.get_by_role("table", name=table).locator("tbody tr")


def state(page):
    return page.locator(".title .badge")


def choose_table(page, text):
    page.locator("[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
