import openpyxl
import pytest
from pytest import approx
from support import WORKBOOKS, at, data, fleet, refusal, run, table


@pytest.mark.parametrize(
    ("name", "idle", "shares"),
    [
        (
            "transport",
            99.595238,
            {
                "z1": 0.985975250,
                "z7": 0.001296405,
                "z10": 0.009192693,
                "z14": 0.001414260,
                "z17": 0.002121391,
            },
        ),
        (
            "elevator",
            73.888889,
            {"z1": 0.982274742, "z2": 0.002584934, "z4": 0.014155588, "z5": 0.000984737},
        ),
    ],
)
def test_the_shipyard(name, idle, shares):
    result = data("history", WORKBOOKS / f"shipyard_{name}.xlsx", "--horizon 1000")
    assert result["probabilities"] == approx(shares, abs=1e-9)
    assert result["mean_sojourn_h"]["z1"] == approx(idle, abs=1e-6)
    assert result["expected_h"]["z1"] == approx(1000 * shares["z1"])
    assert "fewer than 40" in result["warnings"][0]


def test_the_demand_sheet_feeds_a_fleet():
    run("history", WORKBOOKS / "shipyard_transport.xlsx", "-o out.xlsx")
    rows = list(openpyxl.load_workbook("out.xlsx")["Demand"].values)
    assert rows[1:] == [
        approx(row, abs=1e-8) for row in ((0.98597525, 0), (0.011903358, 1), (0.002121391, 2))
    ]
    expected = 1 - 0.011903358 * 0.1**3 - 0.002121391 * (0.1**3 + 3 * 0.9 * 0.1**2)
    assert fleet("solve out.xlsx -n 3 -r 3 --kg 0.9")["p_required"] == approx(expected, abs=1e-9)


def test_counts_and_conditional_stays():
    stays = [
        ("a", 0, 2),
        ("b", 2, 3),
        ("a", 3, 7),
        ("c", 7, 8),
        ("a", 8, 12),
        ("b", 12, 13),
        ("a", 13, 14),
    ]
    result = data(
        "history", table([["State", "Start", "End"], *([s, at(a), at(b)] for s, a, b in stays)])
    )
    assert result["transition_counts"]["a"] == {"b": 2, "c": 1}
    assert result["transition_probabilities"]["a"] == approx({"b": 2 / 3, "c": 1 / 3})
    assert result["conditional_sojourn_h"]["a"] == {"b": 3, "c": 4}
    assert result["initial_probabilities"] == {"a": 1, "b": 0, "c": 0}


def test_gaps_and_overlaps():
    head = ["State", "Start", "Duration"]
    assert "--idle" in refusal("history", table([head, ["a", at(1), "1h"], ["b", at(3), "25 m"]]))
    message = refusal(
        "history --idle z", table([head, ["a", at(1), "2h 30m"], ["b", at(3), "25 m"]])
    )
    assert all(part in message for part in ("B3", "B2", "overlap"))
