"""One small log, kept in many ways."""

import datetime as dt

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel
from pytest import approx
from support import at, fleet, refusal, run, shared, table, workbook

# Machine, hours from the start of 2025 to the stop, and its length. Two cross midnight.
STOPS = [
    ("C1", 8, 2.5),
    ("C2", 22, 4),
    ("C1", 320.25, 1),
    ("C3", 323, 0.75),
    ("C2", 479, 6),
    ("C3", 610, 3),
]
ROWS = [(name, at(start), at(start + length), length) for name, start, length in STOPS]
WINDOW = "--from 2025-01-01 --to 2025-02-01"
ISO, DOTS = "%Y-%m-%d %H:%M", "%d.%m.%Y"


def is_the_log(path, flags=""):
    fit = fleet("fit", path, WINDOW, flags)
    counts = fit["row_counts"]
    assert counts.pop("read") == sum(counts.values())
    assert (fit["machines"], fit["failures"], fit["downtime_h"]) == (3, 6, approx(17.25))
    assert fit["mtbf_h"] == approx((3 * 744 - 17.25) / 6)
    return fit


@pytest.mark.parametrize(
    "headers",
    [
        "Machine;Down;Up", "Asset ID;Failure time;Restored", "unit;STOP;START", "Crane;Start;Stop",
        "Кран;Початок простою;Кінець простою", "Оборудование;Начало;Окончание",
        "Обладнання;Час відмови;Час відновлення", "Equipo;Inicio avería;Fin avería",
        "Maschine;Störungsbeginn;Störungsende", "Equipamento;Início da parada;Fim da parada",
        "ASSETNUM;ACTSTART;ACTFINISH", "lift;out_of_service;back_in_service", "호기;발생;복구",
        "Truck;Time out;Time in", "Equipment;DownAt;UpAt", "Vehicle;From;To",
    ],
)  # fmt: skip
def test_headers(headers):
    is_the_log(table([headers.split(";"), *(row[:3] for row in ROWS)]))


@pytest.mark.parametrize(
    "form",
    [
        ISO,
        "%d.%m.%y %H:%M",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M %p",
        "%Y-%m-%dT%H:%M:%SZ",
        "%d-%b-%y %H:%M",
        "%a, %b %d, %Y %H:%M",
        "%Y/%m/%d %H.%M",
        "%Y%m%d %H:%M",
    ],
)
def test_date_forms(form):
    is_the_log(
        table(
            [["Machine", "Down", "Up"], *([m, f"{a:{form}}", f"{b:{form}}"] for m, a, b, _ in ROWS)]
        )
    )


SHAPES = {
    "Machine;Date;Start;End": lambda m, a, b, h: [m, a.date(), a.time(), b.time()],
    "Machine;Date;Down time;Up time": lambda m, a, b, h: [m, a.date(), a.time(), b.time()],
    "Machine;Breakdown date;Breakdown time;Duration (h)": lambda m, a, b, h: [
        m,
        a.date(),
        a.time(),
        h,
    ],
    "Machine;Date;Start;Down time": lambda m, a, b, h: [
        m,
        a.date(),
        a.time(),
        (dt.datetime.min + (b - a)).time(),
    ],
    "Machine;Shift;Start;Duration": lambda m, a, b, h: [m, "D", a, h],
    "Machine;Date;START;STOP": lambda m, a, b, h: [m, a.date(), b.time(), a.time()],
    "Machine;Date;From;To": lambda m, a, b, h: [
        m,
        a.date(),
        f"{a:%H:%M}",
        f"{b.hour + 24 * (b.day - a.day)}:{b:%M}",
    ],
    "Machine;Date;Start time;End time": lambda m, a, b, h: [
        m,
        a.date(),
        int(f"{a:%H%M}"),
        f"{b:%H%M}",
    ],
    "Machine;Start;Duration (min)": lambda m, a, b, h: [m, a, 60 * h],
    "Machine;Start;Downtime": lambda m, a, b, h: [m, a, b - a],
    "Machine;Start;Duration": lambda m, a, b, h: [m, a, f"{int(h)}h {h % 1 * 60:g}m"],
    "Machine;Start;Hours;Minutes": lambda m, a, b, h: [m, a, int(h), h % 1 * 60],
    "Machine;Date;Time;Downtime;Unit": lambda m, a, b, h: [m, a.date(), a.time(), 60 * h, "MIN"],
    "Machine;Down;Up;Duration": lambda m, a, b, h: [m, a, b if m != "C2" else None, 60 * h],
    "Machine;Down;Up": lambda m, a, b, h: [m, to_excel(a), to_excel(b)],
    "Machine;Down;Estimated return;Up": lambda m, a, b, h: [m, a, b + dt.timedelta(1), b],
    "Machine;Date;Hours down;Calls": lambda m, a, b, h: [m, a.date(), h, 1],
    "Notification;Notif.date;Equipment;Malfunct. start;Start of Malfunctn (Time);"
    "Malfunct.end;Malfunction end (time);Breakdown dur.": lambda m, a, b, h: [
        a.day,
        b.date(),
        m,
        a.date(),
        a.time(),
        b.date(),
        b.time(),
        h,
    ],
    "EQUNR;AUSVN;AUSBS;AUZTV;AUZTB": lambda m, a, b, h: [
        m,
        f"{a:%Y%m%d}",
        f"{b:%Y%m%d}",
        f"{a:%H%M%S}",
        f"{b:%H%M%S}",
    ],
    "Equipo;Fecha inicio;Hora inicio;Fecha fin;Hora fin": lambda m, a, b, h: [
        m,
        f"{a:{DOTS}}",
        a.time(),
        f"{b:{DOTS}}",
        b.time(),
    ],
    "Anlage;Datum;Beginn;Ende;Dauer": lambda m, a, b, h: [
        m,
        f"{a:{DOTS}}",
        f"{a:%H.%M}",
        f"{b:%H.%M}",
        str(h).replace(".", ","),
    ],
    "Кран;Дата;Время начала;Простой, ч": lambda m, a, b, h: [m, a.date(), a.time(), h],
}


@pytest.mark.parametrize("headers", SHAPES)
def test_shapes(headers):
    is_the_log(workbook(Data=[headers.split(";"), *(SHAPES[headers](*row) for row in ROWS)]))


def test_a_report_with_titles_two_header_rows_and_totals():
    head = [["Crane", "Stopped", None, "Restarted", None], [None, "Date", "Time", "Date", "Time"]]
    body = [[m, a.date(), a.time(), b.date(), b.time()] for m, a, b, _ in ROWS]
    rows = [
        ["Downtime report"],
        ["Printed", dt.date(2025, 2, 3)],
        [],
        *head,
        *body[:3],
        ["Total", None, None, None, 7.5],
        *head,
        *body[3:],
        ["Checked by the foreman"],
    ]
    book = openpyxl.load_workbook(workbook(Cover=[["Plant", "North"]], Jan=rows))
    assert is_the_log("in.xlsx")["row_counts"]["totals"] == 1
    for cells in ("A1:E1", "A4:A5", "B4:C4", "D4:E4"):
        book["Jan"].merge_cells(cells)
    book.save("in.xlsx")
    assert is_the_log("in.xlsx")["columns"]["up"] == "Restarted Date+Restarted Time"


def test_dates_and_machines_to_fill_down():
    days = [a.date() for _, a, _, _ in ROWS]
    rows = [
        [days[i] if days[i] not in days[:i] else None, m, a.time(), b.time()]
        for i, (m, a, b, _) in enumerate(ROWS)
    ]
    is_the_log(workbook(Log=[["Date", "Crane", "Start", "End"], *rows]))
    blocks = [[None if i % 2 else m, a, b] for i, (m, a, b, _) in enumerate(sorted(ROWS))]
    is_the_log(workbook(Log=[["Crane", "Down", "Up"], *blocks]))


def test_the_1904_epoch():
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in [
        ["Machine", "Down", "Up"],
        *([m, a, to_excel(b, book.epoch)] for m, a, b, _ in ROWS),
    ]:
        book.active.append(row)
    book.save("in.xlsx")
    is_the_log("in.xlsx")


def test_offsets_across_a_clock_change():
    rows = [["Machine", "Down", "Up"], ["A", "2025-03-30 01:00+01:00", "2025-03-30 04:00+02:00"]]
    assert fleet("fit", table(rows), "--to 2025-04-01")["downtime_h"] == 2


def test_a_duration_gives_the_days_that_clock_times_lack():
    rows = [
        ["Machine", "Date", "Start", "End", "Downtime"],
        ["A", at(0).date(), dt.time(8), dt.time(10), dt.timedelta(hours=50)],
    ]
    assert fleet("fit", workbook(Log=rows), WINDOW)["downtime_h"] == 50


def test_day_or_month_first_is_asked_where_the_data_cannot_tell():
    path = table(
        [
            ["Machine", "Down", "Up"],
            ["A", "01/02/2025 08:00", "02/02/2025 08:00"],
            ["A", "03/04/2025 08:00", "03/04/2025 09:00"],
        ]
    )
    assert "--day-first" in refusal("fit", path)
    assert fleet("fit", path, "--day-first")["downtime_h"] == 25
    assert fleet("fit", path, "--month-first")["downtime_h"] == 31 * 24 + 1


def test_two_readings_are_put_to_the_user():
    path = table(
        [["System", "Node", "Down", "Up"], *([m < "C3", m == "C2", a, b] for m, a, b, _ in ROWS)]
    )
    assert "--column machine=System+Node" in run("fit", path).stderr
    is_the_log(path, "--column machine=System+Node")
    log = [["Machine", "Down", "Up"], *(row[:3] for row in ROWS)]
    assert "--sheet South" in run("fit", workbook(North=log[:-2], South=log)).stderr
    is_the_log("in.xlsx", "--sheet south")


def test_minutes_with_no_unit_are_not_taken_for_hours():
    path = table([["Machine", "Start", "Duration"], *(["A", at(10 * i), 45] for i in range(12))])
    assert "--duration-unit h" in run("fit", path).stderr
    assert fleet("fit", path, "--duration-unit min")["downtime_h"] == 9


def test_blank_ends():
    rows = [
        ["Machine", "Down", "Up", "Status"],
        *([f"M{i}", at(i), at(i + 1), "Closed"] for i in range(20)),
    ]
    path = table([*rows, ["X", at(20), "", "Open"], ["Y", at(20), "", "Closed"]])
    fit = fleet("fit", path, "--to 2025-01-02")
    assert (fit["failures"], fit["downtime_h"], fit["set_aside"][0]["place"]) == (
        21,
        24,
        "in.csv, C23",
    )
    assert fleet("fit", path, "--to 2025-01-02 --blank-ends down")["downtime_h"] == 28


def test_unusable_rows_are_named_and_too_many_refused():
    good = [["Machine", "Down", "Up"], *(row[:3] for row in ROWS)]
    path = workbook(Log=[*good, ["C1", at(100), at(99)], ["C2", "31.02.2025 10:00", at(200)]])
    message = refusal("fit", path)
    assert all(part in message for part in ("Log!C8", "Log!B9", "--skip-bad-rows"))
    assert is_the_log(path, "--skip-bad-rows -o fit.xlsx")["row_counts"]["set aside"] == 2
    sheets = openpyxl.load_workbook("fit.xlsx")
    assert any("in.xlsx, Log!B9" in row for sheet in sheets for row in sheet.values)


def test_filters_and_planned_work():
    rows = [[m, a, b, "Hoist" if h > 2 else "Brake"] for m, a, b, h in ROWS]
    rows += [["C1", at(50), at(60), "Planned maintenance"], ["T1", at(50), at(60), "Hoist"]]
    path = table([["Machine", "Down", "Up", "Cause"], *rows])
    assert '--planned "Cause=Planned maintenance"' in run("fit", path).stderr
    is_the_log(path, "--where Machine=C* --exclude cause=planned*")
    is_the_log(path, "--where Machine=C? --where Cause=Hoist --where Cause=Brake")
    assert fleet("fit", path, "--where Cause=Brake")["machines"] == 4
    assert "matches no row" in refusal("fit", path, "--where Machine=Z*")


def test_flags_that_cannot_apply_are_not_passed_over():
    path = workbook(Log=[["Machine", "Down", "Up"], *(row[:3] for row in ROWS)])
    warnings = run("fit --duration-unit min --encoding cp1250", path).stderr
    assert "--duration-unit" in warnings and "--encoding" in warnings
    assert "a role of this log" in refusal("fit --column state=Machine", path)


def test_a_file_that_is_no_log():
    assert "Looked for" in refusal("fit", table([["Fruit", "Price"], ["Apple", 3]]))


SUBWAY = "--from 2018-02-22 --to 2018-05-22"


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        (
            "port_cranes_daily.xlsx",
            "--where EQUIPT=STS*",
            {"machines": 16, "downtime_h": 846.59, "observed_kpm": 0.92651, "calls": 522.6},
        ),
        (
            "port_cranes_daily.xlsx",
            "--where EQUIPT=RMG*",
            {"machines": 8, "downtime_h": 152.77, "observed_kpm": 0.97348, "failures": 129},
        ),
        (
            "steel_mill_cranes.xlsx",
            "--from 2023-06-01 --to 2025-05-23",
            {"machines": 21, "failures": 420, "downtime_h": 965.9, "mtbf_h": 864.1},
        ),
        (
            "subway_lifts.csv",
            SUBWAY,
            {"machines": 280, "failures": 4136, "downtime_h": 26290.69, "mtbf_h": 138.25},
        ),
        (
            "subway_lifts.csv",
            f"{SUBWAY} --where 'reason=Under Inv*' --where reason=Repair*",
            {"failures": 2767, "downtime_h": 20439.26, "mtbf_h": 208.76},
        ),
    ],
)
def test_real_logs(name, flags, expected):
    fit = fleet("fit", shared(f"logs/{name}"), flags, "--precision 0.05")
    assert {key: fit[key] for key in expected} == approx(expected, rel=3e-5)
