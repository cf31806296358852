import math
import random
from itertools import product

import pytest
from pytest import approx
from support import WORKBOOKS, data, fleet, refusal, run, workbook


def tree(gates, events, columns=("Probability",)):
    rows = [
        [name, *(given if isinstance(given, tuple) else [given])] for name, given in events.items()
    ]
    return workbook(Gates=[["Gate", "Type", "Inputs"], *gates], Events=[["Event", *columns], *rows])


def test_a_and_b_or_c():
    path = tree([["Top", "AND", "A, G"], ["G", "OR", "B, C"]], {"A": 0.1, "B": 0.2, "C": 0.3})
    result = data("tree", path)
    assert (result["probability"], result["cut_sets"]) == (approx(0.044), [["A", "C"], ["A", "B"]])
    assert "└── G (OR)" in run("tree --full", path).stdout
    capped = data("tree", path, "--max-cut-sets 1")
    assert (capped["probability"], len(capped["cut_sets"]), capped["cut_set_count"]) == (
        approx(0.044),
        1,
        2,
    )


def test_a_published_tree_with_a_shared_event():
    gates = [
        ["top", "and", "t1,t2"],
        ["t1", "or", "F,G,B,C"],
        ["t2", "or", "C,D,e"],
        ["e", "and", "H,I"],
    ]
    result = data(
        "tree", tree(gates, dict(zip("BCDFGHI", (0.1, 0.3, 0.5, 0.7, 0.2, 0.4, 0.8), strict=True)))
    )
    assert (result["probability"], len(result["cut_sets"])) == (approx(0.662208), 7)


@pytest.mark.parametrize("seed", range(15))
def test_random_trees_against_their_truth_tables(seed):
    rng = random.Random(seed)
    events = {name: rng.random() for name in "abcdefg"}
    gates = []
    known = list(events)
    loose = list(events)
    while len(loose) > 1:
        inputs = sorted({*loose[:2], *rng.sample(known, 2)})
        gates.append((f"G{len(gates)}", rng.randint(1, len(inputs)), inputs))
        loose = [name for name in loose if name not in inputs] + [gates[-1][0]]
        known.append(gates[-1][0])

    def fails(occurred):
        true = set(occurred)
        for name, needs, inputs in gates:
            true |= {name} if len(true & set(inputs)) >= needs else set()
        return gates[-1][0] in true

    subsets = (
        {name for name, on in zip(events, bits, strict=True) if on}
        for bits in product((0, 1), repeat=7)
    )
    failing = list(filter(fails, subsets))

    def top(**fixed):
        return sum(
            math.prod(p if e in s else 1 - p for e, p in (events | fixed).items()) for s in failing
        )

    result = data(
        "tree", tree([[g, f"{k} of {len(i)}", ", ".join(i)] for g, k, i in gates], events)
    )
    assert result["probability"] == approx(top())
    assert sorted(result["cut_sets"]) == sorted(
        sorted(s) for s in failing if not any(t < s for t in failing)
    )
    assert result["importance"]["a"]["birnbaum"] == approx(top(a=1) - top(a=0))
    assert result["importance"]["a"]["fussell_vesely"] == approx(1 - top(a=0) / top())


def test_repairs_and_mission_times():
    path = tree([["Top", "AND", "A, B"]], {"A": (90, 10), "B": (90, 10)}, ("MTBF", "MTTR"))
    result = data("tree", path)
    assert (result["probability"], result["mttr_h"], result["mtbf_h"]) == approx((0.01, 5, 495))
    assert data("tree", path, "--horizon 9")["probability"] == approx((1 - math.exp(-0.1)) ** 2)


def test_the_ship_crane_from_tree_to_states_and_plan():
    path = WORKBOOKS / "ship_crane_tree.xlsx"
    rate = 17.56e-5
    assert data("tree", path, "--horizon 8000 --write-states s.xlsx")["probability"] == approx(
        1 - math.exp(-8000 * rate)
    )
    assert data("states s.xlsx")["mttf_h"] == approx(1 / rate)
    plan = fleet("optimise", path)
    assert plan["inputs"]["MTBF"] == approx(1 / rate)
    assert plan["improvements"][0]["change"] == "Halve: Control valve blocked"


def test_a_tree_that_is_too_large(monkeypatch):
    monkeypatch.setattr("fleetplan.machine.diagrams._WORK", 1000)
    rng = random.Random(0)
    events = {f"E{i}": 0.1 for i in range(60)}
    gates = [[f"G{i}", "AND", ",".join(rng.sample(list(events), 3))] for i in range(60)]
    top = ["Top", "OR", ",".join(gate[0] for gate in gates)]
    assert "too large" in refusal("tree", tree([top, *gates], events))


def test_a_deep_tree():
    gates = [[f"G{i}", "OR", f"E{i}, G{i + 1}" if i < 1499 else f"E{i}"] for i in range(1500)]
    path = tree(gates, {f"E{i}": 0.001 for i in range(1500)})
    assert f"{1 - 0.999**1500:.6g}" in run("tree --full", path).stdout


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ([["T", "OR", "A, X"]], "Gates!C2: 'X' is neither"),
        ([["T", "OR", "A, G"], ["G", "OR", "H"], ["H", "OR", "G, B"]], "form a cycle"),
        ([["T", "OR", "A"], ["U", "OR", "B"]], "'T', 'U' feed no other"),
        ([["A", "OR", "B"]], "used twice"),
        ([["T", "3 of 2", "A, B"]], "Gates!B2"),
    ],
)
def test_bad_trees(gates, expected):
    assert expected in refusal("tree", tree(gates, {"A": 0.1, "B": 0.1}))
