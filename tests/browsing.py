"""Driving the page in Chromium, against the installed command."""

import html
import re
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import data, program

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
PATIENCE_MS = 180_000  # the first plan from a log waits for the simulator to compile
expect.set_options(timeout=PATIENCE_MS)

POSTS = "Repair posts today"
POST_COST = "What one post costs"
DOWNTIME_COST = "What one machine down costs"
COSTS = {POSTS: "1", POST_COST: "40", DOWNTIME_COST: "500"}
MACHINES = "Machines in service"
MTBF = "Running time between failures (MTBF)"
MTTR = "Repair time (MTTR)"
CRANES = {MACHINES: "5", MTBF: "86", MTTR: "14"}


@contextmanager
def started(*more, **settings):
    command = [sys.executable, "-m", "fleetplan", "app", "--no-browser", *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **settings) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def address():
    with started() as found:
        yield found


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser, address):
    """A tab on the first screen. No script may fail in it, and none of a file's may run."""
    faults = []
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        tab = context.new_page()
        tab.on("dialog", faults.append)
        tab.on("pageerror", faults.append)
        tab.goto(address)
        yield tab
    assert not faults


def drop(page, *paths):
    page.set_input_files("#upload", paths)
    expect(page.locator("#file-name")).to_contain_text(Path(paths[0]).name)


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def fill(page, values):
    for label, value in values.items():
        field(page, label).fill(value)


def press(page, name):
    page.get_by_text(name, exact=True).locator("visible=true").click()


def turn_to(page, view):
    page.get_by_role("navigation").get_by_text(view).click()


def type_in(page, values):
    press(page, "Type a fleet in")
    fill(page, values)


def result(page):
    """The view's result, once it is up to date and final."""
    shown = page.locator(".result:not([hidden], .stale):has(.command):not(:has(.provisional))")
    expect(shown.or_(page.locator(".result:not([hidden], .stale) .fault"))).to_be_visible()
    assert shown.count(), page.locator("#results").inner_text()
    return shown


def command_of(page):
    return shlex.join(shlex.split(result(page).locator(".command").text_content())[1:])


def download(page, link, name):
    with page.expect_download() as coming:
        result(page).get_by_text(link).click()
    coming.value.save_as(name)
    return Path(name)


def as_its_command(page):
    """The JSON of the command that the page shows, whose report must be the page's own."""
    command = command_of(page)
    printed = data(command, "-o direct.html")
    direct = Path("direct.html").read_text()
    answer = html.unescape(re.search(r'class="answer"[^>]*>(.*?)</p>', direct)[1])
    shown = result(page).locator(".answer").inner_text()
    assert re.findall(r"\d[\d,.]*\d", shown) == re.findall(r"\d[\d,.]*\d", answer)
    assert download(page, "Download the page", "shown.html").read_text() == direct
    return printed["fleets"]
