"""Real Chromium, on the desk that `closemark up` serves."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.harness.baskets import prices
from tests.harness.browser import NO_CHROMIUM
from tests.harness.web import publish

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
PATIENCE = 90_000


@pytest.fixture(scope="module")
def chromium(pytestconfig):
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or playwright.chromium.executable_path
        if not Path(program).exists():
            (pytest.fail if pytestconfig.getoption("require_browser") else pytest.skip)(NO_CHROMIUM)
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(chromium, service):
    """Signed in as the first user. A script error, or anything that the security policy blocks, fails the test."""
    page, complaints = chromium.new_page(base_url=service.workspace.running()["web"]), []
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.goto("/")
    page.get_by_label("Name").fill("admin")
    page.get_by_label("Password").fill((service.home / ".closemark" / "desk-password").read_text().strip())
    page.keyboard.press("Enter")
    page.get_by_role("heading", name="Today").wait_for()
    yield page
    page.close()
    assert complaints == []


def test_an_operator_finds_a_held_product_resolves_it_and_sees_it_published(page, service):
    publish(service, "WEB_HELD", [100, 101])
    page.keyboard.press("/")
    page.keyboard.type("web_held\n")
    page.wait_for_url("**/?q=web_held")
    service.load(prices=prices("WEB_HELD", [100, 101, 1020]))
    service("run", "WEB_HELD")

    page.get_by_role("link", name="Resolve").click()  # Today shows the hold without being reloaded
    remedy = page.locator("details", has_text="set-price").first
    remedy.locator("summary").click()
    expect(remedy.locator("[name=id]")).to_have_value("WEB_HELD_A")
    remedy.get_by_label("Value").fill("102")
    remedy.get_by_label("Reason").fill("The vendor slipped a digit.")
    remedy.get_by_role("button", name="Decide").click()

    expect(page.locator(".head .badge")).to_have_text("published", timeout=PATIENCE)
    page.goto("/?q=WEB_HELD")
    expect(page.locator("tr.published")).to_contain_text("101.00")
    assert "admin" in service("decisions", "WEB_HELD").out


def test_a_product_named_script_shows_as_text_and_fits_a_phone(page, service):
    name = "<script>document.title = 1</script>"
    publish(service, "WEB_TEXT", [100, 101], f'name = "{name}"')
    page.set_viewport_size({"width": 375, "height": 700})
    for path in ("/?q=<script>", "/products/WEB_TEXT", "/products/WEB_TEXT/definition", "/products/WEB_TEXT/explain"):
        page.goto(path)
        expect(page.locator("main")).to_contain_text(name)
        assert page.locator("script").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") == 375
