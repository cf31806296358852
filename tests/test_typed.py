"""Typed values mean what planners mean, through every door.

Five machines with MTBF 86 and MTTR 14 on one post are the textbook's finite-source queue, which
`reference.py` solves in exact fractions.
"""

import dataclasses
import datetime as dt
import inspect

import pandas
import pytest
from pytest import approx
from reference import birth_death, kpm_of
from support import WORKBOOKS, fleet, refusal, run, table, workbook
from werkzeug.datastructures import MultiDict

import fleetplan
from fleetplan.app import form, step
from fleetplan.model import schema
from fleetplan.model.closed import closed_spans
from fleetplan.model.shifts import operating_week
from fleetplan.sheets.flags import Request
from fleetplan.study import commands

CRANES = "solve -n 5 -r 1 --mtbf 86 --mttr 14"
ON_SHIFTS = "solve -n 5 --mtbf 200 --mttr 4"
HEADERS = ["Machines", "Posts", "MTBF", "MTTR", "Downtime cost"]
MEAN_DOWN = 5 * (1 - float(kpm_of(birth_death(5, 1, 86, 14)[1], 5)))
LOG = WORKBOOKS / "example_log.xlsx"
WEEKDAYS = "--shift 'Mon-Fri 08:00-16:00=1'"


@pytest.mark.parametrize("text", ["1.200 €", "1.200", "1,200", "€12.345", "1.200/day"])
def test_money_with_two_readings_is_asked_at_every_door(text):
    row = [5, 1, 86, 14, text]
    assert "ambiguous" in refusal(CRANES, f"--downtime-cost '{text}'")
    for path in (table([HEADERS, row]), workbook(Fleets=[HEADERS, row])):
        assert f"E2: Downtime cost is '{text}', but its separator" in refusal("solve", path)
    with pytest.raises(fleetplan.InputError, match="ambiguous"):
        fleetplan.load(pandas.DataFrame([row], columns=HEADERS)).solve()
    with pytest.raises(fleetplan.InputError, match="ambiguous"):
        fleetplan.load(n=5, r=1, kg=0.86, downtime_cost=text).solve()
    posted = MultiDict({"machines": "5", "mtbf": "86", "mttr": "14", "downtime_cost": text})
    with pytest.raises(fleetplan.InputError) as error:
        commands.run("optimise", Request(None, form.flags_of(form.settings_of(posted, posted))))
    assert "ambiguous" in step.refused(error.value).errors["downtime_cost"]


@pytest.mark.parametrize(
    ("other", "text", "meant"),
    [
        ("0,5", "1.200 €", 1200),
        ("0.5", "1,200", 1200),
        ("0.5", "1.200", 1.2),
        ("1.000.000/year", "1.200", 1200),
        ("1,000,000/year", "1,200", 1200),
    ],
)
def test_other_values_settle_the_mark(other, text, meant):
    flag = f"--post-cost '{other}'"
    row = [5, 1, 86, 14]
    for arguments in (
        (CRANES, flag, f"--downtime-cost '{text}'"),
        ("solve", table([HEADERS, [*row, text]], "a.csv"), flag),
        ("solve", table([[*HEADERS[:4], "Post cost"], [*row, other]]), f"--downtime-cost '{text}'"),
        (
            "solve",
            workbook(
                Fleets=[[*HEADERS, "Crew"], [*row, text, "A"]],
                Crews=[["Crew", "Post cost"], ["A", other]],
            ),
        ),
    ):
        assert fleet(*arguments)["cost_split_per_h"]["downtime"] == approx(meant * MEAN_DOWN)
        assert f"'{text}' was read as {meant}" in run(*arguments).stderr


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("500 SEK", 500),
        ("1 200 kr./h", 1200),
        ("Rs.500", 500),
        ("руб.500", 500),
        ("Rs. 8,76,000 p.a.", 100),
        ("Rp 7.300.000/bulan", 10_000),
        ("NZ$2400 a day", 100),
        ("₡500", 500),
        ("876k€/an", 100),
        ("2M", 2_000_000),
        ("$8.76m/year", 1000),
        ("£35 ph", 35),
        ("2/min", 120),
    ],
)
def test_money_as_it_is_written(text, per_hour):
    assert fleet(CRANES, f"--downtime-cost '{text}'")["inputs"]["Downtime cost"] == approx(per_hour)


def test_a_currency_is_no_unit_of_time():
    headers = [*HEADERS[:3], "MTTR (sek)", "Downtime cost (SEK)"]
    inputs = fleet("solve", table([headers, [5, 1, 86, 14 * 3600, "500 kr"]]))["inputs"]
    assert (inputs["MTTR"], inputs["Downtime cost"]) == approx((14, 500))
    assert "'s' is no unit" in refusal(CRANES, "--downtime-cost 'S/ 500'")
    assert "one currency" in refusal(CRANES, "--downtime-cost '500 SEK' --post-cost '40 NOK'")


@pytest.mark.parametrize(
    "flags", ["--post-cost 5000/m", "--part-lead-time 3m", "--service-every 6M --service-time 30m"]
)
def test_m_is_asked_where_it_may_be_a_month(flags):
    assert refusal(CRANES, flags).count("may mean") == 1


def test_marks_that_disagree_settle_nothing():
    assert "ambiguous" in refusal(CRANES, "--post-cost 0,5 --delay 0.5 --downtime-cost 1.200")


def test_times_and_shares_with_two_readings():
    assert "Write 1200 or 1.2" in refusal("solve -n 5 -r 1 --mtbf 1.200 --mttr 14")
    calculated = "solve -n 1 -r 1 --mtbf 887.264 --mttr 14"
    assert fleet(calculated)["kpm"] == approx(887.264 / 901.264)
    assert "with a decimal point" in run(calculated).stderr
    assert fleet("solve -n 1 -r 1 --kg 99.500%")["kpm"] == approx(0.995)


@pytest.mark.parametrize(
    ("flags", "paid_a_year"),
    [
        (f"{WEEKDAYS} --post-cost 80000/year", 80_000),
        (f"{WEEKDAYS} --post-cost 5000/month", 60_000),
        (f"{WEEKDAYS} --post-cost 1400/week", 1400 * 365 / 7),
        (f"{WEEKDAYS} --post-cost 280/day", 5 * 280 * 365 / 7),
        (f"{WEEKDAYS} --post-cost 35", 40 * 35 * 365 / 7),
        (f"{WEEKDAYS} --shift 'Sat 08:00-16:00=0' --post-cost 80000/year", 80_000),
        (f"{WEEKDAYS} --shift 'Mon-Fri 16:00-24:00=1' --post-cost 80000/year", 80_000),
        (f"{WEEKDAYS} --shift 'Sat 08:00-12:00=2@9000/year' --post-cost 80000/year", 98_000),
        ("-r 1 --post-cost 80000/year", 80_000),
        ("--shift 06:00-18:00=1 --shift 18:00-06:00=1 --post-cost 80000/year", 80_000),
    ],
)
def test_a_price_for_a_period_pays_for_the_staffed_hours(flags, paid_a_year):
    assert fleet(ON_SHIFTS, flags, "-o out.xlsx")["cost_per_h"] == approx(paid_a_year / 8760)
    assert fleet("solve out.xlsx")["cost_per_h"] == approx(paid_a_year / 8760)


def test_a_price_for_a_day_of_a_fleet_that_rests_gets_a_warning():
    flags = f"{CRANES} --downtime-cost 4800/day"
    warning = run(flags, "--operating 'Mon-Fri 8-16'").stderr
    assert "--downtime-cost: 4,800 a day was taken as 200.00 an hour" in warning
    assert not run(flags).stderr
    assert "hours of a call-out" in run(CRANES, "--call-out-cost 800/day").stderr


def test_a_shift_left_without_a_price_gets_a_warning():
    flags = f"{ON_SHIFTS} --shift 'Day: 06:00-18:00=1@40' --shift"
    assert "Posts on 'Night' count as free" in run(flags, "'Night: 18:00-06:00=1'").stderr
    assert not run(flags, "'Night: 18:00-06:00=1@0'").stderr


def test_a_salary_in_sheets_and_python_shows_its_hourly_figure():
    hourly = 80_000 / (40 * 365 / 7)
    path = workbook(
        Fleets=[["Machines", "MTBF", "MTTR", "Crew"], [5, 200, 4, "Fitters"]],
        Crews=[["Crew", "Post cost (per year)"], ["Fitters", 80_000]],
        Shifts=[["Days", "From", "To", "Posts"], ["Mon-Fri", "08:00", "16:00", 1]],
    )
    assert fleet("solve", path)["inputs"]["Fitters: Post cost"] == approx(hourly)
    assert f"{hourly:.2f} an hour" in run("solve", path).stderr
    study = fleetplan.load(n=5, mtbf=200, mttr=4, shift="Mon-Fri 8-16=1", post_cost="80000/year")
    (solved,) = study.solve().to_dict()["fleets"]
    assert (solved["cost_per_h"], solved["inputs"]["Post cost"]) == approx((80_000 / 8760, hourly))


@pytest.mark.parametrize(
    ("hours", "offer"),
    [
        ("8-4", "08:00-16:00 or 08:00-04:00"),
        ("9-5", "09:00-17:00"),
        ("8:30-4:30", "08:30-16:30"),
        ("8am-4", "08:00-16:00"),
        ("7-7", "07:00-19:00"),
        ("1-5pm", "13:00-17:00"),
        ("2pm-10", "14:00-22:00 or 14:00-10:00"),
        ("4pm-12", "16:00-24:00"),
        ("2pm-10:30", "14:00-22:30"),
        ("10-6am", "22:00-06:00"),
        ("830-430", "08:30-16:30"),
    ],
)
def test_hours_off_a_twelve_hour_clock_are_asked(hours, offer):
    start, end = hours.split("-")
    assert offer in refusal(ON_SHIFTS, f"--shift 'Mon-Fri {hours}=2'")
    assert offer in refusal(CRANES, f"--operating 'Mon-Fri {hours}'")
    shifts = [["From", "To"], [start, end]]
    message = refusal("solve", workbook(Fleets=[HEADERS, [5, 1, 86, 14]], Shifts=shifts))
    assert "Shifts!B2" in message and offer in message
    with pytest.raises(fleetplan.InputError, match=offer):
        fleetplan.Shift(start=start, end=end)


@pytest.mark.parametrize(
    ("text", "hours"),
    [("22-6", 8), ("18-6", 12), ("16-8", 16), ("8-4pm", 8), ("10pm-6", 8), ("08:00-04:00", 20)],
)
def test_hours_with_one_reading_stand(text, hours):
    assert fleet(ON_SHIFTS, f"--shift {text}=1@24")["cost_per_h"] == approx(hours)


@pytest.mark.parametrize(
    "text",
    [
        "Mon-Fri: 08:30-16:30",
        "M-F 0830-1630",
        "Mo-Fr 8.30-16.30 Uhr",
        "Mon through Fri 8h30 – 16h30",
        "weekdays 8:30 a.m. to 4:30 p.m.",
        "08:30:00-16:30:00 Mon-Fri",
    ],
)
def test_spellings_of_one_shift(text):
    plain = "Mon-Fri 08:30-16:30"
    assert fleet(ON_SHIFTS, f"--shift '{text}=1'")["kpm"] == approx(
        fleet(ON_SHIFTS, f"--shift '{plain}=1'")["kpm"]
    )
    assert operating_week((text,)) == ((510, 0), *[(480, 1), (960, 0)] * 4, (480, 1), (3330, 0))


def test_shifts_that_may_mean_something_else():
    assert "no time of day" in refusal(ON_SHIFTS, "--shift 7.50-16.25=1")
    shifts = [["Shift", "From", "To"], ["Weekend", "08:00", "16:00"]]
    warnings = run("solve", workbook(Fleets=[HEADERS, [5, 1, 86, 14]], Shifts=shifts)).stderr
    assert "Shifts!A2: the shift 'Weekend' runs every day" in warnings


def test_time_cells_that_make_a_very_long_shift_get_a_warning():
    shifts = [["From", "To"], [dt.time(8), dt.time(4)]]
    warnings = run("solve", workbook(Fleets=[HEADERS, [5, 1, 86, 14]], Shifts=shifts)).stderr
    assert "Shifts!B2: the shift lasts 20 hours" in warnings


@pytest.mark.parametrize(
    "keywords",
    [
        {"start": "2025-03-01", "end": dt.date(2025, 6, 1)},
        {"from_": dt.datetime(2025, 3, 1), "to": "2025-06-01"},
    ],
)
def test_the_two_ways_to_fit_agree(keywords):
    rows = pandas.read_excel(LOG, engine="openpyxl")
    inside = rows[(rows.Down >= "2025-03-01") & (rows.Down < "2025-06-01")]
    keywords = keywords | {"planned": {"Cause": "Hoist"}}
    fits = [
        fleetplan.fit(LOG, **keywords),
        fleetplan.load(LOG).fit(**keywords)[0],
        fleetplan.load(log=LOG, **keywords).fit()[0],
    ]
    assert [fit.failures for fit in fits] == [(inside.Cause != "Hoist").sum()] * 3
    assert len({repr(dataclasses.replace(fit, warnings=()).to_dict()) for fit in fits}) == 1


@pytest.mark.parametrize("command", ["fit", "history"])
def test_a_function_takes_every_flag_of_its_command(command):
    keywords = {
        name.rstrip("_") for name in inspect.signature(getattr(fleetplan, command)).parameters
    }
    assert set(schema.USES[command]) <= keywords


def test_one_thing_under_two_keywords_is_refused():
    with pytest.raises(fleetplan.InputError, match="'start' and 'from_' mean the same"):
        fleetplan.fit(LOG, start="2025-03-01", from_="2025-04-01")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--closed 2025-02-30", "a day that exists"),
        ("--closed 2025-08-21..2025-08-01", "ends before it starts"),
        ("--closed 01/08/2025", "like 2025-08-01"),
        ("--closed 2025-01-01 " * 1001, "limit of 1,000"),
        ("--other-work 30", "Did you mean 30%?"),
        ("--other-work 100%", "cannot be exactly 1"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_flags_of_a_log(flags, words):
    assert words in refusal("fit -r 1", LOG, flags)


@pytest.mark.parametrize(
    "texts",
    [
        ["1970-01-02..1970-01-04"],
        ["02.01.1970 - 04.01.1970"],
        ["2 Jan 1970 to 4 January 1970"],
        ["1970-01-04, 1970-01-02 00:00:00", "1970-01-03"],
    ],
)
def test_closed_days_include_the_last(texts):
    day_ms = 86_400_000
    assert closed_spans(texts) == ((day_ms, 4 * day_ms),)


def test_limits_of_ideas_and_other_work():
    assert "limit of 20" in refusal(CRANES, "--try posts=2 " * 21)
    assert "today's Posts" in refusal("optimise -n 5 --mtbf 86 --mttr 14 --other-work 30%")
    assert fleet(CRANES, "--other-work 0")["inputs"]["Other work"] == 0
    assert "Other work" not in fleet(CRANES)["inputs"]
