"""The workbooks that fleetplan writes, and those that it ships."""

import runpy
from pathlib import Path

import openpyxl
import pandas
import pytest
from pytest import approx
from reference import birth_death, kpm_of
from support import (
    CRANES,
    PRICES,
    WORKBOOKS,
    at,
    data,
    fleet,
    libreoffice,
    refusal,
    run,
    table,
    workbook,
)


def values(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_script_rebuilds_the_shipped_workbooks(monkeypatch):
    monkeypatch.setattr("sys.argv", ["build.py", "."])
    runpy.run_path(str(WORKBOOKS / "build.py"), run_name="__main__")
    assert {p.name: values(p) for p in Path().glob("*.xlsx")} == {
        p.name: values(p) for p in WORKBOOKS.glob("*.xlsx")
    }


def test_the_template_explains_itself_and_runs():
    run("template a.xlsx")
    sheet = openpyxl.load_workbook("a.xlsx")["Fleets"]
    assert all(cell.comment for cell in sheet[1]) and sheet.data_validations.count
    result = run("optimise a.xlsx")
    assert "Use 2 posts" in result.stdout and not result.stderr
    assert "--force" in refusal("template a.xlsx")


def test_a_log_typed_into_the_template():
    run("template a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book["Log"].append([None, "Crane 1", at(0), None, at(10), "Hoist"])
    book["Log"].append([None, "Crane 2", at(90), None, at(100), "Hoist"])
    book.save("a.xlsx")
    assert "the log is not used" in run("optimise a.xlsx").stderr
    book["Fleets"]["E2"] = book["Fleets"]["F2"] = None
    book.save("a.xlsx")
    assert fleet("optimise a.xlsx")["inputs"]["MTBF"] == (5 * 100 - 20) / 2


def test_the_result_workbook():
    run("optimise", WORKBOOKS / "gantry_cranes.xlsx", "-o plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Details", "Options"]
    assert book["Summary"]["A3"].value.startswith("Use 2 posts")
    assert [(c.x_axis.delete, c.y_axis.delete) for c in book["Summary"]._charts] == [
        (False, False)
    ] * 2
    options = book["Options"]
    assert (options.freeze_panes, options["B3"].number_format) == ("A2", "0.00%")
    assert [row[0].font.b for row in options.iter_rows(2)] == [False, True, False, False, False]
    assert pandas.read_excel("plan.xlsx", "Options", engine="openpyxl")["Cost an hour"][
        1
    ] == approx(605.912482)
    assert {s.title for s in book for row in s.rows for cell in row if cell.data_type == "f"} == {
        "What if"
    }


@pytest.mark.parametrize(
    ("command", "source", "flags"),
    [
        ("optimise", "real_fleets", "--max-posts 2 --seed 5 --precision 0.01"),
        (
            "optimise",
            "gantry_cranes",
            "--spare-capital €900000 --life 10 --discount-rate 8% --target-kpm 0.9",
        ),
        ("optimise", "ship_crane_tree", ""),
        (
            "optimise",
            "example_log",
            "-r 1 --post-cost 150 --downtime-cost 500 --exclude Cause=Hoist --to 2025-06-01",
        ),
        ("solve", "gantry_cranes", "--shift 'Mon-Fri 08:00-16:00=2@55' --delay 90min"),
        ("forecast", "gantry_cranes", "--horizon 36 --down-now 1 --precision 0.01"),
        ("states", "port_crane", "--horizon 100 --step 25"),
        ("tree", "ship_crane_tree", "--horizon 8000"),
        ("history", "shipyard_transport", "--horizon 30d"),
    ],
)
def test_a_result_workbook_gives_the_same_result(command, source, flags):
    first = data(command, WORKBOOKS / f"{source}.xlsx", flags, "-o out.xlsx")
    again = data(command, "out.xlsx")
    for result in (first, again):
        for each in result.get("fleets", ()):
            each.pop("fit", None)  # it names the file and counts its rows
    assert first == again


def test_a_fit_of_several_fleets_comes_back():
    rows = [["A", "=1", at(0), at(10)], ["B", "1", at(50), ""], ["A", "2", at(90), at(100)]]
    first = data("fit", table([["Fleet", "Machine", "Down", "Up"], *rows]), "-n 3 -o out.xlsx")[
        "fleets"
    ]
    assert [f["by_machine"] for f in data("fit out.xlsx")["fleets"]] == [
        f["by_machine"] for f in first
    ]
    assert [f["observed_kpm"] for f in data("fit out.xlsx")["fleets"]] == approx(
        [1 - 20 / 300, 1 - 50 / 300]
    )


WHAT_IF = [
    (
        f"{CRANES} {PRICES} -r 1",
        {"MTBF": 40, "MTTR": 20, "Required": 3, "Post cost": 25, "Repair cost": 100},
    ),
    (
        "-n 200 --mtbf 100 --mttr 10 --post-cost 40 --downtime-cost 500",
        {"MTBF": 3, "MTTR": 1, "Required": 150, "Shortage cost": 9000},
    ),
    (
        "-n 200 --mtbf 100 --mttr 10 --post-cost 40 --downtime-cost 500",
        {"MTBF": 100_000, "MTTR": 1, "Required": 200},
    ),
    (f"{CRANES} {PRICES} --spares 2 --standby-factor 0.25", {"MTBF": 30, "Target Kpm": 0.81}),
]


def test_the_what_if_sheet_follows_its_inputs():
    givens = []
    for number, (flags, changes) in enumerate(WHAT_IF):
        run("optimise", flags, f"-o {number}.xlsx")
        book = openpyxl.load_workbook(f"{number}.xlsx")
        cells = {row[0].value: row[1] for row in book["What if"]["A11:B33"]}
        for name, value in changes.items():
            cells[name].value = value
        givens.append({name: cell.value for name, cell in cells.items()})
        book.save(f"{number}.xlsx")
    for given, path in zip(
        givens, libreoffice("xlsx", *(f"{i}.xlsx" for i in range(len(WHAT_IF)))), strict=True
    ):
        sheet = openpyxl.load_workbook(path, data_only=True)["What if"]
        n, spares, options = given["Machines"], given.get("Spares", 0), {}
        for posts, *figures in sheet.iter_rows(40, 39 + n + spares, 1, 7, values_only=True):
            options[posts] = figures[0], figures[1], figures[5]
        best = min(
            (r for r in options if options[r][0] >= given["Target Kpm"]),
            key=lambda r: options[r][2],
        )
        assert [cell.value for (cell,) in sheet["B5:B8"]] == [best, *options[best]]
        for posts in {1, best, n}:
            rates, chances = birth_death(
                n, posts, given["MTBF"], given["MTTR"], spares, given.get("Standby factor", 0)
            )
            kpm, enough = kpm_of(chances, n), sum(chances[: n + spares - given["Required"] + 1])
            cost = (
                posts * given["Post cost"]
                + n * (1 - kpm) * given["Downtime cost"]
                + (1 - enough) * given["Shortage cost"]
            )
            cost += given["Repair cost"] * sum(a * p for a, p in zip(rates, chances, strict=True))
            assert options[posts] == approx((float(kpm), float(enough), float(cost)), rel=1e-9)


def test_the_details_say_why_there_is_no_what_if_sheet():
    run("optimise --delay 5 -o plan.xlsx", CRANES, PRICES)
    book = values("plan.xlsx")
    assert "What if" not in book
    assert any("no What if sheet" in str(row[0]) and "a delay" in row[0] for row in book["Details"])


def test_many_fleets_share_their_sheets():
    rows = [[f"F{n}", n, 0.9, 40, 500] for n in range(2, 15)]
    run(
        "optimise",
        workbook(Fleets=[["Fleet", "n", "Kg", "Post cost", "Downtime cost"], *rows]),
        "-o plan.xlsx",
    )
    book = values("plan.xlsx")
    assert len(book["Comparison"]) == 1 + 13
    # A fleet's options stop at the second that is within 0.005 points of Kg, the most there is.
    shown = 0
    for n in range(2, 15):
        kpms = (kpm_of(birth_death(n, r, 9, 1)[1], n) for r in range(1, n + 1))
        shown += min(n, 2 + sum(kpm < 0.9 - 5e-5 for kpm in kpms))
    assert len(book["Options"]) == 1 + shown


@pytest.mark.parametrize("command", ["fit", "review"])
def test_a_fleet_with_its_own_rates_does_not_get_the_log_of_another(command):
    stops = [[f"Crane {1 + n % 2}", at(50 * n), at(50 * n + 5)] for n in range(12)]
    table([["Machine", "Down", "Up"], *stops], "cranes.csv")
    headers = ["Fleet", "Machines", "Posts", "MTBF", "MTTR", "Log"]
    workbook(Fleets=[headers, ["Cranes", 2, 2, None, None, "cranes.csv"], ["Trucks", 9, 1, 99, 4]])
    run("solve in.xlsx --precision 0.01 -o out.xlsx")
    for book in ("in.xlsx", "out.xlsx"):
        found = [(each["name"], each["downtime_h"]) for each in data(command, book)["fleets"]]
        assert found == [("Cranes", approx(12 * 5))]
        assert "no log: 'Trucks'" in run(command, book).stderr
    assert "no fleet 'Trucks'" in refusal(command, "out.xlsx --fleet Trucks")


def staffed_log():
    people = ["Ada Quill", "Bo Marsh", "Cy Thorn"]
    stops = [[f"Crane {n % 2}", at(50 * n), at(50 * n + 5), people[n % 3]] for n in range(12)]
    return table([["Machine", "Down", "Up", "Technician"], *stops])


def test_names_go_no_further_than_the_review_that_asked_for_them():
    run("review", staffed_log(), "--by-person -o review.xlsx")
    assert "Ada Quill" in str(values("review.xlsx"))
    run("fit review.xlsx -o fit.xlsx")
    assert "Ada Quill" not in str(values("fit.xlsx"))


def test_a_saved_reading_without_its_log_asks_for_one():
    run("inspect", staffed_log(), "--posts 1 --save plant.xlsx")
    assert "Name the log with --log" in refusal("solve plant.xlsx")


@pytest.mark.parametrize("command", ["fit", "review", "inspect"])
def test_the_log_may_be_named_by_its_flag_alone(command):
    assert data(command, "--log", staffed_log()) == data(command, "in.csv")
    assert "Missing argument 'LOG'" in refusal(command)
