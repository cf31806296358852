"""How long the log reader takes to judge the readings of a sheet with 100 columns."""

import datetime as dt
import random

from timing import against, best, workbook

from fleetplan.sheets.files.book import Book
from fleetplan.sheets.log.read import inspect_log
from fleetplan.sheets.log.reading import Reading

ROWS = 10_000
FURTHER_COLUMNS = 96


def _rows():
    """A machine, its stop and the cause, and then in turns all that could be mistaken for them."""
    pick = random.Random(1)
    decoys = {
        "Stamp": lambda down: down + dt.timedelta(minutes=pick.randrange(9000)),
        "Day": lambda down: down.date() + dt.timedelta(days=pick.randrange(9)),
        "Clock": lambda _: dt.time(pick.randrange(24), pick.randrange(60)),
        "Number": lambda _: round(pick.expovariate(0.1), 2),
        "Count": lambda _: pick.randrange(50),
        "Class": lambda _: pick.choice("ABCDEF"),
        "Label": lambda _: f"P{pick.randrange(300)}",
        "Remark": lambda _: f"remark {pick.randrange(5000)}",
    }
    kinds = list(decoys) * (FURTHER_COLUMNS // len(decoys))
    yield ["Machine", "Down", "Up", "Cause", *(f"{kind} {i}" for i, kind in enumerate(kinds))]
    down = dt.datetime(2020, 1, 1)
    for _ in range(ROWS):
        down += dt.timedelta(seconds=round(pick.expovariate(1 / 3600)))
        up = down + dt.timedelta(seconds=60 + round(pick.expovariate(1 / 9000)))
        stop = [f"M{pick.randrange(200)}", down, up, f"Cause {pick.randrange(20)}"]
        yield stop + [decoys[kind](down) for kind in kinds]


def wide_log():
    path = workbook("wide.xlsx", Log=_rows())
    loading, _ = best(lambda: Book(path).sheet("Log"), 3)
    whole, seen = best(lambda: inspect_log(Book(path), Reading(), None), 3)
    assert seen.logs[0].columns["up"] == "Up"
    yield (
        "A log of 100 columns, loaded and judged / only loaded",
        f"{whole / loading:.2f}× ({whole:.2f} s / {loading:.2f} s)",
    )
    read = f"python -c \"import pandas; pandas.read_excel('{path}', engine='openpyxl')\""
    yield against("Its `fit` / only reading it with pandas", f"fleetplan fit {path}", read, 3)
