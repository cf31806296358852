import dataclasses
import inspect
import runpy
import subprocess
import sys

import pytest
from pytest import approx
from support import ROOT, WORKBOOKS

import fleetplan
from fleetplan.cli.main import COMMANDS

FUNCTIONS = COMMANDS.keys() - {"inspect", "app"}
CRANES = fleetplan.Fleet(machines=5, posts=1, required=4, mtbf=86, mttr=14)


def test_the_public_names_are_the_commands_and_their_inputs():
    inputs = {"Costs", "Crew", "Demand", "Fleet", "Job", "Machine", "Part", "Shift"}
    assert set(fleetplan.__all__) == {*inputs, *FUNCTIONS, "InputError", "load"}
    for name in FUNCTIONS:
        arguments = list(inspect.signature(getattr(fleetplan, name)).parameters.values())
        assert all(a.kind >= a.KEYWORD_ONLY for a in arguments[1:] if a.name != "costs")


def test_each_function_gives_a_frozen_result_with_a_table():
    fleetplan.template("a.xlsx")
    results = {
        "kpm": (fleetplan.solve(CRANES), 0.773681309),
        "saving_per_year": (
            fleetplan.optimise(CRANES, fleetplan.Costs(post=40, downtime=500, shortage=1000)),
            8760 * 328.250916,
        ),
        "p_no_shortage": (fleetplan.forecast(CRANES, horizon=36), 0.606781257),
        "machines": (
            fleetplan.fit(WORKBOOKS / "example_log.xlsx", where={"Machine": ["* 1", "* 2"]}),
            2,
        ),
        "availability": (fleetplan.states(WORKBOOKS / "presses.xlsx"), 0.968563628),
        "cut_set_count": (fleetplan.tree(WORKBOOKS / "ship_crane_tree.xlsx"), 5),
        "horizon_h": (fleetplan.history(WORKBOOKS / "shipyard_elevator.xlsx", horizon=24), 24),
    }
    for key, (result, expected) in results.items():
        assert getattr(result, key) == result.to_dict()[key] == approx(expected)
        assert len(result.to_frame()) > 1
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, key, 0)


@pytest.mark.parametrize(
    "change",
    [
        {"posts": 0},
        {"mtbf": float("nan")},
        {"machines": "5"},
        {"required": 6},
        {"kg": 0.5},
        {"shifts": ["Mon-Fri 08:00-16:00=1"]},
        {"jobs": [{"name": "Rope"}]},
        {"part": fleetplan.Part(name="Rope", lead_time=9)},
    ],
)
def test_inputs_check_themselves(change):
    with pytest.raises(fleetplan.InputError, match=f"(?i){next(iter(change))}"):
        dataclasses.replace(CRANES, **change)


def test_review_stays_a_function_once_its_folder_is_loaded():
    script = "import fleetplan, fleetplan.review.results; assert callable(fleetplan.review)"
    subprocess.run([sys.executable, "-c", script], check=True)
    review = fleetplan.review(WORKBOOKS / "example_log.xlsx", where={"Machine": ["* 1", "* 2"]})
    assert {machine.name for machine in review.worst_machines} == {"Crane 1", "Crane 2"}


def test_the_reference_follows_the_code():
    script = runpy.run_path(str(ROOT / "docs" / "build.py"))
    assert script["rebuilt"](script["PYTHON_PAGE"]) == script["PYTHON_PAGE"].read_text("utf-8")
