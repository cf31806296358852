"""Rebuilds the workbooks beside it: python workbooks/build.py [FOLDER]"""

import datetime as dt
import random
import shutil
import sys
from math import log
from pathlib import Path

from fleetplan.report.model import Column, Table
from fleetplan.report.render.cells import plain_workbook


def sheet(title, headers, rows):
    """A table whose short rows are filled with blanks."""
    rows = [[*row, *[None] * (len(headers) - len(row))] for row in rows]
    styles = [
        "text" if any(isinstance(x, str) for x in cells) else "given"
        for cells in zip(*rows, strict=True)
    ]
    return Table(title, [Column(*each) for each in zip(headers, styles, strict=True)], rows)


def about(*lines):
    """The sheet that says where a workbook's figures come from."""
    return sheet("About", ["About this workbook"], [[line] for line in lines])


COSTS = ["Post cost (per hour)", "Downtime cost (per hour)"]
CRANES = ["Fleet", "Machines", "Posts", "Required", "MTBF (hours)", "MTTR (hours)", *COSTS]
MADE_UP = "The fleet and its costs are made up for the example."


def gantry_cranes():
    """The main example: one fleet with its costs."""
    yield sheet(
        "Fleets",
        [*CRANES, "Shortage cost (per hour)"],
        [["Gantry cranes", 5, 1, 4, 86, 14, 40, 500, 1000]],
    )
    yield about(
        "Five gantry cranes with Kg 0.86, after Strelbitskyi, Punchenko and Kazakova (2025).",
        "MTBF and MTTR are chosen to give that Kg; the costs are made up for the example.",
    )


def real_fleets():
    """A fleet for each of the sheets Shifts, Machines and Demand, and one with a repair law."""
    yield sheet(
        "Fleets",
        [*CRANES, "Repair distribution", "Repair CV"],
        [
            ["Day and night", 5, None, 4, 86, 14, None, 500],
            ["Old and new", None, 1, 4, None, None, 40, 500],
            ["Long repairs", 5, 1, 4, 86, 14, 40, 500, "gamma", 2],
            ["Varying demand", 3, 1, None, 86, 14, 40, 500],
        ],
    )
    yield sheet(
        "Shifts",
        ["Fleet", "Shift", "Days", "From", "To", "Posts", COSTS[0]],
        [
            ["Day and night", "Day", "daily", "06:00", "18:00", 2, 40],
            ["Day and night", "Night", "daily", "18:00", "06:00", 2, 130],
        ],
    )
    machines = [
        ["Old", 2, 60, 20, 2],
        ["Refitted", 1, 90, 10, 2],
        ["Newer", 1, 120, 6, 1],
        ["Newest", 1, 200, 4, 1],
    ]
    yield sheet(
        "Machines",
        ["Fleet", "Machine", "Count", "MTBF (hours)", "MTTR (hours)", "Priority"],
        [["Old and new", *row] for row in machines],
    )
    yield sheet(
        "Demand",
        ["Fleet", "Share", "Required"],
        [["Varying demand", *row] for row in ((0.3, 0), (0.5, 1), (0.2, 2))],
    )
    yield about(
        "Four made-up fleets: shifts, unlike machines, long-tailed repairs and varying demand."
    )


def container_terminal():
    """Three fleets that share two crews, with services, a part and a wearing rope."""
    yield sheet(
        "Fleets",
        [
            "Fleet",
            "Machines",
            "Required",
            "MTBF (hours)",
            "MTTR (hours)",
            "Crew",
            COSTS[1],
            "Hours per person",
        ],
        [
            ["Quay cranes", 8, 6, 90, 2, "Mechanics", 1500, 1800],
            ["Yard cranes", 28, 22, 160, 3, "Mechanics", 300, 1800],
            ["Tractors", 70, 55, 240, 3, "Mechanics", 60, 1800],
        ],
    )
    job_headers = ["Fleet", "Job", "MTBF (hours)", "Every (hours)", "MTTR (hours)", "Crew"]
    rope = "Hoist rope"
    cranes = "Quay cranes"
    yield sheet(
        "Jobs",
        [*job_headers, "Cost", "Part", "Shape", "Renews"],
        [
            [cranes, "Electrical fault", 60, None, 1.5, "Electricians"],
            [cranes, "Rope failure", 5000, None, 30, "Mechanics", 40_000, rope, 3],
            [cranes, "Rope change", None, 3000, 8, "Mechanics", 12_000, rope, None, "Rope failure"],
            ["Quay cranes", "Service", None, 500, 8, "Mechanics"],
            ["Yard cranes", "Electrical fault", 140, None, 2, "Electricians"],
            ["Yard cranes", "Service", None, 500, 6, "Mechanics"],
            ["Tractors", "Electrical fault", 900, None, 2, "Electricians"],
            ["Tractors", "Service", None, 500, 3, "Mechanics"],
        ],
    )
    yield sheet(
        "Parts", ["Part", "Lead time (days)", "Stock", "Cost (per year)"], [[rope, 28, 3, 2500]]
    )
    yield sheet("Crews", ["Crew", "People per post"], [["Mechanics", 2], ["Electricians", 1]])
    shifts = (
        ("Day", "06:00", "14:00", 1),
        ("Late", "14:00", "22:00", 1.1),
        ("Night", "22:00", "06:00", 1.5),
    )
    yield sheet(
        "Shifts",
        ["Crew", "Shift", "From", "To", "Posts", COSTS[0]],
        [
            [crew, *shift, posts, round(cost * premium)]
            for crew, posts, cost in (("Mechanics", 3, 90), ("Electricians", 1, 60))
            for *shift, premium in shifts
        ],
    )
    yield about(
        "A generated example: a container terminal whose three fleets share two crews.",
        "A fleet's own MTBF and MTTR are its mechanical failures. Every figure is made up.",
        "The quay cranes' ropes wear, and are changed from stock. Write best under Every, and "
        "optimise also chooses how often.",
    )


def example_log():
    """Only `random()` is used, since Python keeps its stream the same in every version."""
    rng = random.Random(7)
    start = dt.datetime(2025, 1, 1)
    causes = ["Spreader"] * 8 + ["Hoist"] * 5 + ["Electrical"] * 4 + ["Trolley"] * 2 + ["Wire rope"]

    def draw(mean):
        return -mean * log(1 - rng.random())

    failures = [draw(80) for _ in range(8)]  # when each crane next fails
    free = 0.0  # when the post is next free
    rows = []
    while (down := min(failures)) < 8600:
        crane = failures.index(down)
        free = max(down, free) + draw(10)
        failures[crane] = free + draw(80)
        moments = [start + dt.timedelta(minutes=round(60 * hours)) for hours in (down, free)]
        rows.append([f"Crane {crane + 1}", *moments, causes[int(20 * rng.random())]])
    yield sheet("Log", ["Machine", "Down", "Up", "Cause"], rows)
    yield about(
        "Generated data, not a real fleet's.",
        "Eight cranes share one post for a year. Times are exponential: MTBF 80 h, MTTR 10 h.",
    )


def port_crane():
    """A state model whose transitions branch."""
    works = [
        "Electrical repair",
        "Mechanical repair",
        "Electrical replacement",
        "Mechanical replacement",
    ]
    minor = "Inspection, minor"
    major = "Inspection, major"
    yield sheet(
        "States",
        ["State", "Up", "Busy"],
        [["Operating", "yes", "no"], *([name, "no", "yes"] for name in (minor, major, *works))],
    )
    shares = (0.135 / 0.729, 0.594 / 0.729, 0.027 / 0.270, 0.243 / 0.270)
    rows = [["Operating", minor, 0.000070163], ["Operating", major, 0.000053457]]
    rows += [
        [origin, work, None, 1, share]
        for origin, work, share in zip((minor, minor, major, major), works, shares, strict=True)
    ]
    rows += [[work, "Operating", 0.0833] for work in works]
    yield sheet(
        "Transitions", ["From", "To", "Rate (per hour)", "Mean time (hours)", "Probability"], rows
    )
    yield about(
        "A port crane with inspection, repair and replacement; see docs/papers.md.",
        "The paper gives no inspection time. One hour is assumed.",
    )


def presses():
    """A state model of two machines in standby."""
    both = "Both sound"
    one = "One in repair"
    none = "Both failed"
    yield sheet(
        "States",
        ["State", "Up", "Busy"],
        [[both, "yes", "no"], [one, "yes", "yes"], [none, "no", "yes"]],
    )
    rows = [[both, one, 0.04117], [one, both, 0.18873], [one, none, 0.03469], [none, one, 0.19140]]
    yield sheet("Transitions", ["From", "To", "Rate (per hour)"], rows)
    yield about(
        "Two presses in standby with one repairer, after Al Rahbi, Rizwan, Alkali, Cowell and "
        "Taneja (2018)."
    )


# Each fault's rate, its repair rate, and the rate at which it leads to the paper's state 6.
HYDRAULICS = {
    "Control valve blocked": (7.53e-5, 0.0147059, 0.0147059),
    "Motor vanes broken": (2.51e-5, 0.0066667, 0.0066667),
    "Safety valve blocked": (5.02e-5, 0.016, 0.016),
    "Motor housing damaged": (1.25e-5, 0.02, 0.02),
    "Pump gears damaged": (1.25e-5, 0.00333, 0.0333),
}
JURJEVIC = "A ship crane's hydraulics, after Jurjević (2024)."


def ship_crane_tree():
    """A fault tree that gives a fleet its rates."""
    yield sheet("Fleets", [*CRANES[:3], *COSTS], [["Ship cranes", 4, 1, 40, 500]])
    yield sheet(
        "Gates", ["Gate", "Type", "Inputs"], [["Hydraulics fail", "OR", ", ".join(HYDRAULICS)]]
    )
    yield sheet(
        "Events",
        ["Event", "Failure rate (per hour)", "MTTR (hours)"],
        [[name, rate, 1 / mend] for name, (rate, mend, _) in HYDRAULICS.items()],
    )
    yield about(JURJEVIC, MADE_UP)


def ship_crane_states():
    """The same faults as a state model."""
    good = "Working"
    failed = "System failed"
    yield sheet(
        "States",
        ["State", "Up"],
        [[good, "yes"], *([name, "no"] for name in (*HYDRAULICS, failed))],
    )
    rows = [
        row
        for name, (rate, mend, worsen) in HYDRAULICS.items()
        for row in ([good, name, rate], [name, good, mend], [name, failed, worsen])
    ]
    yield sheet("Transitions", ["From", "To", "Rate (per hour)"], [*rows, [failed, good, 9e-6]])
    yield about(JURJEVIC, "The rates are those printed in its Table 1.")


def shipyard(stays, needs):
    """A log of states in 2008, whose gaps are the idle state z1."""
    rows = [
        [state, dt.datetime.fromisoformat(f"2008-{start}"), length]
        for state, start, length in stays
    ]
    yield sheet("Log", ["State", "Start", "Duration"], rows)
    yield sheet("Run settings", ["Idle", "From", "Needs"], [["z1", "2008-02-20 00:00", needs]])
    yield about("A shipyard's operation log, after Blokus-Roszkowska and Kołowrocki.")


def shipyard_transport():
    """A log of states, with the machines that each state needs."""
    stays = [
        ("z17", "02-24 20:00", "1h 30m"),
        ("z14", "02-24 22:10", "1h"),
        ("z10", "02-25 21:30", "2h 30m"),
        ("z10", "03-13 19:25", "3h 15m"),
        ("z10", "03-13 23:20", "45m"),
        ("z7", "03-20 09:15", "25m"),
        ("z7", "03-20 10:35", "30m"),
    ]
    return shipyard(stays, "z7=1; z10=1; z14=1; z17=2")


def shipyard_elevator():
    """A log of states alone."""
    stays = [
        ("z2", "02-21 15:40", "25 m"),
        ("z2", "02-21 16:45", "30 m"),
        ("z5", "02-24 23:50", "40 m"),
        ("z4", "02-25 19:15", "40 m"),
        ("z4", "02-25 20:40", "10 m"),
        ("z2", "03-07 13:55", "50 m"),
        ("z4", "03-13 15:30", "1 h 30 m"),
        ("z4", "03-17 14:00", "4 h 15 m"),
        ("z4", "03-19 02:00", "3 h"),
    ]
    return shipyard(stays, None)


WORKBOOKS = (
    gantry_cranes,
    real_fleets,
    container_terminal,
    example_log,
    port_crane,
    presses,
    ship_crane_tree,
    ship_crane_states,
    shipyard_transport,
    shipyard_elevator,
)

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for make in WORKBOOKS:
        (folder / f"{make.__name__}.xlsx").write_bytes(plain_workbook(make()))
    if not sys.argv[1:]:  # the page's example must ship in the package
        shutil.copy(folder / "example_log.xlsx", folder.parent / "fleetplan" / "app")
