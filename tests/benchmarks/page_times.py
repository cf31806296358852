"""Seconds that a user of the page waits, measured in Chromium."""

import shutil
import statistics
import subprocess
import sys
import time

from playwright.sync_api import sync_playwright


def _waited(page, act, place):
    """From `act` until new content stands in `place`."""
    page.evaluate(f"document.querySelector('{place}')?.classList.add('old')")
    start = time.perf_counter()
    act()
    page.wait_for_function(f"() => document.querySelector('{place}:not(.old)')", timeout=120_000)
    return time.perf_counter() - start


def measured(log):
    """For the page to be ready, for a changed cost, and for a changed role in `log`."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    command = [sys.executable, "-m", "fleetplan", "app", "--no-browser"]
    with sync_playwright() as driver:
        page, role = driver.chromium.launch(executable_path=path).new_page(), None
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                page.goto(server.stdout.readline())
                ready = time.perf_counter() - start
                for key, value in {"machines": 5, "mtbf": 86, "mttr": 14, "post_cost": 40}.items():
                    page.fill(f"#{key}", str(value))
                costs = [
                    _waited(page, lambda c=cost: page.fill("#downtime_cost", str(c)), "#command")
                    for cost in range(500, 1100, 100)
                ]
                if log:
                    page.fill("#downtime_cost", "")
                    page.fill("#post_cost", "")
                    _waited(page, lambda: page.set_input_files("#upload", log), "#rows")
                    menu = page.locator("[name=role]:has(option:checked:text-is('cause'))")
                    role = _waited(page, lambda: menu.first.select_option(""), "#rows")
            finally:
                server.terminate()
    return ready, statistics.median(costs[1:]), role
