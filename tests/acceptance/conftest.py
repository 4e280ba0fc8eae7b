"""A browser for each module that drives the dashboard. Its import waits until a test asks."""

import pytest


@pytest.fixture(scope="module")
def browser():
    from tests.support.browser import chromium

    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    from tests.support.browser import watched_page

    with watched_page(browser) as page:
        yield page
