"""The page's guards, and its fields and menus one by one."""

import http.client
import json
import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from browsing import (
    COSTS,
    CRANES,
    MACHINES,
    MTBF,
    POST_COST,
    address,
    browser,
    command_of,
    download,
    drop,
    expect,
    fill,
    page,
    press,
    started,
    turn_to,
    type_in,
)
from support import WORKBOOKS, data, fleet, table, workbook

__all__ = ["address", "browser", "page"]  # fixtures


def ask(address, path="/", method="GET", body=None, **headers):
    link = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    link.request(method, path, body, {key.replace("_", "-"): v for key, v in headers.items()})
    response = link.getresponse()
    return response.status, response.read()


def stops(name, *days):
    rows = [[name, f"{day} 08:00", f"{day} 11:00"] for day in days]
    return [["Machine", "Down", "Up"], *rows]


def test_the_workbook_has_the_figures_of_the_command_shown(page):
    page.set_input_files("#upload", shutil.copy(WORKBOOKS / "example_log.xlsx", "."))
    page.get_by_label("Role of Cause").select_option("")
    expect(page.get_by_text("Undo my roles")).to_be_visible()
    turn_to(page, "Plan")
    fill(page, COSTS)
    command = command_of(page)
    assert "--column cause=" in command
    download(page, "Download the workbook", "plan.xlsx")
    again, direct = fleet("optimise plan.xlsx"), fleet(command)
    for key in ("posts", "kpm", "cost_per_h"):
        assert again["recommended"][key] == pytest.approx(direct["recommended"][key])
    expect(page.locator("#plan .answer")).to_contain_text(f"{direct['recommended']['posts']} posts")


def test_an_answer_changes_the_reading(page):
    page.set_input_files("#upload", table(stops("A", "01/02/2025", "01/03/2025", "01/04/2025")))
    for answer, last in (("day first", "2025-04-01"), ("month first", "2025-01-04")):
        page.get_by_role("radio", name=answer).check()
        expect(page.locator(".ends")).to_contain_text(last)
        expect(page.locator("#reading .totals")).to_contain_text("3 stops, 9.00 hours down")
    turn_to(page, "Plan")
    fill(page, COSTS)
    assert "--month-first" in command_of(page)


def test_a_kind_of_row_can_be_ignored(page):
    rows = stops("A", "2025-01-13", "2025-01-14", "2025-01-20", "2025-01-25")
    causes = ["Cause", "Rope [main]", "Motor", "Rope [main]", "Motor"]
    page.set_input_files("#upload", table([*r, c] for r, c in zip(rows, causes, strict=True)))
    press(page, "Failure, planned or ignore, by Cause")
    page.get_by_role("radiogroup", name="Rope [main]").get_by_label("Ignore").check()
    expect(page.locator("#reading .totals")).to_contain_text("2 stops, 6.00 hours down")


def test_a_name_stays_text(page):
    name = "<script>alert(1)</script>"
    page.set_input_files("#upload", table(stops(name, "2025-01-13", "2025-02-14", "2025-03-20")))
    expect(page.locator(".timeline")).to_contain_text(name)
    command_of(page)
    turn_to(page, "Plan")
    fill(page, COSTS)
    command_of(page)
    assert page.locator("main script").count() == 0


def test_an_error_stands_beside_its_field(page):
    type_in(page, {**CRANES, MTBF: "soon", **COSTS})
    expect(page.locator("#mtbf-error")).to_contain_text("soon")
    fill(page, {MTBF: "86"})
    assert data(command_of(page))["fleets"][0]["today"]["kpm"] == pytest.approx(0.773681, abs=1e-6)
    expect(page.locator("#mtbf-error")).to_be_empty()


def test_bad_files_and_two_tabs(page, address):
    other = page.context.new_page()
    other.goto(address)
    drop(other, table(stops("B", "2025-01-13", "2025-02-14"), "other.csv"))
    Path("bad.xlsx").write_text("no workbook")
    page.set_input_files("#upload", "bad.xlsx")
    expect(page.locator("#questions")).to_contain_text("bad.xlsx: It is damaged")
    log = Path("other.csv").resolve()
    page.set_input_files("#upload", workbook(Fleets=[["Log", "Target Kpm"], [log.name, 0.5]]))
    expect(page.locator("#plan")).to_contain_text("No other file can be read here")
    turn_to(other, "Plan")
    fill(other, COSTS)
    assert "--log other.csv" in command_of(other)


def test_long_work_can_be_cancelled(page):
    type_in(page, {**CRANES, MACHINES: "900"})
    for group in ("Spares, services, parts and more", "Scatter", "Simulation"):
        press(page, group)
    fill(page, {"Repair CV": "3", "Precision": "0.00001%", POST_COST: "40"})
    fill(page, {"Availability target": "85"})
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#plan")).to_contain_text("Cancelled")
    fill(page, {"Repair CV": "", "Precision": "", MACHINES: "5"})
    assert "--machines 5" in command_of(page)


def test_only_this_address_with_its_key_is_answered(address):
    keyed = "/?" + urlsplit(address).query
    assert ask(address, keyed)[0] == 200
    for path in ("/", "/?key=wrong", "/static/app.js", "/example"):
        assert ask(address, path)[0] == 403
    assert ask(address, keyed, Host="example.invalid")[0] == 403
    assert ask(address, keyed, Origin="http://example.invalid")[0] == 403


def test_an_upload_past_the_limit_is_refused_unread(address):
    path = "/files?" + urlsplit(address).query
    assert ask(address, path, "POST", Content_Length=str(200 * 10**6 + 1))[0] == 413


def test_uploads_bear_our_names_and_go_on_exit():
    Path("temp").mkdir()
    with started(env=os.environ | {"TMPDIR": str(Path("temp").resolve())}) as address:
        path = f"/files?{urlsplit(address).query}&name=../mine.csv"
        assert json.loads(ask(address, path, "POST", b"a,b")[1])["name"] == "mine.csv"
        (kept,) = Path("temp").glob("*/*")
        assert "mine" not in kept.name
    assert not [*Path("temp").iterdir()]


def test_a_wrong_role_can_be_put_right(page):
    page.set_input_files("#upload", table(stops("A", "2025-01-13", "2025-02-14", "2025-03-20")))
    page.get_by_label("Role of Machine").select_option("down")
    expect(page.locator("#questions")).to_contain_text("3 of 3 rows are unusable")
    page.get_by_label("Role of Machine").select_option("machine")
    expect(page.get_by_label("Role of Machine")).to_have_attribute("title", re.compile("Which"))
    page.get_by_label("Role of Down").select_option("down")
    expect(page.locator("#reading .totals")).to_contain_text("1 machine, 3 stops, 9.00 hours")
