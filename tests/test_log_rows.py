"""One stop on several rows, and what a log knows of the crew and the money."""

import datetime as dt

import numpy as np
import pytest
from logs import inspected, record_of, totals
from pytest import approx
from support import at, fleet, run, table

# Twelve Mondays, on each of which one of three machines stops. The first is 6 January 2025.
MONDAYS = [(f"M{week % 3}", 24 * (5 + 7 * week)) for week in range(12)]
HEAD = ["Machine", "Start", "End"]


def spells(*hours, more=lambda week, spell: []):
    """A row for each Monday and each pair of hours from its midnight."""
    return [
        [machine, at(day + start), at(day + end), *more(week, spell)]
        for week, (machine, day) in enumerate(MONDAYS)
        for spell, (start, end) in enumerate(hours)
    ]


@pytest.mark.parametrize("cut", [24, 24 - 1 / 60, 24 - 1 / 3600])
def test_a_stop_cut_at_midnight(cut):
    assert totals(record_of(table([HEAD, *spells((20, cut), (24, 27))]))) == (3, 12, approx(84))


def test_a_stop_taken_up_the_next_morning():
    path = table([HEAD, *spells((13, 16), (32, 34))])
    (question,) = inspected(path).questions
    assert [(c.failures, c.downtime_h) for c in question.choices] == [(12, 12 * 21), (24, 12 * 5)]
    assert np.nansum(record_of(path).hold) == 12 * 16


def test_a_paused_order_is_one_stop_with_time_on_hold():
    rows = spells((9, 10), (14, 16), more=lambda week, _: [f"WO{week}"])
    record = record_of(table([[*HEAD, "Work order"], *rows]))
    assert (totals(record), np.nansum(record.hold)) == ((3, 12, 12 * 7), 12 * 4)


def test_a_reopened_order_ran_in_between():
    rows = spells((9, 10), (62, 64), more=lambda week, s: [f"WO{week}", ["Closed", "Reopened"][s]])
    assert totals(record_of(table([[*HEAD, "Work order", "Status"], *rows]))) == (3, 24, 12 * 3)


def test_an_orders_history_of_statuses():
    statuses = {8: "New", 9: "In progress", 10: "On hold", 14: "In progress", 15: "Completed"}
    rows = (
        [f"WO{week}", machine, at(day + hour), status]
        for week, (machine, day) in enumerate(MONDAYS)
        for hour, status in statuses.items()
    )
    record = record_of(table([["Order", "Machine", "Changed on", "Status"], *rows]))
    assert (totals(record), np.nansum(record.hold)) == ((3, 12, 12 * 7), 12 * 4)


def test_a_row_for_each_day_out():
    rows = ([at(day + 24 * n).date(), machine] for machine, day in MONDAYS for n in range(3))
    fit = fleet("fit", table([["Date", "Machine"], *rows]))
    assert (fit["failures"], fit["downtime_h"]) == (12, 12 * 72)


def test_a_night_shift_dated_to_the_day_before():
    rows = (
        [at(day).date(), machine, dt.time(start), dt.time(end)]
        for machine, day in MONDAYS
        for start, end in ((22, 2), (2, 5))
    )
    assert totals(record_of(table([["Date", *HEAD], *rows]))) == (3, 12, 12 * 7)


def test_working_hours_go_by_the_calendar():
    rows = ([machine, at(day + 4 * 24 + 14), 3] for machine, day in MONDAYS)  # Fridays at 14:00
    path = table([["Machine", "Start", "Downtime (business hours)"], *rows])
    record = record_of(path, ["--operating", "Mon-Fri 08:00-16:00"])
    assert totals(record)[2] == 12 * (10 + 48 + 9)  # until Monday at 09:00


def test_a_renamed_machine_is_one():
    rows = spells((9, 10), more=lambda week, _: [f"SN{week % 3}"])
    for row in rows[6::3]:
        row[0] = "M7"
    record = record_of(table([[*HEAD, "Serial number"], *rows]), "--column machine=Machine")
    assert record.machine_names == ("M1", "M2", "M7")


def crew_log():
    def more(week, _):
        return [["Ana", "Ana; Bo", "Cy"][week % 3], 2.5, "$1,200.50", 30]

    head = [*HEAD, "Technician", "Labour hours", "Cost", "On hold (min)"]
    return table([head, *spells((9, 12), more=more)])


def test_labour_people_cost_and_hold_are_kept():
    fit = fleet("fit", crew_log())
    assert (fit["labour_h"], fit["people"], fit["cost"]) == (30, 3, 12 * 1200.5)
    assert (fit["downtime_h"], np.sum(record_of(crew_log()).hold)) == (36, 6)


def test_their_totals_are_those_of_the_window():
    fit = fleet("fit", crew_log(), "--to 2025-01-19")
    assert (fit["labour_h"], fit["people"], fit["cost"]) == (5, 2, 2401)


def test_without_their_columns_they_are_null():
    fit = fleet("fit", table([HEAD, *spells((9, 12))]))
    assert (fit["labour_h"], fit["people"], fit["cost"]) == (None, None, None)


def test_inspect_shows_no_names():
    assert "Ana" not in run("inspect --full", crew_log()).output


def test_a_list_of_orders_is_a_record_that_lacks_downtime():
    rows = ([machine, at(day + 9), 2.5] for machine, day in MONDAYS)
    path = table([["Machine", "Reported", "Labour hours"], *rows])
    record = record_of(path)
    assert (record.has_downtime, len(record.down), record.total_labour_h) == (False, 12, 30)
