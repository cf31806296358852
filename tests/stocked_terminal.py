"""The example terminal, with more parts to stock and two intervals to choose."""

import random

import openpyxl
from support import WORKBOOKS

FLEETS = ("Quay cranes", "Yard cranes", "Tractors")


def stocked_terminal(parts, name):
    """Beside the rope, a wheel set that wears, and parts for failures that come at random."""
    rng = random.Random(parts)
    book = openpyxl.load_workbook(WORKBOOKS / "container_terminal.xlsx")
    jobs = book["Jobs"]
    headers = [cell.value.split(" (")[0] for cell in jobs[1]]

    def add_job(**cells):
        jobs.append([cells.get(header) for header in headers])

    for row in jobs.iter_rows(min_row=2):
        if row[headers.index("Renews")].value:
            row[headers.index("Every")].value = "best"
    wheels = {"Fleet": "Yard cranes", "Crew": "Mechanics", "Part": "Wheel set"}
    add_job(Job="Wheel failure", MTBF=8000, MTTR=24, Cost=15_000, Shape=2.5, **wheels)
    add_job(Job="Wheel change", Every="best", MTTR=6, Cost=4000, Renews="Wheel failure", **wheels)
    book["Parts"].append(["Wheel set", 21, 4, 1500])
    for number in range(parts - 2):
        part = f"Part {number + 1}"
        mtbf = rng.choice([1000, 2000, 4000]) * parts
        add_job(
            Fleet=FLEETS[number % 3],
            Job=f"Change {part}",
            MTBF=mtbf,
            MTTR=4,
            Crew="Mechanics",
            Part=part,
        )
        book["Parts"].append([part, rng.choice([7, 14, 42]), 1, rng.choice([300, 1200, 6000])])
    book.save(name)
    return name
