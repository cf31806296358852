"""Parts, wear and services as flags, sheets and Python give them."""

import math

import openpyxl
import pytest
from pytest import approx
from support import WORKBOOKS, data, fleet, refusal, run, workbook

import fleetplan

TRUCKS = "-n 10 -r 2 --mtbf 200 --mttr 16"
KPM_BY_STOCK = {0: 0.631401, 7: 0.908399, 8: 0.914484}  # from an independent exact chain
JOB = ["Job", "MTBF", "Every", "MTTR", "Part", "Shape", "Renews", "At most", "By date"]
PART = ["Part", "Lead time", "Stock", "Cost (per year)"]
ROPE = ["Rope", 1000, None, 24, "Wire", 2.5]
CHANGE = ["Change", None, 500, 8, "Wire", None, "Rope"]
WIRE = ["Wire", 100, 2, 8760]
SERVICE = "--service-time 8 --service-every"


def cranes(jobs=(ROPE, CHANGE), parts=(WIRE,)):
    return workbook(
        Fleets=[["Machines", "Posts", "Post cost", "Downtime cost"], [4, 1, 50, 100]],
        Jobs=[JOB, *jobs],
        Parts=[PART, *parts],
    )


def test_one_part_through_every_door():
    sheets = workbook(
        Fleets=[["Machines", "Posts"], [10, 2]],
        Jobs=[JOB, ["Pump", 200, None, 16, " pump KIT"]],
        Parts=[["Part", "Lead time (days)", "Stock"], ["Pump kit", 100 / 24, 7]],
    )
    truck = {"machines": 10, "posts": 2, "mtbf": 200, "mttr": 16}
    kit = fleetplan.Part(name="Kit", lead_time=100, stock=7)
    assert [
        fleet("solve", TRUCKS, "--part-lead-time 100 --part-stock 7")["kpm"],
        fleet("solve", sheets)["kpm"],
        fleetplan.solve(fleetplan.Fleet(**truck, part_lead_time=100, part_stock=7)).kpm,
        fleetplan.solve(fleetplan.Fleet(**truck, part="Kit", parts=[kit])).kpm,
    ] == approx([KPM_BY_STOCK[7]] * 4, abs=1e-6)
    assert fleet("solve", sheets, "--part-stock 8")["kpm"] == approx(KPM_BY_STOCK[8], abs=1e-6)
    assert fleet("solve", TRUCKS, "--part-lead-time 100")["kpm"] == approx(
        KPM_BY_STOCK[0], abs=1e-6
    )


def test_fleets_that_share_a_part_are_one_shop():
    """With a post for every machine, two fleets of five on one shelf are one fleet of ten."""
    rows = [[name, 5, 5, 200, 16, "Kit"] for name in "AB"]
    path = workbook(
        Fleets=[["Fleet", "Machines", "Posts", "MTBF", "MTTR", "Part"], *rows],
        Parts=[PART, ["Kit", 100, 3]],
    )
    joined = fleet("solve -n 10 -r 10 --mtbf 200 --mttr 16 --part-lead-time 100 --part-stock 3")
    fleets = data("solve --fleet A", path)["fleets"]
    assert [each["kpm"] for each in fleets] == approx([joined["kpm"]] * 2, abs=0.003)


def test_a_shape_is_a_weibull_law():
    """Shape 2 is Rayleigh's law, whose CV is the root of 4/π - 1."""
    worn = fleetplan.Fleet(machines=1, mtbf=9, mttr=1, uptime_shape=2, uptime_cv=0.52)
    assert worn.uptime_law().cv == approx(math.sqrt(4 / math.pi - 1))
    assert fleetplan.Job(name="a", mtbf=9, mttr=1, shape=1).uptime_law().memoryless


@pytest.mark.parametrize(
    ("renews", "names"),
    [("all", ("Repair", "Rope, main", "Brake")), ("rope, main", ("Rope, main",)),
     ("Brake, repair", ("Brake", "Repair")), ("no", ()), (True, ("Repair", "Rope, main", "Brake"))],
)  # fmt: skip
def test_what_a_service_renews(renews, names):
    failures = [fleetplan.Job(name=name, mtbf=900, mttr=2) for name in ("Rope, main", "Brake")]
    service = fleetplan.Job(name="Overhaul", every=500, mttr=8, renews=renews)
    crane = fleetplan.Fleet(machines=1, mtbf=90, mttr=1, jobs=[*failures, service])
    assert crane.renewed_by(service) == names


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"jobs": [[*ROPE[:4], "Wier"]]}, "Jobs!E2: 'Wier' is no known part. Did you mean 'Wire'?"),
        ({"parts": []}, "Jobs!E2: 'Wire' is no known part. Give its Lead time"),
        ({"jobs": [ROPE, [*CHANGE[:6], "Rop"]]}, "Jobs!G3: 'Rop' is no failure of this fleet. Did"),
        ({"parts": [["Wire", None, 2]]}, "Parts!B2: Lead time is blank"),
        ({"parts": [["Wire", 0, 2]]}, "Parts!B2: Lead time is 0"),
        ({"parts": [["Wire", 100, -1]]}, "Parts!C2: Stock is -1"),
        ({"parts": [["Wire", 100, 1.5]]}, "Parts!C2: Stock is 1.5"),
        ({"parts": [WIRE, ["wire", 5]]}, "Parts!A3: The name 'wire' is used twice"),
        ({"parts": [WIRE, *([f"P{n}", 9] for n in range(200))]}, "A202: The shop has 201 parts"),
        ({"jobs": [[*ROPE[:5], 0]]}, "Jobs!F2: Shape is 0"),
        ({"jobs": [ROPE, [*CHANGE[:5], 2]]}, "Jobs!F3: 'Change' is planned work"),
        ({"jobs": [[*ROPE, "Rope"]]}, "Jobs!G2: 'Rope' is a failure, and Renews"),
        ({"jobs": [ROPE, [*CHANGE, 400]]}, "Jobs!C3: Every is 500 h, above At most"),
        ({"jobs": [ROPE, ["Change", None, "Best", *CHANGE[3:]]]}, "C3: The interval of 'Change'"),
        ({"jobs": [ROPE, ["Change", None, "best", 8]]}, "C3: The best interval of 'Change' cannot"),
        ({"jobs": [["Rope", 1000, None, 0]], "parts": []}, "Jobs!D2: MTTR is 0"),
    ],
)
def test_bad_sheets_are_refused_by_cell(sheets, words):
    assert words in refusal("solve", cranes(**sheets))


@pytest.mark.parametrize(
    ("command", "flags", "words"),
    [
        ("solve", "--part-stock 3", "--part-stock: A part needs a lead time"),
        ("solve", "--part-lead-time 9 --part-stock -1", "--part-stock: Part stock is -1"),
        ("solve", "--uptime-shape 2.5 --uptime-cv 1", "--uptime-cv: Uptime CV is 1, but Uptime"),
        ("solve", "--uptime-shape 2 --uptime-distribution gamma", "a Weibull law's"),
        ("solve", "--service-renews", "needs both Service every and Service time"),
        ("forecast", f"--horizon 9 {SERVICE} best --service-renews --uptime-shape 2", "`optimise`"),
        ("optimise", f"{SERVICE} best --uptime-shape 2", "it renews nothing"),
        ("optimise", f"{SERVICE} best --service-renews", "Give their Weibull shape"),
    ],
)
def test_bad_flags(command, flags, words):
    assert words in refusal(command, TRUCKS, flags)


def test_python_takes_no_text_for_a_truth_value():
    with pytest.raises(fleetplan.InputError, match="By date is 'no', but must be True or False"):
        fleetplan.Job(name="Oil", every=500, mttr=1, by_date="no")


def test_python_refuses_best_where_nothing_is_chosen():
    worn = {"machines": 2, "posts": 1, "mtbf": 900, "mttr": 9, "uptime_shape": 2}
    with pytest.raises(fleetplan.InputError, match="only `optimise`"):
        fleetplan.solve(
            fleetplan.Fleet(**worn, service_every="best", service_time=1, service_renews=True)
        )


@pytest.mark.parametrize("every", ["best", "500"])
def test_a_log_never_stands_in_for_the_shape(every):
    flags = f"-r 1 {SERVICE} {every} --service-renews --log"
    message = refusal("optimise", flags, WORKBOOKS / "example_log.xlsx")
    assert "--uptime-shape" in message and "mixes failure modes" in message


def test_an_interval_that_sounds_like_a_date_gets_a_warning():
    rough = f"solve {TRUCKS} --precision 0.05 {SERVICE}"
    warning = run(rough, "3months --operating 'Mon-Fri 08:00-16:00'").stderr
    assert "--service-by-date" in warning and f"{2190 / 40 * 7:.0f} days" in warning
    assert "counts 2,190 hours" in run(rough, "Quarterly").stderr
    assert "--service-by-date" not in run(rough, "3months --service-by-date").stderr
    assert "--service-by-date" not in run(rough, "2190").stderr
    assert "prevents no failure" in run(rough, "2190 --service-renews").stderr


def test_a_price_without_its_unit_gets_a_warning():
    rough = "--precision 0.05"
    priced = cranes(parts=[["Wire", 100, 2, "2500/h"]])
    assert "Parts!D2: 2,500 is taken per hour" in run("solve", priced, rough).stderr
    salary = f"solve {TRUCKS} --downtime-cost 100 --post-cost"
    assert "--post-cost: 80,000 is taken per hour" in run(salary, "80000").stderr
    assert not run(salary, "80000/year").stderr + run(salary, "1000").stderr


def test_a_result_workbook_keeps_parts_and_services():
    path = cranes(jobs=[ROPE, [*CHANGE, "1year", "yes"]])
    first = data("solve", path, "--precision 0.01 -o out.xlsx")
    assert data("solve out.xlsx") == first
    assert list(openpyxl.load_workbook("out.xlsx")["Parts"].values)[1] == ("Wire", 100, 2, 1)


def test_a_result_workbook_keeps_best():
    flags = "-n 1 --mtbf 887.26 --mttr 0 --uptime-shape 2.5 --repair-cost 5 --service-every best"
    service = "--service-time 0 --service-cost 1 --service-renews --service-at-most 900"
    assert data("optimise", flags, service, "-o out.xlsx") == data("optimise out.xlsx")


def test_columns_and_sheets_of_the_user_s_own_stay_theirs():
    path = workbook(
        Fleets=[["Machines", "Posts", "Kg", "Port"], [1, 1, 0.9, "Odesa"]],
        Parts=[["Part no", "Supplier", "Stock"], ["A-1", "Acme", "low"]],
    )
    assert fleet("solve", path)["kpm"] == approx(0.9)
    assert all(name in run("solve", path).stderr for name in ("'Port'", "not read: 'Parts'"))


def test_a_warning_that_many_fleets_share_stands_once():
    headers = ["Machines", "Posts", "MTBF", "MTTR", "Service every", "Service time"]
    workbook(Fleets=[headers, *[[1, 1, 900, 5, "3months", 2]] * 12])
    (warning,) = run("solve in.xlsx --precision 0.01").stderr.splitlines()
    assert "Fleets!E2 and 11 more: this counts 2,190 hours" in warning


def test_a_life_with_no_capital_to_spread_gets_a_warning():
    assert "capital: Life." in run("solve", TRUCKS, "--life 10").stderr
    assert not run("solve", TRUCKS, "--life 10 --post-capital 50000").stderr
