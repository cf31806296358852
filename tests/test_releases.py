"""The two promises. The files in releases/ and formats/ stand for users' own: never rebuild one."""

import json

import interface
import pytest
from pytest import approx
from support import ROOT, data

import fleetplan

RELEASES = [json.loads(p.read_text()) for p in sorted((ROOT / "tests" / "releases").iterdir())]


@pytest.mark.parametrize("release", RELEASES)
def test_names_flags_and_arguments_stay(release):
    assert set(release["names"]) <= set(fleetplan.__all__)
    flags, signatures = interface.flags(), interface.signatures()
    for command, offered in release["flags"].items():
        assert set(offered) <= set(flags[command]), command
    for name, offered in release["signatures"].items():
        now = signatures[name]
        in_order = [each for each in offered if each[1] != "KEYWORD_ONLY"]
        assert now[: len(in_order)] == in_order, name
        assert all(each in now for each in offered), name
        assert all(each in offered for each in now if each[2] == "required"), name


@pytest.mark.parametrize("release", RELEASES)
def test_methods_and_routes_stay(release):
    members = interface.members()
    for name, offered in release.get("members", {}).items():
        assert set(offered) <= set(members[name]), name
    assert set(release.get("routes", ())) <= set(interface.routes())


@pytest.mark.parametrize("name", interface.RUNS)
def test_json_keys_stay(name):
    keys = set(interface.json_keys(name))
    for release in RELEASES:
        assert not set(release["json"].get(name, ())) - keys


@pytest.mark.parametrize(
    ("name", "command", "path", "expected", "within"),
    [
        ("1/template", "optimise", "fleets/0/recommended/cost_per_h", 605.912482, 1e-6),
        ("1/plan", "optimise", "fleets/0/recommended/cost_per_h", 605.912482, 1e-6),
        ("1/optimise", "optimise", "fleets/0/recommended/cost_per_h", 533.388249, 1e-6),
        ("1/optimise_log", "optimise", "fleets/0/fit/failures", 662, 0),
        ("1/solve", "solve", "fleets/1/kpm", 0.794452157, 1e-8),
        ("1/simulate", "simulate", "fleets/0/kpm", 0.852948417, 0.002),
        ("1/forecast", "forecast", "fleets/0/p_no_shortage", 0.430324752, 1e-8),
        ("1/fit", "fit", "fleets/0/failures", 662, 0),
        ("1/states", "states", "availability", 0.968563628, 1e-8),
        ("1/tree", "tree", "probability", 0.754, 1e-3),
        ("1/history", "history", "probabilities/z1", 0.986, 1e-3),
        ("2/template", "optimise", "fleets/0/recommended/cost_per_h", 605.912482, 1e-6),
        ("2/shop", "optimise", "fleets/1/recommended/kpm", 0.886554, 1e-6),
        ("2/trades", "solve", "fleets/0/kpm", 0.865062, 0.002),
        ("2/call_out", "optimise", "fleets/0/recommended/cost_per_h", 556.065, 1e-3),
        ("2/optimise_log", "optimise", "fleets/0/fit/failures", 662, 0),
        ("2/optimise", "optimise", "fleets/0/recommended/cost_per_h", 605.912482, 1e-6),
        ("2/terminal", "solve", "fleets/0/machines", 8, 0),
        ("2/solve", "solve", "fleets/1/kpm", 0.794452157, 1e-8),
        ("2/simulate", "simulate", "fleets/0/kpm", 0.852948417, 0.002),
        ("2/forecast", "forecast", "fleets/0/p_no_shortage", 0.430324752, 1e-8),
        ("2/fit", "fit", "fleets/0/failures", 662, 0),
        ("2/states", "states", "availability", 0.968563628, 1e-8),
        ("2/tree", "tree", "probability", 0.754, 1e-3),
        ("2/history", "history", "probabilities/z1", 0.986, 1e-3),
    ],
)
def test_saved_workbooks_still_open(name, command, path, expected, within):
    value = data(command, ROOT / "tests" / "formats" / f"{name}.xlsx")
    for key in path.split("/"):
        value = value[int(key) if key.isdigit() else key]
    assert value == approx(expected, abs=within)


def test_a_saved_inspection_still_opens():
    """It holds no input, so only `inspect` has anything to say of it."""
    seen = data("inspect", ROOT / "tests" / "formats" / "2" / "inspect.xlsx", "--sheet Columns")
    assert seen["sheet"] == "Columns"
