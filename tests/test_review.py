"""What `review` counts, on small logs whose figures are worked out here by hand."""

import csv
import io
import subprocess
import sys
import zipfile

import pytest
from review_logs import Plant, moment
from support import data, fleet, refusal, run, shared, table, workbook

import fleetplan

WINDOW = "--from 2025-01-01 --to 2025-05-11"
DAY = 24
# Machine, hour down, hours, cause, type, labour, cost, who, crew. January ends at hour 744.
ROWS = [
    ("A", 10, 4, "Hoist", "Breakdown", 6, 100, "Zelda Quill; Yusuf Okoro", "Mechanics"),
    ("A", 12, 4, "Hoist", "Breakdown", 2, 50, "Zelda Quill", "Mechanics"),  # overlaps the first
    ("B", 740, 10, "Moteur", "Breakdown", 3, 200, "Yusuf Okoro", "Electricians"),
    ("C", 800, 5, "Greasing", "Preventive", 5, 30, "Zelda Quill", "Mechanics"),
    ("A", 900, 2, "hoist ", "Breakdown", 1, 10, "Xavier Brandt", "Mechanics"),
    ("C", 3000, 30, "MOTEUR", "Breakdown", 3, 400, "Yusuf Okoro", "Electricians"),
]
NAMES = ("Zelda", "Quill", "Yusuf", "Okoro", "Xavier", "Brandt")
ROLES = (
    "--column 'labour=Labour (hours)' --column cost=Cost --column person=Technician "
    "--column crew=Crew --planned Type=Preventive"
)


def small_log():
    headers = [
        "Machine",
        "Down",
        "Up",
        "Cause",
        "Type",
        "Labour (hours)",
        "Cost",
        "Technician",
        "Crew",
    ]
    rows = [[name, moment(down), moment(down + hours), *rest] for name, down, hours, *rest in ROWS]
    return table([headers, *rows], "log.csv")


def small_review(flags=""):
    return fleet("review", small_log(), WINDOW, ROLES, flags)


def plain_log(stops, name="log.csv"):
    rows = [[machine, moment(down), moment(down + hours)] for machine, down, hours in stops]
    return table([["Machine", "Down", "Up"], *rows], name)


def by_name(items):
    return {item["name"]: item for item in items}


def test_each_month_has_its_own_hours_and_a_stop_is_cut_at_its_end():
    january, february, march, _, may = small_review("--target-kpm 99.5%")["periods"]
    assert (january["start"], january["failures"], january["downtime_h"]) == ("2025-01-01", 2, 10)
    assert january["kpm"] == pytest.approx(1 - 10 / (3 * 744))
    assert january["mtbf_h"] == pytest.approx((3 * 744 - 10) / 2)
    assert (january["cost"], january["planned_h"], january["meets_target"]) == (350, 0, True)
    assert (february["failures"], february["downtime_h"], february["planned_h"]) == (1, 8, 5)
    assert february["kpm"] == pytest.approx(1 - 13 / (3 * 28 * DAY))
    assert february["planned_share"] == pytest.approx(5 / 13)
    assert (february["cost"], february["meets_target"]) == (40, False)
    assert (march["failures"], march["mtbf_h"], march["mttr_h"], march["kpm"]) == (0, None, None, 1)
    assert (may["partial"], may["days"], january["partial"]) == (True, 10, False)
    assert may["kpm"] == pytest.approx(1 - 30 / (3 * 10 * DAY))


def test_a_short_log_goes_by_weeks_from_monday():
    log = plain_log([("A", 10, 4), ("B", 130, 2), ("B", 140, 6)])
    first, second = fleet("review", log, "--from 2025-01-01 --to 2025-01-13")["periods"]
    assert (first["start"], first["days"], first["partial"]) == ("2025-01-01", 5, True)
    assert (second["start"], second["failures"], second["mttr_h"]) == ("2025-01-06", 2, 4)


def test_closed_days_and_idle_hours_are_no_downtime():
    log = plain_log([("A", 20, 48), ("B", 100, 2)])
    window = "--from 2025-01-01 --to 2025-01-11"
    closed = fleet("review", log, window, "--closed 2025-01-02")
    assert closed["downtime_h"] == pytest.approx(26)
    assert closed["kpm"] == pytest.approx(1 - 26 / (2 * 9 * DAY))
    by_day = fleet("review", log, window, "--closed 2025-01-02 --operating 08:00-16:00")
    assert by_day["downtime_h"] == pytest.approx(8)
    assert by_day["kpm"] == pytest.approx(1 - 8 / (2 * 9 * 8))


def test_machines_and_causes_have_what_they_did():
    review = small_review()
    machines = by_name(review["worst_machines"])
    assert [machines["A"][key] for key in ("failures", "downtime_h", "cost")] == [2, 8, 160]
    assert machines["C"]["share"] == pytest.approx(30 / 48)
    causes = {cause["name"].casefold(): cause for cause in review["worst_causes"]}
    assert causes.keys() == {"hoist", "moteur"}
    assert [causes["moteur"][key] for key in ("failures", "mean_downtime_h", "cost")] == [
        2,
        20,
        600,
    ]


def test_the_longest_stops_name_their_cells():
    first, second, *_ = small_review()["longest_stops"]
    assert [first[key] for key in ("machine", "down", "hours")] == ["C", "2025-05-06 00:00", 30]
    assert (first["cell"], second["cell"], second["share"]) == ("C7", "C4", pytest.approx(10 / 48))


def test_the_workload_is_by_crew_and_on_request_by_person():
    work = small_review()["workload"]
    assert (work["people"], work["labour_h"], work["planned_share"]) == (3, 20, 5 / 20)
    assert "by_person" not in work
    mechanics = by_name(work["by_crew"])["Mechanics"]
    assert [mechanics[key] for key in ("jobs", "labour_h", "downtime_h", "cost")] == [
        4,
        14,
        13,
        190,
    ]
    zelda = by_name(small_review("--by-person")["workload"]["by_person"])["Zelda Quill"]
    assert (zelda["jobs"], zelda["labour_h"], zelda["cost"]) == (3, 3 + 2 + 5, 50 + 50 + 30)


def all_outputs(flags):
    saved = "-o r.xlsx -o r.html -o r.csv -o r.json"
    texts = {"terminal": run("review", small_log(), WINDOW, flags, "--full", saved).output}
    for ending in ("html", "csv", "json"):
        with open(f"r.{ending}", encoding="utf-8") as file:
            texts[ending] = file.read()
    with zipfile.ZipFile("r.xlsx") as book:
        texts["xlsx"] = "".join(book.read(part).decode(errors="ignore") for part in book.namelist())
    return texts


@pytest.mark.parametrize("roles", [ROLES, ""])
def test_names_leave_the_log_only_when_asked_for(roles):
    for form, text in all_outputs(roles).items():
        assert not [name for name in NAMES if name in text], form
    for form, text in all_outputs(f"{roles} --by-person").items():
        assert "Zelda Quill" in text, form


def test_too_little_log_gives_no_finding_and_says_so():
    review = small_review("--posts 1")
    assert (review["actions"], review["repeats"], review["trend"]) == ([], None, None)
    assert not any(each["stands_out"] for each in review["worst_machines"])
    assert "too few failures" in review["no_finding"]["actions"]
    assert "too few failures for a finding: 4" in run("review", small_log(), WINDOW, ROLES).stdout


def test_a_window_with_no_failure_is_still_reviewed():
    shown = run(
        "review", plain_log([("A", 10, 4), ("B", 900, 2)]), "--from 2025-01-10 --to 2025-01-20"
    )
    assert "0 failures" in shown.stdout


def test_orders_with_no_downtime_get_counts_and_costs():
    stops = Plant(bad_machines={0: 4}).stops(1)
    rows = [[f"M{machine}", moment(down)[:10], cause, 100] for machine, down, _, _, cause in stops]
    log = table([["Machine", "Date", "Cause", "Cost"], *rows])
    review = fleet("review", log, "--from 2025-01-01 --to 2026-01-01 --posts 1")
    worst = review["worst_machines"][0]
    assert (worst["name"], worst["stands_out"], worst["downtime_h"]) == ("M0", True, None)
    assert worst["share"] == pytest.approx(sum(row[0] == "M0" for row in rows) / len(rows))
    assert sum(period["cost"] for period in review["periods"]) == 100 * len(rows)
    assert {period["kpm"] for period in review["periods"]} == {None}
    hoist = next(action for action in review["actions"] if action["subject"] == "Hoist")
    assert hoist["hours_per_year"] is None
    assert hoist["saving_per_year"] == pytest.approx(50 * sum("Hoist" in r for r in rows), rel=0.15)
    assert "Best to do" in run("review", log, "-o r.html -o r.xlsx").stdout


def test_a_log_of_daily_totals_has_periods_but_no_repeats():
    review = fleet("review", shared("logs/port_cranes_daily.xlsx"), "--where EQUIPT=STS*")
    # The port's own summary, as the shared logs' README gives it.
    assert sum(period["downtime_h"] for period in review["periods"]) == pytest.approx(
        846.59, abs=0.01
    )
    assert review["kpm"] == pytest.approx(0.92651, abs=1e-5)
    assert review["repeats"] is None


def test_a_log_that_names_no_machine_compares_none():
    rows = [[moment(down), moment(up)] for _, down, _, up, _ in Plant().stops(1)]
    review = fleet("review", table([["Down", "Up"], *rows]), "--machines 12")
    assert (review["worst_machines"], review["repeats"]) == ([], None)
    assert "names no machines" in review["no_finding"]["worst_machines"]


def test_review_and_fit_give_one_value_for_each_quantity():
    stops = Plant(machines=8, mtbf=80, mttr=10, posts=1, days=200).stops(2)
    rows = [[f"M{machine}", *map(moment, times)] for machine, *times, _ in stops]
    log = table([["Machine", "Down", "Repair began", "Up"], *rows])
    fit = fleet("fit", log, "--posts 1")
    review = fleet("review", log)
    assert (review["failures"], review["kpm"]) == (fit["failures"], fit["observed_kpm"])
    assert review["downtime_split_h"] == pytest.approx(fit["downtime_split_h"], abs=1e-3)
    january = review["periods"][0]
    assert january["kpm"] == pytest.approx(fit["kpm_by_month"]["2025-01"])
    repairs = [up - began for _, down, began, up, _ in stops if down < 744]
    assert january["mttr_h"] == pytest.approx(sum(repairs) / len(repairs), rel=1e-3)


def test_the_brief_opens_with_the_last_whole_month_and_fits_a_screen():
    plant = Plant(bad_machines={0: 4}, repeats=0.2, days=340)
    stops = [stop for stop in plant.stops(3) if 304 * DAY <= stop[1] < 334 * DAY]
    shown = run("review", plant.write(3), "--downtime-cost 100 --target-kpm 99.9%")
    answer = shown.stdout.splitlines()[2]
    assert answer.startswith("November 2025: availability (Kpm)")
    assert f" {len(stops)} failures" in answer
    for words in ("Best to do", "days since: ", "missed the target of 99.9%", "'M0'"):
        assert words in shown.stdout
    assert sum(len(line) // 80 + 1 for line in shown.output.splitlines()) <= 45


def test_the_days_after_the_last_stop_began_are_not_the_last_period():
    steady = [(f"M{n % 6}", 12 * n, 2) for n in range(2 * 181)]
    shown = run("review", plain_log([*steady, ("Long", 170 * DAY, 80 * DAY)]))
    assert shown.stdout.splitlines()[2].startswith("June 2025")
    assert "add --to 2025-07-01" in shown.stderr
    assert "One stop (C364) makes 73% of all downtime" in shown.stdout


def test_the_csv_and_python_have_every_table():
    log = Plant().write(1)
    answer = fleetplan.load(log).review()
    assert answer.to_dict() == data("review", log)
    rows = list(csv.DictReader(io.StringIO(answer.content(".csv").decode("utf-8-sig"))))
    assert sum(float(r["failures"]) for r in rows if r["table"] == "periods") == len(
        Plant().stops(1)
    )
    assert {"actions", "worst_machines", "worst_causes", "longest_stops"} < {
        r["table"] for r in rows
    }


def test_each_fleet_of_a_log_has_its_review():
    rows = [
        [f"Yard {machine % 2}", f"M{machine}", moment(down), moment(up)]
        for machine, down, _, up, _ in Plant().stops(1)
    ]
    log = workbook(Log=[["Fleet", "Machine", "Down", "Up"], *rows])
    reviews = data("review", log, "-o r.xlsx -o r.html")["fleets"]
    counts = {name: sum(row[0] == name for row in rows) for name in ("Yard 0", "Yard 1")}
    assert {review["name"]: review["failures"] for review in reviews} == counts


def test_too_few_machines_are_refused():
    assert "the log names 3" in refusal("review", small_log(), "--machines 2")


def test_without_posts_nothing_is_compiled():
    code = "import fleetplan, sys; fleetplan.load('log.csv').review().report(); print(*sys.modules)"
    Plant().write(1)
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "pandas", "scipy.stats"} & set(modules.stdout.split())
