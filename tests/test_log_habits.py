"""Habits of real logs that mislead a reader. Each is copied on generated rows."""

import datetime as dt

import pytest
from logs import inspected, record_of, totals
from pytest import approx
from support import at, table, workbook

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
