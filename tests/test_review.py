"""What `review` counts, on small logs whose figures are worked out here by hand."""

import pytest
from review_logs import DAY, ROLES, WINDOW, Plant, moment, plain_log, small_log, small_review
from support import fleet, refusal, run, shared, table


def by_name(items):
    return {item["name"]: item for item in items}


def test_each_month_has_its_own_hours_and_a_stop_is_cut_at_its_end():
    january, february, march, _, may = small_review("--target-kpm 99.5%")["periods"]
    assert (january["start"], january["failures"], january["downtime_h"]) == ("2025-01-01", 2, 10)
    assert january["kpm"] == pytest.approx(1 - 10 / (3 * 744))
    assert january["mtbf_h"] == pytest.approx((3 * 744 - 10) / 2)
    assert (january["name"], january["days"]) == ("January 2025", 31)
    assert january["mttr_h"] == pytest.approx((8 / 2 + 3) / 2)  # labour over the people on each
    assert (january["cost"], january["planned_h"], january["meets_target"]) == (350, 0, True)
    assert (february["failures"], february["downtime_h"], february["planned_h"]) == (1, 8, 5)
    assert february["kpm"] == pytest.approx(1 - 13 / (3 * 28 * DAY))
    assert february["planned_share"] == pytest.approx(5 / 13)
    assert (february["cost"], february["meets_target"]) == (40, False)
    assert (march["failures"], march["mtbf_h"], march["mttr_h"], march["kpm"]) == (0, None, None, 1)
    assert (may["partial"], may["days"], january["partial"]) == (True, 10, False)
    assert may["kpm"] == pytest.approx(1 - 30 / (3 * 10 * DAY))


def test_the_whole_log_has_its_totals():
    review = small_review("--target-kpm 99.5% --downtime-cost 10 --currency EUR")
    totals = ("machines", "failures", "downtime_h", "planned_h", "cost", "target_kpm")
    assert [review[key] for key in totals] == pytest.approx([3, 4, 48, 5, 790, 0.995])
    assert review["kpm"] == pytest.approx(1 - 53 / (3 * 130 * DAY))
    assert review["downtime_h_per_year"] == pytest.approx(48 * 365 / 130)
    texts = ("window_from", "window_to", "period", "currency")
    assert [review[key] for key in texts] == [
        "2025-01-01 00:00",
        "2025-05-11 00:00",
        "month",
        "EUR",
    ]
    assert (review["posts"], review["queue_counted"], review["questions"]) == (None, False, [])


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
    assert (first["cause"].casefold(), first["still_down"]) == ("moteur", False)
    assert (first["cell"], second["cell"], second["share"]) == ("C7", "C4", pytest.approx(10 / 48))


def test_the_longest_tenth_of_the_stops_has_its_share():
    log = plain_log([(f"M{hours % 4}", 50 * hours, hours) for hours in range(1, 21)])
    assert fleet("review", log)["longest_tenth"] == pytest.approx({"from_h": 19, "share": 39 / 210})
    assert "The longest tenth of the stops, of 19 h or more, make 19%" in run("review", log).stdout


def test_spellings_of_a_cause_are_one():
    spellings = ["Falla eléctrica", "FALLA ELECTRICA", " falla  electrica", "Freno"] * 3
    rows = [[f"M{n % 3}", moment(9 * n), moment(9 * n + 1), c] for n, c in enumerate(spellings)]
    review = fleet("review", table([["Machine", "Down", "Up", "Cause"], *rows]))
    assert [cause["failures"] for cause in review["worst_causes"]] == [9, 3]


@pytest.mark.parametrize(("role", "hours", "repair"), [("labour", 2, 2), ("hold", 7, 3)])
def test_labour_or_hold_shows_that_a_stop_is_not_all_repair(role, hours, repair):
    rows = [[f"M{n % 5}", moment(73 * n), moment(73 * n + 10), hours] for n in range(120)]
    log = table([["Machine", "Down", "Up", "Booked"], *rows])
    flags = f"--column {role}=Booked --duration-unit h --from 2025-01-01 --to 2026-01-01"
    review = fleet("review", log, flags)
    hours = {action["kind"]: action["hours_per_year"] for action in review["actions"]}
    assert hours == pytest.approx({"other time": 60 * (10 - repair), "repair time": 24 * repair})
    assert review["periods"][0]["mttr_h"] == pytest.approx(repair)
    split = f"Parts, travel and idle time {10 - repair}0%, repair {repair}0%."
    assert split in run("review", log, flags).stdout


def test_the_workload_is_by_crew_and_on_request_by_person():
    work = small_review()["workload"]
    assert (work["people"], work["labour_h"], work["planned_share"]) == (3, 20, 5 / 20)
    assert (work["jobs"], work["planned_share_of"]) == (6, "labour")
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
    assert hoist["spend_per_year"] == hoist["saving_per_year"]
    assert "no downtime" in review["no_finding"]["queue"]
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


def test_too_few_machines_are_refused():
    assert "the log names 3" in refusal("review", small_log(), "--machines 2")
