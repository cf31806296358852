"""The contents decide how a log is read; what they leave open is asked, all at once."""

import datetime as dt
import json
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from support import ROOT, WORKBOOKS, at, data, fleet, refusal, run, shared, table, workbook

CASES = ROOT / "tests" / "cases"
HEAD = ["Machine", "Down", "Up"]
ROWS = [[f"M{i % 3}", at(30 * i + 8), at(30 * i + 10)] for i in range(24)]


def cases_in(folder, *kinds):
    cases = json.loads((folder / "cases.json").read_text("utf-8"))
    chosen = (case for case in cases if not kinds or case["kind"] in kinds)
    return [pytest.param(folder, case, id=case["run"]) for case in chosen]


@pytest.mark.parametrize(
    ("folder", "case"), cases_in(CASES) + cases_in(CASES / "open", "column", "rows", "stops")
)
def test_habits_of_real_logs(folder, case):
    command, name, *flags = shlex.split(case["run"])
    result = run(command, folder / name, shlex.join(flags), "--json")
    answer = json.loads(result.stdout)
    answer = answer.get("fleets", [answer])[0]
    if case.get("or_asks", "\0") in json.dumps(answer.get("questions"), ensure_ascii=False):
        return
    for key, right in case.get("right", {}).items():
        if key == "cut_sets":
            assert sorted(answer[key]) == right
        elif isinstance(right, list):
            assert right[0] <= answer[key] <= right[1]
        else:
            assert answer[key] == approx(right, rel=1e-3)
    assert case.get("says", "") in result.stderr
    assert case.get("never_says", "\0") not in result.stderr


def test_all_questions_come_at_once_and_their_flags_settle_them():
    rows = [
        [f"M{i % 3}", f"N{i % 4}", f"0{1 + i % 9}/0{1 + i // 9}/2025 08:00", 45] for i in range(18)
    ]
    path = table([["Crane", "Asset", "Start", "Duration"], *rows])
    seen = data("inspect", path)
    assert len(seen["questions"]) == 3
    assert [c["role"] for c in seen["columns"]][2:] == ["down", "duration"]
    message = refusal("fit", path)
    assert all(question["text"] in message for question in seen["questions"])
    assert shlex.split(message.splitlines()[-1]) == ["fleetplan", "fit", "in.csv", *seen["flags"]]
    assert fleet("fit", path, shlex.join(seen["flags"]))["downtime_h"] == 13.5


def test_bad_rows_are_grouped():
    message = refusal(
        "fit",
        table(
            [
                HEAD,
                *ROWS,
                *(["M1", at(i), "31.02.2025" if i % 2 else at(i + 1)] for i in range(600)),
            ]
        ),
    )
    assert "C27, C29, C31 and 297 more" in message and len(message.splitlines()) < 15


def test_a_mistyped_year_in_the_example_log():
    book = openpyxl.load_workbook(WORKBOOKS / "example_log.xlsx")
    cell = next(c for c in book["Log"][10][::-1] if isinstance(c.value, dt.datetime))
    cell.value = cell.value.replace(year=cell.value.year + 1)
    book.save("in.xlsx")
    fit = fleet("fit in.xlsx")
    assert (fit["failures"], fit["set_aside"][0]["place"][-3:]) == (661, cell.coordinate)


def test_a_typed_duration_confirms_a_long_stop():
    rows = [[*row, 2] for row in ROWS] + [["M0", at(1), at(701), 700]]
    assert not fleet("fit", table([[*HEAD, "Downtime (h)"], *rows]))["set_aside"]


def test_states_in_an_unknown_tongue_are_asked_about():
    rows = [row for m, a, b in ROWS for row in ([m, a, "zub"], [m, b, "lom"])]
    path = table([["Machine", "Time", "Qq"], *rows])
    flags = data("inspect", path)["flags"]
    assert "--exclude Qq=lom" in shlex.join(flags)
    assert fleet("fit", path, shlex.join(flags))["downtime_h"] == 48


def test_totals_by_month_name():
    rows = [[2025, month, m, 10, 2] for month in ("Jan", "Feb", "Mar") for m in "AB"]
    fit = fleet("fit", table([["Year", "Month", "Machine", "Hours down", "Failures"], *rows]))
    assert (fit["failures"], fit["downtime_h"], fit["window_h"]) == (12, 60, 90 * 24)


def test_dates_that_a_spreadsheet_half_swapped():
    def cell(moment):
        if moment.day > 12:
            return f"{moment:%d/%m/%Y %H:%M}"
        return moment.replace(month=moment.day, day=moment.month)

    fit = fleet("fit", workbook(Log=[HEAD, *([m, cell(a), cell(b)] for m, a, b in ROWS)]))
    assert (fit["failures"], fit["window_h"]) == (24, 692)


def test_excel_2003_xml():
    def row(cells):
        kinds = {str: "String", dt.datetime: "DateTime"}
        texts = (f'<Cell><Data ss:Type="{kinds[type(c)]}">{c}</Data></Cell>' for c in cells)
        return f"<Row>{''.join(texts)}</Row>"

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    Path("in.xls").write_text(
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="A">'
        f"<Table>{''.join(map(row, [HEAD, *ROWS]))}</Table></Worksheet></Workbook>"
    )
    assert fleet("fit in.xls")["downtime_h"] == 48


def test_planned_work_is_kept_apart_and_comes_back():
    rows = [[*row, "Oil" if i < 4 else "Rope"] for i, row in enumerate(ROWS)]
    first = fleet("fit --planned Cause=Oil -o out.xlsx", table([[*HEAD, "Cause"], *rows]))
    for fit in (first, fleet("fit out.xlsx")):
        assert (fit["failures"], fit["downtime_h"], fit["planned_h"]) == (20, 40, 8)


def test_nothing_leaves_unasked():
    log = table([HEAD, *ROWS], "log.csv")
    Path("inner").mkdir()
    path = workbook("inner/a.xlsx", Fleets=[["Posts", "Log"], [1, "../log.csv"]])
    assert "a.xlsx, Fleets!B2: A Log cell may not reach outside" in refusal("solve", path)
    said = run("solve", path, "--log", log, "--where Machine=M1 --to 2025-01-10 -o out.xlsx").stderr
    assert "It includes 2 rows of the log" in said
    assert [row[0] for row in openpyxl.load_workbook("out.xlsx")["Log"].values][1:] == ["M1"] * 2


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_full_disk_gives_one_line(flags):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "fleetplan", "solve", "-n5", "-r1", "--kg=0.9", *flags]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


def test_risk_worths():
    importance = data("tree", CASES / "certain_event.xlsx")["importance"]["Hose"]
    assert importance["risk_achievement_worth"] == approx(1 / 0.28)
    assert importance["risk_reduction_worth"] == approx(0.28 / 0.1)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("trams.xlsx", "", {"machines": 40, "failures": 649, "downtime_h": 53_548}),
        ("car_parts_plants.xlsx", "--column type=", {"failures": 9540, "downtime_h": 49_377.6}),
        ("car_parts_plants.xlsx", "", {"failures": 9405, "downtime_h": 37_527.2}),
        ("mine_rigs_by_shift.csv", "", {"machines": 13, "downtime_h": 1817, "calls": 1683}),
    ],
)
def test_real_logs(name, flags, expected):
    fit = fleet("fit", shared(f"logs/{name}"), flags, "--precision 0.05")
    assert {key: fit[key] for key in expected} == approx(expected, rel=3e-5)


def test_ends_that_are_only_dates():
    fit = fleet("fit --precision 0.05", shared("logs/truck_workshop.xlsx"))
    assert 57_076 < fit["downtime_h"] + fit["planned_h"] < 101_512
    assert fit["row_counts"]["planned work"] == approx(928, abs=20)  # less unusable rows
