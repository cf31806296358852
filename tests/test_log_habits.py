"""Habits of real logs that mislead a reader. Each is copied on generated rows."""

import datetime as dt

import pytest
from logs import inspected, record_of, totals
from pytest import approx
from support import at, fleet, run, table, workbook

from fleetplan.model.errors import InputError
from fleetplan.model.record import NO_CAUSE
from fleetplan.model.schema import LOG_ROLES

# Machine, down, up: 60 stops of 4 machines that never overlap, of 1 to 3.5 h and 135 h in all.
STOPS = [(f"M{i % 4}", at(31.25 * i), at(31.25 * i + 1 + i % 6 / 2)) for i in range(60)]
RIGHT = 4, 60, approx(135)
HEAD = ["Machine", "Down", "Up"]


def hours(down, up):
    return (up - down) / dt.timedelta(hours=1)


def unasked(path, flags=()):
    seen = inspected(path, flags)
    assert not seen.questions
    return totals(seen.logs[0])


def guessed(path):
    """The figures of the best guess, which its flags give again with no question."""
    seen = inspected(path)
    assert unasked(path, seen.flags) == totals(seen.logs[0])
    return totals(seen.logs[0])


def test_a_machine_that_was_up_between_the_rows_of_an_order():
    rows = ([*stop, f"WO{i % 4}-{i // 8}"] for i, stop in enumerate(STOPS))
    path = table([["Machine", "Downtime started", "Downtime ended", "Work order"], *rows])
    assert unasked(path) == RIGHT


def test_an_afternoon_is_no_planned_work():
    causes = ["Mechanical", "Electrical", "Servo tuned at 12:05pm"]
    rows = ([*stop, causes[i % 3]] for i, stop in enumerate(STOPS))
    assert unasked(table([[*HEAD, "Cause"], *rows])) == RIGHT


def test_a_long_outage_that_began_before_all_others_is_no_slip():
    rows = [[m, a, hours(a, b)] for m, a, b in STOPS] + [["M9", at(-4000), 4500]]
    path = table([["Machine", "Start", "Downtime (h)"], *rows])
    assert unasked(path) == (5, 61, approx(4635))


@pytest.mark.parametrize("placeholder", ["NULL", "n/a", "-", "?", "Unknown", 0])
def test_a_placeholder_is_no_cause(placeholder):
    rows = ([*stop, placeholder if i % 3 else "Rope"] for i, stop in enumerate(STOPS))
    assert set(record_of(table([[*HEAD, "Cause"], *rows])).cause_names) == {"Rope", NO_CAUSE}


def test_a_duration_outlasts_mistyped_ends_with_no_other_reading_offered():
    rows = [[m, a, b, 60 * hours(a, b)] for m, a, b in STOPS]
    rows[5][2] += dt.timedelta(days=1)
    path = table([["Machine", "Start", "End", "Downtime (min)"], *rows])
    assert guessed(path) == RIGHT
    (question,) = inspected(path).questions
    assert [choice.downtime_h for choice in question.choices] == approx([135, 135 + 24])


def test_a_sheet_that_holds_another_comes_first():
    path = workbook(Spring=[HEAD, *STOPS[:50]], Everything=[["Unit", "From", "To"], *STOPS])
    assert guessed(path) == RIGHT


def test_a_column_called_fleet_may_number_the_machines():
    rows = ([7000 + i % 12, a, b] for i, (_, a, b) in enumerate(STOPS))
    assert guessed(table([["Fleet", "Down", "Up"], *rows])) == (12, *RIGHT[1:])


def test_two_months_of_totals_in_hours():
    months = [dt.date(2025, 2, 1), dt.date(2025, 3, 1)]
    rows = ([f"M{m}", month, 20 + m] for month in months for m in range(10))
    record = record_of(table([["Machine", "Month", "Down"], *rows]))
    assert (totals(record)[2], record.hours) == (2 * 245, (28 + 31) * 24)


def test_a_length_beside_an_orders_age_is_a_question():
    rows = ([m, a, a + 20 * (b - a), hours(a, b)] for m, a, b in STOPS)
    (question,) = inspected(table([["Machine", "Start", "Finish", "Qx (hours)"], *rows])).questions
    assert approx(135) in [choice.downtime_h for choice in question.choices]


def test_in_a_log_of_every_stop_of_production_only_repairs_are_failures():
    reasons = ["Tool change", "Gauging", "Tea", "Chips", "Deburr", "Loading", "Breakdown"]
    rows = (
        [f"M{m}", at(day * 24 + i), at(day * 24 + i + 0.25), reason]
        for day in range(10)
        for m in range(3)
        for i, reason in enumerate(reasons)
    )
    assert guessed(table([["Machine", "Start", "End", "Reason"], *rows])) == (3, 30, approx(7.5))


def test_rows_with_no_minutes_and_no_times_are_no_faults():
    rows = [[m, a.date(), a.time(), b.time(), 60 * hours(a, b)] for m, a, b in STOPS]
    rows += [["M1", at(30 * i).date(), "", "", 0] for i in range(30)]
    assert unasked(table([["Machine", "Date", "Start", "End", "Downtime (min)"], *rows])) == RIGHT


@pytest.mark.parametrize("role", LOG_ROLES)
def test_any_role_for_any_column_gives_a_record_a_question_or_a_refusal(role):
    head = [*HEAD, "Day", "Clock", "Hours", "Cause", "Blank"]
    rows = ([m, a, b, a.date(), a.time(), hours(a, b), "Rope", ""] for m, a, b in STOPS[:12])
    path = table([head, *rows])
    for header in ("", *head):
        try:
            seen = inspected(path, ["--column", f"{role}={header}"])
        except InputError as error:
            assert "in.csv" in str(error)
        else:
            assert seen.logs or seen.questions or seen.suspects


def test_a_count_that_rises_with_the_stop_is_no_machine():
    rows = ([a, b, round(6 * hours(a, b))] for _, a, b in STOPS)
    assert guessed(table([["Down", "Up", "Number of readings"], *rows])) == (1, *RIGHT[1:])


def test_a_model_whose_stops_overlap_is_no_machine():
    rows = (
        [f"T{m % 2}", 40 + m, at(day * 24 + m / 2 + day % 5), at(day * 24 + m / 2 + day % 5 + 4)]
        for day in range(30)
        for m in range(10)
        if (day + m) % 3
    )
    assert guessed(table([["Equipment", "Qx", "Down", "Up"], *rows])) == (10, 200, 800)


def test_an_end_that_a_downtime_confirms_rules_where_the_downtime_is_blank():
    rows = ([m, a, b, hours(a, b) if hours(a, b) < 3.5 else ""] for m, a, b in STOPS)
    assert unasked(table([["Machine", "Stopped", "Qx", "Downtime (h)"], *rows])) == RIGHT


def test_a_column_of_noughts_sorts_and_joins_no_rows():
    rows = ([m, a.date(), 60 * hours(a, b), 0] for m, a, b in STOPS)
    path = table([["Machine", "Date", "Downtime (min)", "Emergency incident"], *rows])
    assert unasked(path) == RIGHT


def test_what_is_no_emergency_is_asked_about():
    rows = ([*stop, "no" if i % 5 else "yes"] for i, stop in enumerate(STOPS))
    (question,) = inspected(table([[*HEAD, "Emergency"], *rows])).questions
    assert {choice.failures for choice in question.choices} >= {12, 60}


def test_a_bare_number_under_half_a_word_of_time_is_no_clock():
    rows = ([m, a.date(), 720 - i % 3 * 200, hours(a, b)] for i, (m, a, b) in enumerate(STOPS))
    assert record_of(table([["Machine", "Date", "Time qx", "Hours down"], *rows])).daily


def test_planned_work_that_only_a_description_marks_is_a_question():
    rows = (
        [*stop, f"Replaced hose {i}" if i % 5 else f"PM at {i}00 h"] for i, stop in enumerate(STOPS)
    )
    path = table([[*HEAD, "Description"], *rows])
    (question,) = inspected(path).questions
    assert [choice.failures for choice in question.choices] == [60, 48]
    assert guessed(path) == RIGHT and unasked(path, question.choices[1].flags)[1] == 48


def test_a_machines_many_states():
    rows = (
        row
        for i, (_, a, b) in enumerate(STOPS)
        for row in ([a, f"Fault {i % 20}: no signal from drive", 7.5 + i % 7], [b, "Running", 8.25])
    )
    record = record_of(table([["Time", "Status", "Qx"], *rows]))
    assert totals(record) == (1, *RIGHT[1:])


def test_a_last_stop_with_no_end_is_a_question():
    path = table([HEAD, *STOPS, ["M9", at(1500), ""]])
    (question,) = inspected(path).questions
    to_the_end = hours(at(1500), STOPS[-1][2])
    assert [choice.downtime_h for choice in question.choices] == approx([135 + to_the_end, 135])
    assert not any(inspected(path, choice.flags).questions for choice in question.choices)


def test_ends_that_are_plainly_forgotten_are_no_question():
    rows = [*STOPS, *(["M1", at(10 + 400 * i), ""] for i in range(4)), ["M9", at(1500), ""]]
    assert unasked(table([HEAD, *rows])) == RIGHT


def test_a_site_that_a_filter_picks_is_no_rival_of_the_machine():
    rows = (
        [f"Truck {i % 4}", ["North", "South"][i % 4 // 2], a, b]
        for i, (_, a, b) in enumerate(STOPS)
    )
    assert unasked(table([["Unit", "Site", "Down", "Up"], *rows]), "--where Site=North")[1] == 30


def test_warnings_about_rows_come_by_their_hours():
    rows = [*STOPS, ["M1", at(700), at(700)], ["M9", at(100), at(1100)], ["M2", at(5), "soon"]]
    rows.append(["M3", at(8), "soon"])
    warnings = record_of(table([HEAD, *rows])).warnings
    assert [warning.split()[1] for warning in warnings] == ["C63:", "C64,", "C62:"]


def test_a_length_that_looks_like_a_clock_time_starts_no_stop():
    rows = ([m, a, b, (dt.datetime.min + (b - a)).time()] for m, a, b in STOPS)
    assert guessed(table([["Machine", "Qx date", "End", "Breakdown time"], *rows])) == RIGHT


def test_labour_that_equals_the_downtime_is_still_labour():
    record = record_of(table([[*HEAD, "Labour hours"], *([*s, hours(*s[1:])] for s in STOPS)]))
    assert record.total_labour_h == approx(135)


def test_a_reports_settings_beside_the_headers():
    head = ["Printed", at(2000).date(), "", *HEAD, "Cause", "Place", "Remark"]
    rows = (["", "", "", *stop, "Rope", "Quay", ""] for stop in STOPS)
    assert record_of(workbook(Data=[head, *rows])).columns["up"] == "Up"


def test_an_order_number_on_several_rows_is_no_machine():
    rows = [[f"ZQ{i}", m, a, 60 * hours(a, b)] for i, (m, a, b) in enumerate(STOPS)]
    path = table([["Qx", "Qy", "Start", "Downtime (min)"], *rows, *rows[::3]])
    assert guessed(path) == RIGHT


def test_a_sheet_for_each_machine_with_ok_on_quiet_days():
    def day(machine, number):
        stopped = number % 7 == machine
        return [at(24 * number).date(), *(["Seal", 30] if stopped else ["OK", "OK"])]

    head = ["Date", "Parts changed", "Downtime (min)"]
    sheets = {f"Press {m}": [head, *(day(m, n) for n in range(28))] for m in range(3)}
    machines, _, hours_down = guessed(workbook(**sheets))
    assert (machines, hours_down) == (3, 6)


def test_many_long_stops_with_others_inside_are_a_question():
    short = [(f"M{m}", at(48 * i + m), at(48 * i + m + 1)) for m in range(6) for i in range(20)]
    long = [(f"M{m}", at(10), at(10 + 48 * 10)) for m in range(6)]
    (question,) = inspected(table([HEAD, *short, *long])).questions
    figures = [(choice.failures, choice.downtime_h) for choice in question.choices]
    assert figures == [(120, 120), (6 * 11, 6 * (480 + 10))]
    run("fit in.csv --long-stops keep -o again.xlsx")
    assert fleet("fit again.xlsx")["downtime_h"] == 6 * (480 + 10)


def test_a_downtime_that_ends_with_the_repair_does_not_outweigh_the_return_to_service():
    later = dt.timedelta(hours=1)
    rows = ([m, a, b, b + later, hours(a, b), hours(a, b) + 1] for m, a, b in STOPS)
    head = ["Machine", "Failed", "Repair end", "Back in service", "Downtime (h)", "Hours"]
    assert guessed(table([head, *rows]))[2] == approx(135 + 60)


def test_orders_that_stay_open_for_weeks_may_be_no_downtime():
    rows = ([f"M{i % 20}", at(50 * i), at(50 * i + 300 + i)] for i in range(60))
    (question,) = inspected(table([["Asset", "Created", "Closed"], *rows])).questions
    assert [choice.downtime_h is None for choice in question.choices] == [False, True]


def test_a_weekend_that_is_worked_parts_friday_from_monday():
    rows = [["M0", at(24 * (2 + 7 * w) + 15), at(24 * (2 + 7 * w) + 17)] for w in range(8)]
    rows += [["M0", at(24 * (5 + 7 * w) + 6), at(24 * (5 + 7 * w) + 8)] for w in range(8)]
    rows += [["M1", at(24 * (3 + 7 * w) + 9), at(24 * (3 + 7 * w) + 10)] for w in range(8)]
    assert unasked(table([HEAD, *rows])) == (2, 24, 40)


def test_a_few_unknown_types_of_breakdown_are_a_question():
    rows = ([*stop, "Qa" if i % 5 else "Qb"] for i, stop in enumerate(STOPS))
    (question,) = inspected(table([[*HEAD, "Breakdown type"], *rows])).questions
    assert {choice.failures for choice in question.choices} == {60, 48, 12}


@pytest.mark.parametrize("header", ["Problem", "Requester remarks"])
def test_free_text_is_no_cause(header):
    rows = ([*stop, f"Ann Lee heard noise {i}"] for i, stop in enumerate(STOPS))
    assert record_of(table([[*HEAD, header], *rows])).cause_names == (NO_CAUSE,)


def test_a_bare_number_that_outlasts_a_confirmed_stop_is_no_question():
    rows = ([m, a, b, 60 * hours(a, b), 900 + i * i % 700] for i, (m, a, b) in enumerate(STOPS))
    seen = inspected(table([["Machine", "Qa", "Qb", "Qc", "Qd"], *rows]), "--duration-unit min")
    assert not seen.questions and totals(seen.logs[0]) == RIGHT


def test_a_stop_lasts_until_the_last_of_its_clock_times():
    rows = ([m, a.date(), a.time(), (a + (b - a) / 2).time(), b.time()] for m, a, b in STOPS)
    assert guessed(table([["Machine", "Date", "Qa", "Qb", "Qc"], *rows])) == RIGHT


def test_the_commonest_kind_of_failure_is_offered_alone():
    kinds = ["Mechanical", "Mechanical", "Diversion", "Emergency services", "Operator", "Qx"]
    rows = ([*stop, kinds[i % 6]] for i, stop in enumerate(STOPS))
    (question,) = inspected(table([[*HEAD, "Incident"], *rows])).questions
    assert ("Only 'Mechanical'", 20) in [(each.text, each.failures) for each in question.choices]


def test_a_choice_among_many_values_names_what_differs():
    kinds = ["Breakdown", "Qa", "Qb", "Qc", "Qd", "Qe", "PM", "Inspection", "Overhaul", "Routine"]
    rows = ([*stop, kinds[i % 10]] for i, stop in enumerate(STOPS))
    (question,) = inspected(table([[*HEAD, "Type"], *rows])).questions
    assert ("As the guess, but 'Qa' as neither", 30) in [
        (each.text, each.failures) for each in question.choices
    ]


def test_a_column_that_only_tells_planned_from_unplanned_rules():
    types = ["Repair", "Inspection", "Qx"]
    rows = ([*s, types[i % 3], "Unplanned" if i % 5 else "Planned"] for i, s in enumerate(STOPS))
    assert totals(record_of(table([[*HEAD, "Type", "P/U"], *rows])))[1] == 48


def test_a_repair_time_is_no_time_of_day():
    rows = ([m, a.date(), i % 8 / 4, hours(a, b)] for i, (m, a, b) in enumerate(STOPS))
    assert record_of(table([["Machine", "Date", "Repair time", "Hours down"], *rows])).daily


def test_a_machine_whose_stops_overlap_as_by_chance_is_a_question():
    rows = (
        [["Inverter", "Fuse"][i % 7 % 2], f"S{i % 5}", at(10 * i), at(10 * i + 30 + i % 4 * 20)]
        for i in range(100)
    )
    questions = inspected(table([["Asset", "Qx", "Down", "Up"], *rows])).questions
    assert 5 in [choice.machines for choice in questions[0].choices]


def test_a_score_is_no_rival_of_an_end():
    def row(i):
        down = at(200 * i + 9)
        return [f"M{i % 4}", down, (down + dt.timedelta(days=i % 3 * 2)).date(), 60 + i * 7 % 40]

    assert not inspected(table([["Machine", "Date", "End", "Qx"], *map(row, range(60))])).questions


def test_a_list_of_orders_with_costs_raises_no_question():
    rows = ([m, a.date(), "Rope", 100 + i * 37 % 90] for i, (m, a, _) in enumerate(STOPS))
    seen = inspected(table([["Machine", "Date", "Cause", "Cost"], *rows]))
    assert not seen.questions and not seen.logs[0].has_downtime


def shifts_with_few_stops(*headers):
    """Three machines for 40 days. On every tenth row each column of hours has 2 or 3 in turn."""
    rows = (
        [f"M{i % 3}", at(i // 3 * 24).date(), {0: 2}.get(i % 10, ""), {5: 3}.get(i % 10, "")]
        for i in range(120)
    )
    return table([["Machine", "Date", *headers], *rows])


def test_totals_that_are_blank_where_nothing_happened():
    path = shifts_with_few_stops("Mechanical breakdown (h)", "Electrical breakdown (h)")
    assert totals(record_of(path))[2] == 12 * 2 + 12 * 3


def test_no_downtime_is_a_question_while_a_column_may_hold_it():
    question = inspected(shifts_with_few_stops("Qa", "Qb")).questions[0]
    assert 12 * 2 in [choice.downtime_h for choice in question.choices]


def test_hours_that_are_often_nought_are_no_times_of_day():
    rows = (
        [m, a.date(), *(["1:30:00", "0:00:00"] if i % 2 else ["0:00:00", "4:00:00"])]
        for i, (m, a, _) in enumerate(STOPS)
    )
    path = table([["Machine", "Date", "Hours stopped", "Hours running"], *rows])
    assert totals(record_of(path))[2] == 30 * 1.5
