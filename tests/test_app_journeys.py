"""A planner's ways through the page. Each result must equal that of the command that it shows."""

import datetime as dt
import re
import shutil
from pathlib import Path

from browsing import (
    COSTS,
    CRANES,
    DOWNTIME_COST,
    POST_COST,
    POSTS,
    address,
    as_its_command,
    browser,
    command_of,
    download,
    drop,
    expect,
    field,
    fill,
    page,
    press,
    result,
    turn_to,
    type_in,
)
from pytest import approx
from reference import birth_death, kpm_of
from support import WORKBOOKS, fleet, shared, table, workbook

__all__ = ["address", "browser", "page"]  # fixtures

FLAG = re.compile(r"(?<![\w-])--[a-z]|GLOB|HEADER|`")


def cranes_kpm(posts, mttr=14):
    """The finite-source queue of `CRANES`, in exact fractions."""
    return float(kpm_of(birth_death(5, posts, 86, mttr)[1], 5))


def month_of_stops(name, month, days):
    """Each day, a stop of 3 hours under the code K1, and one of 5 hours under K2."""
    rows = [["Machine", "Down", "Up", "Cause"]]
    for day in days:
        date = f"{dt.date(2025, month, day):%d/%m/%Y}"
        rows.append([f"Press {day % 5}", f"{date} 06:00", f"{date} 09:00", "K1"])
        rows.append([f"Press {day % 5}", f"{date} 12:00", f"{date} 17:00", "K2"])
    return table(rows, name)


def set_kind(page, value, kind):
    page.get_by_role("radiogroup", name=value, exact=True).get_by_label(kind).check()


def total(review, key):
    return sum(period[key] for period in review["periods"])


def sentences(page):
    """All that the page says, in every fold, but for the command."""
    return page.evaluate("""() => {
        const copy = document.body.cloneNode(true);
        copy.querySelectorAll(".command").forEach((each) => each.remove());
        return copy.textContent;
    }""")


def test_from_the_subway_log_to_a_plan_with_mouse_and_numbers(page):
    """The log's README counts 2,767 failures and 20,439 h down for these reasons and days."""
    drop(page, shutil.copy(shared("logs/subway_lifts.csv"), "."))
    expect(result(page)).to_contain_text("280 machines")
    expect(page.locator("#questions .figures").first).to_contain_text("280 machines")
    assert not FLAG.search(sentences(page))
    fill(page, {"First day": "2018-02-22", "Last day": "2018-05-21"})
    page.get_by_role("radio", name="out_of_service to first_missed").check()
    result(page)
    page.get_by_text(re.compile(r"\d+ more kinds")).click()
    for kind in page.get_by_role("radiogroup").all():
        reason = kind.get_attribute("aria-label")
        is_failure = reason.startswith(("Under Investigation", "Repair"))
        set_kind(page, reason, "Failure" if is_failure else "Planned")
    expect(result(page)).to_contain_text("2,767 failures, 20,439 h down")
    press(page, "Go on to the plan")
    fill(page, {POSTS: "20", "Their time on other work": "0", POST_COST: "60", DOWNTIME_COST: "90"})
    (plan,) = as_its_command(page)
    assert plan["fit"]["failures"] == 2767
    assert plan["fit"]["downtime_h"] == approx(20_439.26, abs=0.01)
    assert "--planned reason=Maintenance" in command_of(page)
    expect(page.get_by_text("This rests on a best guess")).to_have_count(0)
    press(page, "Details")
    expect(page.locator("#plan .details").first).to_be_visible()
    assert not FLAG.search(sentences(page))


def test_reload_and_back_keep_the_work(page):
    drop(page, month_of_stops("march.csv", 3, range(1, 29)))
    press(page, "Failure, planned or ignore, by Cause")
    set_kind(page, "K2", "Planned")
    fill(page, {"Last day": "2025-03-20"})
    turn_to(page, "Plan")
    fill(page, {POSTS: "1", POST_COST: "80000"})
    field(page, "Unit of post cost").select_option("a year")
    page.reload()
    expect(field(page, POST_COST)).to_have_value("80000")
    fill(page, {DOWNTIME_COST: "500"})
    (plan,) = as_its_command(page)
    assert (plan["fit"]["failures"], plan["fit"]["downtime_h"]) == (20, approx(60))
    command = command_of(page)
    assert "--post-cost 80000/year" in command
    press(page, "New file")
    page.go_back()
    assert command_of(page) == command
    page.go_back()
    expect(field(page, "Last day")).to_have_value("2025-03-20")
    assert total(as_its_command(page)[0], "planned_h") == approx(100)


def test_a_second_file_starts_clean(page):
    drop(page, month_of_stops("march.csv", 3, range(1, 29)))
    press(page, "Failure, planned or ignore, by Cause")
    set_kind(page, "K2", "Ignore")
    fill(page, {"First day": "2025-03-10", DOWNTIME_COST: "500"})
    first = command_of(page)
    drop(page, month_of_stops("april.csv", 4, range(1, 21)))
    assert command_of(page) == "review april.csv"
    assert total(as_its_command(page)[0], "downtime_h") == approx(20 * (3 + 5))
    expect(field(page, DOWNTIME_COST)).to_have_value("")
    page.go_back()
    expect(page.locator("#file-name")).to_have_text("march.csv")
    assert command_of(page) == first


def test_ideas_stand_side_by_side_and_the_forecast_is_there(page):
    type_in(page, CRANES | COSTS)
    turn_to(page, "What if")
    press(page, "One more post")
    press(page, "An idea of your own")
    page.get_by_label("What changes").select_option("mttr")
    page.locator("[data-part=how]").select_option("down by %")
    fill(page, {"Amount": "50"})
    press(page, "Add")
    (today,) = as_its_command(page)
    expected = [cranes_kpm(2), cranes_kpm(1, mttr=7)]
    assert [idea["kpm"] for idea in today["tried"]] == approx(expected)
    for name, kpm in zip(("One more post", "Repair time down by 50%"), expected, strict=True):
        cells = result(page).get_by_role("row", name=name).get_by_role("cell")
        assert float(cells.nth(1).inner_text().strip("%")) == approx(100 * kpm, abs=0.05)
    turn_to(page, "Forecast")
    fill(page, {"How far ahead": "52"})
    assert as_its_command(page)[0]["kpm"][-1] == approx(cranes_kpm(1))


def test_next_months_log_with_the_saved_reading(page):
    """April's dates could be month first, which March has ruled out."""
    drop(page, month_of_stops("march.csv", 3, range(1, 29)))
    press(page, "Failure, planned or ignore, by Cause")
    set_kind(page, "K2", "Planned")
    fill(page, {"Last day": "2025-03-20", DOWNTIME_COST: "500"})
    reading = download(page, "Save the reading", "presses.xlsx")
    press(page, "New file")
    drop(page, month_of_stops("april.csv", 4, range(1, 13)), reading)
    (review,) = as_its_command(page)
    assert [total(review, key) for key in ("failures", "downtime_h", "planned_h")] == [12, 36, 60]
    expect(page.locator(".question")).to_have_count(0)
    expect(field(page, DOWNTIME_COST)).to_have_value("500")
    assert fleet("review presses.xlsx --log april.csv")["actions"] == review["actions"]


def test_a_warnings_button_acts_on_it(page):
    log = month_of_stops("march.csv", 3, range(1, 29))
    log.write_text(log.read_text() + "Press 2,28/03/2025 10:00,,K1\n")
    drop(page, log)
    before = total(as_its_command(page)[0], "failures")
    result(page).get_by_role("button", name="stop with no end").click()
    assert "--blank-ends" in command_of(page)
    assert {before, total(as_its_command(page)[0], "failures")} == {56, 57}


def test_pickers_percentages_and_the_cost_of_an_hour_down(page):
    type_in(page, CRANES | {"Availability target": "70", POST_COST: "1.200 €"})
    expect(page.locator("#post_cost-error")).to_contain_text("it may mean 1200 or 1.2")
    fill(page, {POST_COST: "40"})
    press(page, "Add a shift")
    page.locator("#shift").get_by_label("Sat").check()
    fill(page, {"From": "08:00", "To": "16:00", "Posts on duty": "2"})
    press(page, "Add")
    expect(page.locator("#shift li")).to_contain_text("Mon-Sat 08:00-16:00, 2 posts")
    press(page, "Help me work it out")
    fill(page, {"Profit on what it does in an hour": "800", "People left idle": "2"})
    fill(page, {"How much of that is lost for good (%)": "25", "Hourly pay of each": "30"})
    press(page, "Use this figure")
    fill(page, {"Availability target": "0.4"})
    expect(page.locator("#target_kpm-error")).to_contain_text("Is that 40% or 0.4%?")
    fill(page, {"Availability target": "40"})
    command = command_of(page)
    for flag in ("--target-kpm 40%", "--shift 'Mon-Sat 08:00-16:00=2'", "--downtime-cost 260"):
        assert flag in command


def test_a_workbooks_values_show_for_each_fleet(page):
    headers = ["Fleet", "Machines", "Posts", "MTBF", "MTTR", "Post cost", "Downtime cost"]
    rows = [["Cranes", 5, 1, 86, 14, "87600/year", 500], ["Lifts", 9, 2, 300, 6, 30, 500]]
    drop(page, workbook(Fleets=[headers, *rows]))
    expect(field(page, DOWNTIME_COST)).to_have_value("500")
    expect(page.locator("#machines-changed")).to_have_text("Cranes 5, Lifts 9")
    field(page, "Fleet").select_option("Cranes")
    expect(field(page, POST_COST)).to_have_value("87600")
    expect(field(page, "Unit of post cost")).to_have_value("/year")
    fill(page, {POSTS: "3"})
    assert command_of(page) == "optimise in.xlsx --fleet Cranes --posts 3"
    assert as_its_command(page)[0]["today"]["kpm"] == approx(cranes_kpm(3))
    field(page, "Fleet").select_option("Lifts")
    expect(field(page, POSTS)).to_have_value("2")


def test_a_workbooks_unclear_shift_is_put_right_with_the_pickers(page):
    headers = ["Machines", "MTBF", "MTTR", "Shift", "Target Kpm"]
    drop(page, workbook(Fleets=[headers, [5, 200, 4, "Mon-Fri 8-4=1", 0.5]]))
    expect(page.locator("#plan")).to_contain_text("Does 8-4 last 8 hours or 20?")
    page.get_by_label("Remove: Mon-Fri 8-4").click()
    expect(page.locator("#shift-error")).to_contain_text("Add another, then remove it")
    press(page, "Add a shift")
    press(page, "Add")
    expect(page.locator("#shift li")).to_have_count(2)
    page.get_by_label("Remove: Mon-Fri 8-4").click()
    assert command_of(page) == "optimise in.xlsx --shift 'Mon-Fri 08:00-16:00=1'"


def test_the_example_comes_with_its_costs_and_prints_on_one_sheet(page):
    shutil.copy(WORKBOOKS / "example_log.xlsx", ".")
    press(page, "Try the example")
    for view in ("Review", "Plan"):
        turn_to(page, view)
        assert "--downtime-cost 500" in command_of(page)
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 400
    expect(page.locator("#glance")).to_have_text(result(page).locator(".answer").inner_text())


def test_the_template_can_be_downloaded_and_dropped(page):
    with page.expect_download() as coming:
        press(page, "Download the template")
    coming.value.save_as("fleet.xlsx")
    drop(page, Path("fleet.xlsx"))
    assert as_its_command(page)[0]["recommended"]


def test_a_plan_by_keyboard_alone(page):
    def tab_to(target):
        for _ in range(80):
            page.keyboard.press("Tab")
            if target.evaluate("each => each === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {target}")

    tab_to(page.get_by_text("Type a fleet in"))
    page.keyboard.press("Enter")
    for index, (label, value) in enumerate((CRANES | COSTS).items()):
        if index:  # the first field has the focus already
            tab_to(field(page, label))
        page.keyboard.type(value)
    assert fleet(command_of(page))["today"]["kpm"] == approx(cranes_kpm(1))
    expect(field(page, DOWNTIME_COST)).to_be_focused()
    tab_to(result(page).get_by_text("Details", exact=True))
    page.keyboard.press("Enter")
    expect(page.locator("#plan .details").first).to_be_visible()
