"""Driving the admin in Chromium, for the browser tests and the guide's screenshots."""

import shutil
from contextlib import contextmanager

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def signed_in(site, user, password, **options):
    """A page. A console error or a request to any other host fails when it closes."""
    from playwright.sync_api import sync_playwright

    faults = []

    def refuse(route):
        faults.append(f"An outside request: {route.request.url}")
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        page = browser.new_page(base_url=site, viewport={"width": 1366, "height": 860}, **options)
        page.set_default_timeout(90_000)
        page.route(lambda url: not url.startswith(f"{site}/"), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.goto("/admin/")
        page.fill("[name=username]", user)
        page.fill("[name=password]", password)
        press(page, "Enter")
        yield page
        browser.close()
    assert faults == []


def press(page, key):
    """A key that leads to another page."""
    with page.expect_navigation():
        page.keyboard.press(key)


def click(page, selector):
    with page.expect_navigation():
        page.click(selector)


def drag(page, start, end):
    """Across the first chart, between two shares of its width."""
    plot = page.locator(".u-over").first.bounding_box()
    page.mouse.move(plot["x"] + start * plot["width"], plot["y"] + 20)
    page.mouse.down()
    page.mouse.move(plot["x"] + end * plot["width"], plot["y"] + 20, steps=5)
    page.mouse.up()
