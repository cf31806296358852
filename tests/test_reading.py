"""Input files as people save them give the clean file's result, or a message that helps."""

import datetime as dt
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from support import (
    CRANES,
    WORKBOOKS,
    at,
    data,
    fleet,
    libreoffice,
    refusal,
    run,
    shared,
    table,
    workbook,
)

from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import elapsed_hours, text_of
from fleetplan.sheets.log.moments import Calendar

HEADERS = [
    "Machines",
    "Posts",
    "Required",
    "MTBF",
    "MTTR",
    "Post cost",
    "Downtime cost",
    "Shortage cost",
]
VALUES = [5, 1, 4, 86, 14, 40, 500, 1000]
UKRAINIAN = [
    "Крани",
    "Бригади",
    "Потрібно",
    "Кг",
    "Вартість поста",
    "Вартість простою",
    "Вартість дефіциту",
]


def is_the_main_job(path):
    plan = fleet("optimise", path)
    return (plan["recommended"]["cost_per_h"], plan["today"]["cost_per_h"]) == approx(
        (605.912482, 934.163398)
    )


@pytest.mark.parametrize(
    "rows",
    [
        [["Plan for 2026"], [], [None, *HEADERS], [], [None, *VALUES]],
        [[f" {h.upper()} " for h in HEADERS], [f" {v} " for v in VALUES]],
        list(zip(HEADERS, VALUES, strict=True)),
        [["Parameter", "Quay"], *zip(HEADERS, VALUES, strict=True)],
        [
            ["cranes", "crews", "m", "availability", *HEADERS[5:]],
            [5, 1, 4, "86%", "€40", "500 €", "1 000,00"],
        ],
        [
            ["n", "r", "m", "MTBF (days)", "MTTR, min", "Post cost (per year)", *HEADERS[6:]],
            [5, 1, 4, 86 / 24, 840, 350_400, "12000/day", 1000],
        ],
        [HEADERS, [5, 1, 4, dt.timedelta(hours=86), dt.time(14), 40, 500, 1000]],
        [
            HEADERS,
            [None, None, None, "h", "min", "per h", "per h", "per h"],
            [5, 1, 4, 86, 840, 40, 500, 1000],
        ],
    ],
)
def test_layouts(rows):
    assert is_the_main_job(workbook(Sheet1=rows))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
@pytest.mark.parametrize("delimiter", ";\t,")
def test_encodings(encoding, delimiter):
    path = table(
        [["Парк", *UKRAINIAN], ["Причал", 5, 1, 4, "0,86", 40, 500, "1 000,00"]],
        encoding=encoding,
        delimiter=delimiter,
    )
    assert is_the_main_job(path)
    assert fleet("solve", path)["name"] == "Причал"


def test_a_stray_byte_is_not_taken_for_a_code_page():
    Path("in.csv").write_bytes("Fleet,n,r,Kg\nПричал,5,1,0.9\n".encode() + b"\xff,5,1,0.9")
    assert "line 3" in refusal("solve in.csv")


def test_a_western_code_page():
    assert (
        fleet("solve", table([["Fleet", *HEADERS], ["Grúas", *VALUES]], encoding="cp1252"))["name"]
        == "Grúas"
    )


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_formats(ending):
    assert is_the_main_job(*libreoffice(ending, WORKBOOKS / "gantry_cranes.xlsx"))


def test_scenarios_across_and_flags_over_the_file():
    path = workbook(
        Fleets=[["", "A", "B"], ["Machines", 5, 5], ["Kg", 0.86, 0.75], ["Posts", 1, 5]]
    )
    assert [(f["name"], f["kpm"]) for f in data("solve", path)["fleets"]] == [
        ("A", approx(0.773681309)),
        ("B", approx(0.75)),
    ]
    assert fleet("solve", path, "--fleet b -r 2 --kg 0.86")["kpm"] == approx(0.852948417)
    assert "from 75.0% (B) to 77.4% (A)" in run("solve", path).stdout


def test_flags_for_a_picked_fleet_leave_those_that_share_its_crew():
    headers = ["Fleet", "Machines", "MTBF", "MTTR", "Downtime cost", "Crew"]
    path = workbook(Fleets=[headers, ["A", 1, 90, 10, 100, "X"], ["B", 1, 60, 20, 100, "X"]])
    fleets = data("solve", path, "--fleet B -r 3 -n 2 --mtbf 80 --downtime-cost 500")["fleets"]
    seen = {f["name"]: (f["posts"], f["kpm"], f["cost_per_h"]) for f in fleets}
    assert seen == {"A": approx((3, 0.9, 0.1 * 100)), "B": approx((3, 0.8, 2 * 0.2 * 500))}


def test_a_machine_s_model_is_solved_whatever_its_fleets_hold():
    path = workbook(
        Fleets=[["Machines"], ["n/a"]],
        Gates=[["Gate", "Type", "Inputs"], ["Top", "AND", "A, B"]],
        Events=[["Event", "Probability"], ["A", 0.5], ["B", 0.2]],
    )
    assert data("tree", path)["probability"] == approx(0.5 * 0.2)


def test_all_faults_come_at_once():
    rows = [
        ["Fleet", "Machines", "Posts", "Required", "Kg", "MTBF", "MTTR", "Post cost"],
        ["a", 5, 1, 4, 86],
        ["b", 5, 2.5, 6, 0.5, 86, 14, -1],
        ["c", 5, 0, 4, None, "NaN", "#DIV/0!", "=1+1"],
        ["d", 2_000_000, 1, 4, 0.9, None, None, "1,200"],
        ["e", 5, None, 4, 0.9],
    ]
    message = refusal("solve", workbook(Fleets=rows))
    for expected in (
        "E2: Kg is 86, but must lie between 0 and 1. Did you mean 86%?",
        "C3: Posts is 2.5",
        "D3: Required is 6",
        "E3: Kg is 0.5, but MTBF",
        "H3: Post cost is -1",
        "C4: Posts is 0",
        "F4: MTBF is 'NaN'",
        "G4: MTTR is '#DIV/0!'",
        "H4: Post cost is '=1+1', but the formula has no stored",
        "B5: Machines is 2,000,000, above the limit",
        "H5: Post cost is '1,200', but its separator",
        "C6: The number of posts is missing",
    ):
        assert f"in.xlsx, Fleets!{expected}" in message


def test_no_input_is_passed_over_in_silence():
    assert "Did you mean 'Post cost'?" in refusal(
        "optimise", table([[*HEADERS[:5], "Post cots"], VALUES[:6]])
    )
    path = workbook(Fleets=[[*HEADERS, "Colour", "Horizon"], [*VALUES, "red", 36]], Other=[[1]])
    warnings = run("optimise", path, "--where a=b").stderr
    assert all(word in warnings for word in ("'Colour'", "Horizon", "'Other'", "Where"))
    assert "both 1 and 2" in refusal("solve -r 1 -r 2", CRANES)
    assert "one currency" in refusal("optimise --post-cost €40 --downtime-cost £500", CRANES)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"plain words", "damaged"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_files_that_cannot_be_read(content, expected):
    if content is not None:
        Path("in.xlsx").write_bytes(content)
    assert expected in refusal("optimise in.xlsx")


def test_a_stray_cell_in_the_far_corner():
    book = openpyxl.load_workbook(workbook(Fleets=[HEADERS, VALUES]))
    book.active["XFD1048576"] = "x"
    book.save("in.xlsx")
    assert "XFD1048576" in refusal("optimise in.xlsx")


def test_limits(monkeypatch):
    assert "limit of 10,000" in refusal("solve", table([HEADERS, *[VALUES] * 10_001]))
    stops = [[f"F{n}", f"M{n}", at(n), at(n + 2)] for n in range(4)]
    monkeypatch.setattr("fleetplan.model.limits.FLEETS", 3)
    assert "4 fleets, above the limit" in refusal(
        "fit", table([["Fleet", "Machine", "Down", "Up"], *stops])
    )
    assert "limit of 5,000" in refusal("simulate -n 5001 -r 1 --kg 0.9")
    monkeypatch.setattr("fleetplan.model.limits.UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(workbook(Fleets=[HEADERS, VALUES]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", b"0" * 10**6)
    assert "Unpacked" in refusal("solve in.xlsx")


@pytest.mark.parametrize("name", ["date_1904.xlsx", "date_1904.xls", "date.xlsb"])
def test_public_date_files(name):
    book = Book(shared(f"formats/{name}"))
    first, second, length = (row[0] for row in book.sheet(book.names[0]).rows[:3])
    assert (first, second) == (dt.date(2021, 1, 1), dt.date(2021, 1, 2))
    assert elapsed_hours(length) == approx(255 + 10 / 60 + 10 / 3600)


def test_public_trap_files():
    def rows(name):
        book = Book(shared(f"formats/{name}"))
        return book.sheet(book.names[0]).rows

    errors = ["#DIV/0!", "#NAME?", "#VALUE!", "#NULL!", "#REF!", "#NUM!", "#N/A"]
    assert [text_of(row[0]) for row in rows("errors.xlsx")[:7]] == errors
    assert rows("strict_iso_paths.xlsx")[1][1] == 1.5
    headers, *body = rows("datetime-rounding.xlsx")
    serial, text = (
        Calendar().column([row[headers.index(h)] for row in body]) for h in ("dttm", "dttm_string")
    )
    assert (serial.day + serial.clock).tolist() == (text.day + text.clock).tolist()
