"""One known log, as other offices and systems would write it."""

import datetime as dt
import shlex

import numpy as np
import pytest
from logs import record_of
from pytest import approx
from reference import stops
from support import at, data, fleet, run, table, workbook

LOG = [
    (machine, at(round(down * 60) / 60), at(round(up * 60) / 60))
    for machine, down, _, up in stops(
        np.random.default_rng(3), 4, 4, 90, lambda rng: 0.2 + rng.exponential(2), 120
    )
]
HEAD = ["Machine", "Down", "Up"]


def minutes(down, up):
    return round((up - down).total_seconds() / 60)


def figures(log=LOG):
    return 4, len(log), approx(sum(minutes(down, up) for _, down, up in log) / 60, abs=0.05)


def read(*parts):
    found = fleet("fit", *parts)
    return found["machines"], found["failures"], found["downtime_h"]


def on_the_best_guess(path):
    """The figures come with a question, and its first choice settles it."""
    flags = shlex.join(data("inspect", path)["flags"])
    assert flags and not data("inspect", path, flags)["questions"]
    assert read(path) == read(path, flags)
    return read(path)


def with_kinds(header, values):
    rows = ([f"M{m}", a, b, values[i % len(values)]] for i, (m, a, b) in enumerate(LOG))
    return table([[*HEAD, header], *rows])


@pytest.mark.parametrize(
    "spelling",
    [
        "%d.%m.%Y klo %H.%M",
        "%a %b %d %Y %H:%M:%S GMT+0700 (Indochina Time)",
        "%a %b %d %H:%M:%S EST %Y",
        "%b %d, %Y %I:%M %p PST",
        "%H:%M %d/%m/%Y",
        "%d/%m/%Y - %H:%M",
        "%d/%m/%Y %H%M hrs",
        "%Y-%m-%d-%H.%M.%S.000000",
        "%Y%m%dT%H%M%SZ",
        "%d-%b-%y %I.%M.%S.000000000 %p",
        "%Y年%m月%d日 %H時%M分",
    ],
)
def test_spellings_of_a_moment(spelling):
    rows = ([f"M{m}", a.strftime(spelling), b.strftime(spelling)] for m, a, b in LOG)
    assert read(table([HEAD, *rows])) == figures()


def test_other_digits():
    digits = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
    rows = ([f"M{m}", *(f"{t:%Y/%m/%d %H:%M}".translate(digits) for t in own)] for m, *own in LOG)
    assert read(table([HEAD, *rows])) == figures()


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Downtime", lambda v: f"0.{v // 60:02}:{v % 60:02}:00"),
        ("Downtime", lambda v: f"00:{v // 60:02}:{v % 60:02}:00"),
        ("Downtime", lambda v: f"{v // 60}時間{v % 60}分"),
        ("Downtime", lambda v: f"0 days, {v // 60} hours and {v % 60} minutes"),
        ("Duration (mm:ss)", lambda v: f"{v}:00"),
        ("duration_ms", lambda v: v * 60_000),
    ],
)
def test_spellings_of_a_length(header, spell):
    rows = ([f"M{m}", a, spell(minutes(a, b))] for m, a, b in LOG)
    assert read(table([["Machine", "Down", header], *rows])) == figures()


def test_fractions_of_a_day():
    rows = ([f"M{m}", a, round(minutes(a, b) / 1440, 6)] for m, a, b in LOG)
    assert on_the_best_guess(table([["Machine", "Down", "Downtime"], *rows])) == figures()


def test_starts_alone_give_no_downtime():
    rows = ([f"M{m}", a, f"quite long, number {i}"] for i, (m, a, _) in enumerate(LOG))
    record = record_of(table([[*HEAD[:2], "Length"], *rows]))
    assert (record.has_downtime, len(record.down)) == (False, len(LOG))


@pytest.mark.parametrize(
    ("encoding", "head", "name"),
    [
        ("cp949", ["설비명", "고장발생일시", "복구완료일시"], "크레인"),
        ("gbk", ["设备名称", "故障时间", "恢复时间"], "起重机"),
        ("cp932", ["号機", "停止日時", "復旧日時"], "クレーン"),
        ("cp950", ["設備名稱", "故障時間", "恢復時間"], "起重機"),
        ("cp1250", ["Maszyna", "Początek", "Koniec"], "Dźwig"),
        ("cp1254", ["Makine", "Başlangıç", "Bitiş"], "Kırıcı"),
        ("cp1251", ["КРАН", "Начало", "Конец"], "КРАН"),
    ],
)
def test_code_pages(encoding, head, name):
    path = table([head, *([f"{name} {m}", a, b] for m, a, b in LOG)], encoding=encoding)
    assert data("inspect", path)["columns"][0]["header"] == head[0]
    assert f"{name} 0" in run("inspect", path).stdout and read(path) == figures()


def test_clock_times_as_bare_numbers():
    log = [*LOG, (0, at(24 * 130 + 0.25), at(24 * 130 + 2))]  # 15 is 00:15
    rows = (
        [f"M{m}", *(int(f"{t:{part}}") for t in own for part in ("%Y%m%d", "%H%M"))]
        for m, *own in log
    )
    assert read(table([["EQP", "SDATE", "STIME", "EDATE", "ETIME"], *rows])) == figures(log)


def test_both_clock_times_in_one_cell():
    rows = ([a.date(), f"M{m}", f"{a:%H:%M} - {b:%H:%M}"] for m, a, b in LOG)
    assert read(table([["Date", "Machine", "Time"], *rows])) == figures()


@pytest.mark.parametrize(("first", "last"), [("In", "Out"), ("Out", "In")])
def test_in_and_out_go_by_their_order(first, last):
    head = ["Bus", *(f"{part} {side}" for side in (first, last) for part in ("Date", "Time"))]
    rows = ([f"M{m}", a.date(), a.time(), b.date(), b.time()] for m, a, b in LOG)
    assert read(table([head, *rows])) == figures()


def test_a_duration_that_runs_on_to_the_closing_adds_no_days():
    rows = ([f"M{m}", a, b, minutes(a, b) / 60 + 120] for m, a, b in LOG)
    assert read(table([["Asset", "Opened", "Resolved", "Duration (h)"], *rows])) == figures()


@pytest.mark.parametrize(
    "parts",
    [
        ("Waiting time (min)", "Repair time (min)"),
        ("Mechanical breakdown (min)", "Electrical breakdown (min)"),
    ],
)
def test_durations_that_add_up(parts):
    firsts = (minutes(a, b) * (i % 4) // 3 for i, (_, a, b) in enumerate(LOG))
    rows = ([f"M{m}", a, x, minutes(a, b) - x] for (m, a, b), x in zip(LOG, firsts, strict=True))
    assert read(table([["Machine", "Start", *parts], *rows])) == figures()


def test_spellings_of_a_machine_and_names_of_none():
    names = ["EX-0{}", "EX-0{}", "EX0{}", "ex {}"]
    rows = [[names[i % 4].format(m), a, b] for i, (m, a, b) in enumerate(LOG)]
    path = table([HEAD, *rows, ["N/A", at(50), at(51)], ["All", at(60), at(61)]])
    assert read(path) == figures()
    warnings = run("fit", path).stderr
    assert "another spelling of a machine" in warnings and "'N/A' names no one" in warnings


def test_names_that_only_look_alike_stay_apart():
    names = ["1-11", "11-1", "1.01", "1.1"]
    assert read(table([HEAD, *([names[m], a, b] for m, a, b in LOG)])) == figures()


def test_an_id_in_two_columns():
    log = [(m, at(20 * i + m), at(20 * i + m + 5)) for i in range(20) for m in range(4)]
    rows = ([f"L{m // 2}", f"OP{m % 2}", a, b] for m, a, b in log)
    assert on_the_best_guess(table([["Line", "Station", "Start", "End"], *rows])) == figures(log)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Status", ["Stop", "Warning", "Informational"]),
        ("Status", ["BD", "Standby", "Rain", "PM Service"]),
        ("Rodzaj", ["Awaria", "Przegląd", "Przezbrojenie"]),
        ("is_cancelled", ["False", "True"]),
    ],
)
def test_only_the_first_kind_is_a_failure(header, values):
    assert read(with_kinds(header, values)) == figures(LOG[:: len(values)])


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Event type", ["U1", "PO", "RS"]),
        ("stop_type", [1, 2]),
        ("Laji", ["Vika", "Huolto"]),
    ],
)
def test_kinds_that_only_the_user_can_tell(header, values):
    path = with_kinds(header, values)
    (question,) = data("inspect", path)["questions"]
    assert read(path) == figures() and question["kinds"]["header"] == header
    counts = {each["value"]: each["count"] for each in question["kinds"]["values"]}
    assert counts == dict.fromkeys(map(str, values), len(LOG) // len(values))
    offered = [read(path, shlex.join(choice["flags"])) for choice in question["choices"]]
    assert figures(LOG[:: len(values)]) in offered
    assert not data("inspect", path, f"--exclude '{header}={values[1]}'")["questions"]


def test_a_reason_that_is_no_fault_is_left_out_on_the_best_guess():
    assert on_the_best_guess(with_kinds("Reason", ["Jam", "Changeover"])) == figures(LOG[::2])


@pytest.mark.parametrize("header", ["Cause", "Shift", "Technician"])
def test_no_doubt_about_other_columns(header):
    assert not data("inspect", with_kinds(header, ["A", "B", "C"]))["questions"]


def test_starts_that_are_only_dates_show_no_hours():
    rows = ([f"M{m}", a.date(), (b + dt.timedelta(days=1)).date()] for m, a, b in LOG)
    path = table([HEAD, *rows])
    assert "--operating" not in run("fit", path).stderr
    assert fleet("fit", path).get("failures_by_hour") is None


def test_a_sheet_for_each_month():
    sheets = {}
    for m, a, b in LOG:
        sheets.setdefault(f"{a:%B}", [HEAD]).append([f"M{m}", a, b])
    second = list(sheets)[1]
    sheets[second].insert(1, ["M1", "some day", at(900)])
    path = workbook(**sheets)
    assert on_the_best_guess(path) == figures()
    assert f"{second}!B2" in run("fit", path, "--sheet '*' -o again.xlsx").stderr
    assert read("again.xlsx") == figures()


def test_a_sheet_for_each_machine():
    sheets = {f"Crane {n}": [HEAD[1:], *([a, b] for m, a, b in LOG if m == n)] for n in range(4)}
    assert on_the_best_guess(workbook(**sheets)) == figures()


def test_an_extract_is_not_added_to_its_log():
    rows = [[f"M{m}", a, b] for m, a, b in LOG]
    path = workbook(All=[HEAD, *rows], Extract=[HEAD, *rows[:40]])
    assert data("inspect", path)["flags"] == ["--sheet", "All"]


@pytest.mark.parametrize("header_again", [False, True])
def test_a_name_over_each_block(header_again):
    rows = [] if header_again else [HEAD[1:]]
    for n in range(4):
        rows += [[f"Crane {n}"], *[HEAD[1:]] * header_again, *([a, b] for m, a, b in LOG if m == n)]
    assert read(workbook(Log=rows)) == figures()


def test_a_date_over_each_block():
    rows = [["Machine", "From", "To"]]
    for day in sorted({a.date() for _, a, _ in LOG}):
        rows += [[day], *([f"M{m}", a.time(), b.time()] for m, a, b in LOG if a.date() == day)]
    assert read(workbook(Log=rows)) == figures()


def test_ditto_marks():
    rows = [[a.date(), f"M{m}", a.time(), b.time()] for m, a, b in LOG]
    for index in range(len(rows) - 1, 0, -1):
        if rows[index][0] == rows[index - 1][0]:
            rows[index][0] = "-do-"
    assert read(table([["Date", "Machine", "From", "To"], *rows])) == figures()


def test_names_that_look_like_months():
    assert read(table([HEAD, *([f"GEN-1{m}", a, b] for m, a, b in LOG)])) == figures()


def test_a_moment_before_the_start_is_a_question():
    rows = ([f"M{m}", a, a + (b - a) / 2, b] for m, a, b in LOG)
    assert "Xq to End" in run("fit", table([["Machine", "Xq", "Start", "End"], *rows])).stderr


def test_causes_are_no_states():
    causes = np.random.default_rng(0).choice(["Motor", "Rope"], len(LOG))
    rows = ([f"M{m}", a, cause] for (m, a, _), cause in zip(LOG, causes, strict=True))
    assert not record_of(table([[*HEAD[:2], "Cause"], *rows])).has_downtime
