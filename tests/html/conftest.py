import pytest

from tests.html.browser import Chromium, Firefox


@pytest.fixture(scope="session")
def chromium(program):
    browser = Chromium(program("chromium"), program("chromedriver"))
    yield browser
    browser.driver.quit()


@pytest.fixture(scope="session")
def firefox(program):
    browser = Firefox(program("firefox-esr"), program("geckodriver"))
    yield browser
    browser.driver.quit()


def showing(browser, path):
    def opened(page, **options):
        path.write_text(page, encoding="utf-8")
        browser.open(path, **options)
        return browser

    yield opened
    assert browser.console() == []


@pytest.fixture
def show(chromium, tmp_path):
    """Opens a page's text. Afterwards the console must be silent, and nothing else must have been fetched."""
    path = tmp_path / "page.html"
    yield from showing(chromium, path)
    fetched = {url for url in chromium.requests() if not url.startswith("data:")}
    assert fetched == {path.as_uri()}


@pytest.fixture(params=["chromium", "firefox"])
def show_in_each(request, tmp_path):
    yield from showing(request.getfixturevalue(request.param), tmp_path / "page.html")
