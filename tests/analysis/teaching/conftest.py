"""A headless browser for the teaching pages."""

import pytest


@pytest.fixture(scope="module")
def browser(need):
    with need("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=need(program="chromium"))
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all tests, since each new one costs a process."""
    page = browser.new_page(reduced_motion="reduce")
    page.complaints = []
    page.on("console", lambda message: page.complaints.append(message.text))
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    page.on("request", lambda r: r.url.startswith("file:") or page.complaints.append(r.url))
    return page


@pytest.fixture
def show(tab, tmp_path):
    """Open a page, and fail the test on any console message, script error or network request."""

    def open_page(shown, width=1280, height=720, scheme="light"):
        path = tmp_path / "player.html"
        path.write_text(shown if isinstance(shown, str) else shown.html(), encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": height})
        tab.emulate_media(color_scheme=scheme)
        tab.goto(path.as_uri())
        return tab

    tab.complaints.clear()
    yield open_page
    assert tab.complaints == []
