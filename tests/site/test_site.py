"""Reads the site that `make docs` built, in a browser, as on a phone and as someone who looks for a name."""

import inspect
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from chromium import chromium
from conftest import ROOT
from playwright.sync_api import expect

import realcode as rc

SITE, PHONE = ROOT / "_docs", 390
PAGES = [path.relative_to(SITE).as_posix() for path in sorted(SITE.rglob("*.html")) if "library" not in path.parts]


@pytest.fixture(scope="module")
def visit():
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=SITE))
    Thread(target=server.serve_forever, daemon=True).start()
    with server, chromium() as browser:
        page = browser.new_page()

        def visit(address, width):
            page.set_viewport_size({"width": width, "height": 900})
            page.goto(f"http://127.0.0.1:{server.server_port}/{address}")
            page.evaluate("document.fonts.ready")
            return page

        yield visit
        server.shutdown()


def test_every_page_fits_a_phone_and_describes_its_figures(visit):
    assert len(PAGES) > 50
    faults = {}
    for address in PAGES:
        page = visit(address, PHONE)
        width, mute = page.evaluate("document.documentElement.scrollWidth"), page.locator("main img:not([alt])").count()
        if width > PHONE or mute:
            faults[address] = width, mute
    assert not faults


def test_the_maths_has_its_own_font(visit):
    page = visit("nbs/vamp.html", PHONE)
    assert page.evaluate(
        "[...document.fonts].some(font => font.family.includes('Site Math') && font.status == 'loaded')"
    )
    for name, address in ("lesson", "nbs/vamp.html"), ("manual", "docs/api.html"):
        visit(address, PHONE).screenshot(path=ROOT / f"screenshots/phone-{name}.png", full_page=True)


@pytest.mark.parametrize("name", [name for name in rc.__all__ if inspect.isfunction(getattr(rc, name))])
def test_a_search_for_a_function_finds_the_manual_first(visit, name):
    page = visit("index.html", 1400)
    page.locator("#quarto-search input").fill(name)
    expect(page.locator("a.search-result-link").first).to_have_attribute(
        "href", re.compile(rf"docs/api\.html.*#{name}$")
    )
