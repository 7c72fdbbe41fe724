"""Real Chromium for tests. Import both fixtures: `from tests.browser import chromium, tab`."""

import os
import shutil
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import pytest

LOCAL_HOSTS = (None, "127.0.0.1", "localhost", "::1")  # files and data have no host


@dataclass
class Tab:
    """A Playwright page, with what went wrong in it."""

    page: Any
    errors: list[str] = field(default_factory=list)
    outside: list[str] = field(default_factory=list)


def _do_without(what):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{what} is not installed, and CI must run the browser tests.")
    pytest.skip(f"{what} is not installed, so the browser tests are skipped.")


@pytest.fixture(scope="module")
def chromium():
    if (path := shutil.which("chromium")) is None:
        _do_without("Chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _do_without("Playwright")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def tab(chromium):
    """Fails the test after a console error or an outside request, which is never sent. Clear those that are meant."""
    context = chromium.new_context(viewport={"width": 1280, "height": 900})
    tab = Tab(context.new_page())

    def refuse(route):
        tab.outside.append(route.request.url)
        route.abort()

    context.route(lambda url: urlsplit(url).hostname not in LOCAL_HOSTS, refuse)
    tab.page.on("console", lambda message: tab.errors.append(message.text) if message.type == "error" else None)
    tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
    yield tab
    context.close()
    assert not tab.errors, tab.errors
    assert not tab.outside, tab.outside
