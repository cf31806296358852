import numpy as np
import openpyxl
import pytest
from pytest import approx
from reference import birth_death, kpm_of, lognormal
from scipy import stats
from support import WORKBOOKS, data, fleet, refusal, run, workbook

COLUMNS = ["From", "To", "Rate", "Mean time", "Distribution", "CV", "Probability"]


def model(states, moves, **sheets):
    """A state whose name starts with a capital is up."""
    rows = [[name, "yes" if name[0].isupper() else "no"] for name in states]
    return workbook(States=[["State", "Up"], *rows], Transitions=[COLUMNS, *moves], **sheets)


def test_the_port_crane():
    result = data("states", WORKBOOKS / "port_crane.xlsx")
    assert (result["mttf_h"], result["availability"]) == (
        approx(8089.306, abs=1e-3),
        approx(0.998394927, abs=1e-9),
    )


def changed(name, old, new):
    book = openpyxl.load_workbook(WORKBOOKS / f"{name}.xlsx")
    for row in book["Transitions"].rows:
        for cell in row:
            cell.value = new if cell.value == old else cell.value
    book.save("changed.xlsx")
    return data("states changed.xlsx")


def test_where_two_papers_printed_figures_come_from():
    assert changed("port_crane", 1, 0)["availability"] == approx(0.998518165, abs=1e-9)
    shares = changed("ship_crane_states", 0.0333, 0.00333)["probabilities"]
    assert 0.1 * shares["Pump gears damaged"] / shares["Working"] == approx(0.00019, abs=5e-6)


def test_the_presses():
    result = data("states", WORKBOOKS / "presses.xlsx")
    figures = [result[key] for key in ("busy", "failures_per_h", "mttf_h", "availability")]
    assert figures == approx([0.204884674, 0.006016922, 185.262815, 0.968563628], rel=1e-7)


def test_the_presses_with_constant_repairs():
    moves = [
        ["A", "B", 0.04117],
        ["B", "A", 0.18873, None, "constant"],
        ["B", "c", 0.03469],
        ["c", "B", 0.1914, None, "constant"],
    ]
    result = data("states", model("ABc", moves))
    assert (result["availability"], result["mttf_h"]) == approx((0.966167008, 173.489890), rel=1e-8)


def test_the_ship_crane():
    result = data("states", WORKBOOKS / "ship_crane_states.xlsx", "--horizon 120000 --step 8000")
    shares = result["probabilities"]
    mode = result["failure_modes"][0]
    figures = (
        shares["Working"],
        shares["System failed"],
        shares["Pump gears damaged"],
        result["curves"]["Working"][-1],
    )
    assert figures == approx((0.088258, 0.911154, 0.000030, 0.088263), abs=5e-7)
    assert (mode["reliability"][1], mode["reliability"][-1]) == approx(
        (0.547496, 0.000119), abs=5e-7
    )
    assert mode["hazard_per_h"] == approx([7.53e-5] * 16)
    fits = {
        r["form"]: r for r in result["regressions"] if r["curve"] == f"Reliability: {mode['name']}"
    }
    line = stats.linregress(result["times_h"], np.exp(-7.53e-5 * np.array(result["times_h"])))
    assert (fits["linear"]["a"], fits["linear"]["r_squared"]) == approx(
        (line.slope, line.rvalue**2)
    )
    assert (fits["exponential"]["b"], fits["exponential"]["r_squared"]) == approx((-7.53e-5, 1))


def test_two_processors_with_coverage():
    moves = [
        ["Two", "Reconfig", 0.00036],
        ["Two", "reboot", 4e-5],
        ["Reconfig", "One", None, "30 s"],
        ["reboot", "One", None, "10 min"],
        ["One", "Two", 0.25],
        ["One", "none", 0.0002],
        ["none", "One", 0.25],
    ]
    result = data("states", model(["Two", "Reconfig", "reboot", "One", "none"], moves))
    assert (result["mttf_h"], result["probabilities"]["none"]) == approx(
        (24857.217321428572, 1.2779413047149737e-06), rel=1e-9, abs=0
    )


def test_a_fleet_as_a_state_model():
    moves = [
        row
        for k in range(10)
        for row in ([f"K{k}", f"K{k + 1}", (10 - k) / 1000], [f"K{k + 1}", f"K{k}", 1])
    ]
    shares = data("states", model([f"K{k}" for k in range(11)], moves))["probabilities"]
    assert list(shares.values()) == approx(
        [float(p) for p in birth_death(10, 1, 1000, 1)[1]], rel=1e-12, abs=0
    )


def test_curves_with_a_weibull_life():
    shape = 2.0
    life = stats.weibull_min(shape, scale=100)
    moves = [
        ["A", "b", None, life.mean(), "weibull", life.std() / life.mean()],
        ["b", "A", None, 5, "constant"],
    ]
    result = data("states", model("Ab", moves), "--horizon 300 --step 30")
    assert result["reliability_curve"] == approx(life.sf(result["times_h"]), abs=1e-5)
    assert result["failure_modes"][0]["hazard_per_h"] == approx(
        [2 * t / 100**2 for t in result["times_h"]]
    )


@pytest.mark.parametrize("seed", range(6))
def test_random_models_against_simulation(seed):
    rng = np.random.default_rng(seed)
    names = "ABcd"
    moves = []
    tables = []
    for state in range(4):
        targets = [(state + 1) % 4, (state + rng.integers(2, 4)) % 4]
        means = rng.uniform(1, 9, 2)
        branch = rng.random() < 0.5
        times = np.array(
            [rng.gamma(4, means[0] / 4, 40_000), lognormal(means[1], 1.5)(rng, 40_000)]
        )
        winner = (rng.random(40_000) < 0.7).astype(int) if branch else times.argmin(axis=0)
        tables.append(
            zip(np.array(targets)[winner].tolist(), np.choose(winner, times).tolist(), strict=True)
        )
        for target, mean, law, p in zip(
            targets, means, (("gamma", 0.5), ("lognormal", 1.5)), (0.3, 0.7), strict=True
        ):
            moves.append([names[state], names[target], None, mean, *law, p if branch else None])
    hours = np.zeros(4)
    state = 0
    for _ in range(80_000):
        after, stay = next(tables[state])
        hours[state], state = hours[state] + stay, after
    assert list(data("states", model(names, moves))["probabilities"].values()) == approx(
        hours / hours.sum(), abs=0.01
    )


def test_absorbing_and_unreachable_states():
    path = model("AbcD", [["A", "b", 1], ["A", "c", 3], ["D", "A", 1]])
    result = data("states", path)
    assert result["probabilities"] == approx({"A": 0, "b": 0.25, "c": 0.75, "D": 0})
    assert (result["mttf_h"], result["mtbf_h"]) == (0.25, None)
    assert "Unreachable" in run("states -o out.xlsx", path).stderr


@pytest.mark.parametrize(
    ("states", "moves", "expected"),
    [
        ("Ab", [["A", "x", 1]], "Transitions!B2: 'x' is not among"),
        ("AA", [["A", "A", 1]], "States!A3: The name 'A' is used twice"),
        ("Ab", [["A", "b", -1]], "Transitions!C2"),
        (
            "Abc",
            [["A", "b", 1, *[None] * 3, 0.5], ["A", "c", 1, *[None] * 3, 0.4]],
            "leaving 'A' add up to 0.9",
        ),
        ("Abc", [["A", "b", 1, *[None] * 3, 0.5], ["A", "c", 1]], "mix racing and branching"),
    ],
)
def test_bad_models(states, moves, expected):
    assert expected in refusal("states", model(states, moves))


def test_a_state_model_feeds_the_plan():
    moves = [["A", "b", 0.01], ["A", "c", 0.002], ["b", "A", None, 5], ["c", "A", None, 50]]
    path = model("Abc", moves, Fleets=[["n", "r", "Post cost", "Downtime cost"], [5, 1, 40, 500]])

    def cost(b, c, posts=1):
        chances = birth_death(5, posts, 1 / (b + c), (5 * b + 50 * c) / (b + c))[1]
        return 8760 * (40 * posts + 2500 * (1 - float(kpm_of(chances, 5))))

    today = cost(0.01, 0.002)
    expected = {
        "Halve: c": today - cost(0.01, 0.001),
        "One more post": today - cost(0.01, 0.002, 2),
        "Halve: b": today - cost(0.005, 0.002),
    }
    savings = {
        row["change"]: row["saving_per_year"] for row in fleet("optimise", path)["improvements"]
    }
    assert savings == approx(expected)
    assert list(savings) == sorted(expected, key=expected.get, reverse=True)
    assert "state model gives MTBF 83.33 h" in run("optimise --full", path).stdout
