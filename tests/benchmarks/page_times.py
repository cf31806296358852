"""How long a user of the page waits, measured in Chromium."""

import csv
import datetime as dt
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright
from timing import ROOT, UNIT, best, process

ROWS = 10_000
CHANGES = 5  # of the cost, of which the median counts


def _log(path):
    """A generated log: 100 machines that run 200 hours between stops of 6, on average."""
    draws = random.Random(1)
    rows = []
    for machine in range(100):
        up = dt.datetime(2023, 1, 1)
        for _ in range(ROWS // 100):
            down = up + dt.timedelta(hours=draws.expovariate(1 / 200))
            up = down + dt.timedelta(hours=0.1 + draws.expovariate(1 / 6))
            cause = draws.choice(["Hydraulics", "Engine", "Electrics", "Tyres"])
            rows.append([f"{down:%F %R}", f"{up:%F %R}", f"Truck {machine}", cause])
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([["Down", "Up", "Machine", "Cause"], *sorted(rows)])
    return path


@contextmanager
def _opened(browser, **environment):
    """A tab on a new server, and the seconds that it took to be ready."""
    command = [sys.executable, "-m", "fleetplan", "app", "--no-browser"]
    with browser.new_page() as tab:
        tab.set_default_timeout(300_000)
        start = time.perf_counter()
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | environment,
        ) as server:
            try:
                tab.goto(server.stdout.readline())
                yield tab, time.perf_counter() - start
            finally:
                server.terminate()


def _waited(tab, view, act):
    """Seconds from `act` until a new brief stands in the view."""
    tab.evaluate("document.querySelectorAll('.brief').forEach((each) => each.remove())")
    start = time.perf_counter()
    act()
    tab.wait_for_function(f"() => document.querySelector('#{view} .brief')")
    return time.perf_counter() - start


def _review(tab, log):
    return _waited(tab, "review", lambda: tab.set_input_files("#upload", log))


def _changed_cost(tab, **values):
    """The first plan is not timed."""
    for key, value in values.items():
        tab.fill(f"#{key}", str(value))
    times = [
        _waited(tab, "plan", lambda cost=cost: tab.fill("#downtime_cost", str(cost)))
        for cost in range(500, 600 + 100 * CHANGES, 100)
    ]
    return statistics.median(times[1:])


def _waits(browser, folder):
    log = _log(folder / "trucks.csv")
    dropped = f"A dropped log of {ROWS:,} rows shows its review"
    with _opened(browser, NUMBA_CACHE_DIR=str(folder), MPLCONFIGDIR=str(folder)) as (tab, _):
        yield f"{dropped}, first run after an install", _review(tab, log)
    with _opened(browser) as (tab, ready):
        waited = _review(tab, log)
        yield "The page is ready", ready
        yield dropped, waited
        tab.click("[data-view=plan]")
        yield "A changed cost shows, from that log", _changed_cost(tab, posts=5, post_cost=40)
        _review(tab, ROOT / "workbooks" / "example_log.xlsx")
        tab.click("[data-view=plan]")
        yield "A changed cost shows, example log", _changed_cost(tab, posts=1, post_cost=150)
        tab.click("#new")
        tab.click("#type-in")
        cranes = {"machines": 5, "mtbf": 86, "mttr": 14, "post_cost": 40}
        yield "A changed cost shows, exact fleet", _changed_cost(tab, **cranes)


def page():
    """A log is dropped the moment that the page is ready, while the simulator still compiles.

    The first run after an install has no compiled simulator and no list of fonts.
    """
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
    unit = best(lambda: process(UNIT), 3)[0]
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as folder:
        for name, seconds in _waits(driver.chromium.launch(executable_path=path), Path(folder)):
            yield f"{name} / one unit", f"{seconds / unit:.2f}× ({seconds:.2f} s / {unit:.2f} s)"
