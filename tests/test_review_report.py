"""What `review` says in each of its forms. The figures are worked out here by hand."""

import csv
import io
import subprocess
import sys
import zipfile

import pytest
from review_logs import DAY, NAMES, ROLES, WINDOW, Plant, moment, plain_log, small_log
from support import data, fleet, run, table, workbook

import fleetplan


def by_name(items):
    return {item["name"]: item for item in items}


def test_the_brief_and_the_tables_show_those_figures():
    flags = "--target-kpm 99.5% --downtime-cost 10 --full"
    shown = " ".join(run("review", small_log(), WINDOW, ROLES, flags).stdout.split())
    for words in (
        "April 2025: availability (Kpm) 100.0%.",
        "April 2025 met the target of 99.5%; 3 of 4 months met it.",
        "In the 10 days since: 1 failure, 30 h down.",
        "The whole log: availability 99.4%, 4 failures, 48 h down, 5 h of planned work and 790",
        "Failures cost about 1,300 a year",  # 48 h in 130 days, at 10 an hour
        "6 jobs took 20 h of labour and 3 people",
        "Planned work is 25% of the labour",
        "February 2025 99.36% missed 1 8.00 2,003 1.00 5.00 38.46% 40.00",
        "C 1 30.00 30.00 400.00 62.50%",
        "C 2025-05-06 00:00 30.00 62.50% Moteur C7",
        "Mechanics 4 14.00 13.00 190.00",
    ):
        assert words in shown


def test_months_with_nothing_logged_are_pointed_out():
    stops = [(f"M{n % 6}", 24 * n, 2) for n in range(365) if not 120 <= n < 212]
    assert "Nothing is logged from May 2025 to July 2025." in run("review", plain_log(stops)).stdout


def test_planned_work_is_named_where_it_takes_most():
    rows = [
        [f"M{n % 5}", moment(73 * n), moment(73 * n + hours), kind]
        for n, (hours, kind) in enumerate([(1, "Breakdown"), (4, "Preventive")] * 20)
    ]
    log = table([["Machine", "Down", "Up", "Type"], *rows])
    assert "Planned work takes 80% of it" in run("review", log, "--planned Type=Preventive").stdout


def all_outputs(flags, command="review"):
    saved = "-o r.xlsx -o r.html -o r.csv -o r.json"
    texts = {"terminal": run(command, small_log(), WINDOW, flags, "--full", saved).output}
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


@pytest.mark.parametrize("command", ["fit", "solve --posts 1 --try posts=2 --log"])
def test_no_other_command_lets_names_out(command):
    for form, text in all_outputs(ROLES, command).items():
        assert not [name for name in NAMES if name in text], form


def test_the_brief_opens_with_the_last_whole_month_and_fits_a_screen():
    plant = Plant(bad_machines={0: 4}, repeats=0.2, days=340)
    stops = [stop for stop in plant.stops(3) if 304 * DAY <= stop[1] < 334 * DAY]
    shown = run("review", plant.write(3), "--downtime-cost 100 --target-kpm 99.9%")
    answer, month = shown.stdout.splitlines()[2:4]
    assert answer.startswith("November 2025: availability (Kpm)")
    assert f" {len(stops)} failures" in month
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
    most = max(reviews, key=lambda review: review["best_action"]["hours_per_year"])
    assert f"Best to do, in {most['name']}: " in run("review", log).stdout


def test_an_open_question_is_passed_on_with_the_notes_of_the_reading():
    rows = [
        [f"M{n % 5}", moment(73 * n), moment(73 * n + 9), ["K1", "K2"][n % 2]] for n in range(40)
    ]
    log = table([["Machine", "Down", "Up", "Type"], *rows])
    review = fleet("review", log)
    assert review["questions"] == data("inspect", log)["questions"] != []
    assert "Read from in.csv" in review["notes"][0]


def test_without_posts_nothing_is_compiled():
    code = "import fleetplan, sys; fleetplan.load('log.csv').review().report(); print(*sys.modules)"
    Plant().write(1)
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "pandas", "scipy.stats"} & set(modules.stdout.split())


def test_by_person_names_the_busiest_or_says_what_it_lacks():
    shown = run("review", small_log(), WINDOW, ROLES, "--by-person").stdout
    assert "The most work was done by Zelda Quill (3 jobs), Yusuf Okoro (3 jobs)" in shown
    nameless = plain_log([("A", 10, 4), ("B", 900, 2)])
    assert "--column person=HEADER" in run("review", nameless, "--by-person").stderr


def test_a_year_that_rests_on_a_few_days_says_so():
    log = plain_log([(f"M{n % 6}", 4 * n, 2) for n in range(30)])
    shown = run("review", log, "--from 2025-01-01 --to 2025-01-06").stdout
    assert "about 880 h a year" in shown  # a fifth of 60 h in 5 days
    assert "a log of only 5 days" in shown
