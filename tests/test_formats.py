"""Workbooks of every format open whole. Those in formats/ stand for users' own: never rebuild one.

The values of formats 1 and 2 are checked in test_releases.py. The log of format 3 is generated:
of its 60 stops, the 50 at the site North last 2 to 6 hours in turn, and each books 1.5 hours of
labour and a cost of 100 for one of three fitters.
"""

import pytest
from pytest import approx
from support import ROOT, data, fleet

from fleetplan.model import schema
from fleetplan.sheets.flags import Request
from fleetplan.sheets.rows import Findings
from fleetplan.sheets.workbook import InputBook, OpenFiles

FORMATS = ROOT / "tests" / "formats"
THIRD = FORMATS / "3"
WITH_INPUTS = sorted(path for path in FORMATS.glob("*/*.xlsx") if path.stem != "inspect")


def test_the_current_format_has_samples():
    assert list((FORMATS / str(schema.FORMAT_VERSION)).glob("*.xlsx"))


@pytest.mark.parametrize("path", WITH_INPUTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_sheet_and_column_is_understood(path):
    findings = Findings()
    inputs = InputBook(OpenFiles(Request(path, {}), findings).open(path), findings)
    rows = [row for sheet in inputs.named if sheet is not schema.LOG for row in inputs.rows(sheet)]
    inputs.account_for_others()
    assert rows
    assert (findings.faults, findings.warnings) == ([], [])


# From exact chains and closed forms that were solved apart from fleetplan.
@pytest.mark.parametrize(
    ("name", "command", "path", "expected", "within"),
    [
        ("template", "optimise", "fleets/0/recommended/cost_per_h", 605.912482, 1e-6),
        ("solve", "solve", "fleets/0/parts/Part/fill_rate", 0.926119, 1e-6),
        ("solve", "solve", "fleets/0/tried/0/kpm", 0.908399, 1e-6),
        ("optimise", "optimise", "fleets/0/recommended/cost_per_h", 205.516, 1e-3),
        ("interval", "optimise", "fleets/0/recommended/cost_per_h", 0.00346204, 1e-6),
        ("salary", "solve", "fleets/0/cost_per_h", 80_000 / 8760, 1e-9),
        ("simulate", "simulate", "fleets/0/kpm", 0.852948417, 0.002),
        ("forecast", "forecast", "fleets/0/p_no_shortage", 0.430324752, 1e-8),
        ("terminal", "solve", "fleets/0/parts/Hoist rope/stock", 3, 0),
        ("review", "review", "fleets/0/workload/by_person/0/labour_h", 17 * 1.5, 1e-9),
        ("states", "states", "availability", 0.968563628, 1e-8),
        ("tree", "tree", "probability", 0.754, 1e-3),
        ("history", "history", "probabilities/z1", 0.986, 1e-3),
    ],
)
def test_format_3_gives_its_results(name, command, path, expected, within):
    value = data(command, THIRD / f"{name}.xlsx")
    for key in path.split("/"):
        value = value[int(key) if key.isdigit() else key]
    assert value == approx(expected, abs=within)


def test_a_carried_log_and_a_saved_reading_give_one_record():
    carried = fleet("fit", THIRD / "fit.xlsx")
    read = fleet("fit", THIRD / "reading.xlsx", "--log", THIRD / "generated_log.csv")
    for fit in (carried, read):
        totals = [fit[key] for key in ("failures", "downtime_h", "labour_h", "people", "cost")]
        assert totals == approx([50, 50 * 4, 50 * 1.5, 3, 50 * 100])
    assert carried["observed_kpm"] == approx(read["observed_kpm"])
