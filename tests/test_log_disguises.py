"""A simulated log in disguise: shuffled columns, nonsense for headers, and decoys."""

import datetime as dt
import itertools
import random

import numpy as np
import pytest
from logs import inspected, record_of, totals
from pytest import approx
from reference import stops
from support import at, table

WARDS = ["North", "South", "East"]


def disguised(seed):
    """The file, and the figures of the simulation that made it."""
    pick = random.Random(seed)
    size = pick.choice([3, 6, 12])
    count = pick.choice([20, 60, 300])
    log = stops(
        np.random.default_rng(seed), size, size, 60, lambda r: 0.25 + r.exponential(3), count
    )
    name = pick.choice([lambda m: f"K{m}", lambda m: 7000 + m, lambda m: "ABCDEFGHIJKL"[m] * 4])
    down, up = ([at(round(row[i] * 60) / 60) for row in log] for i in (1, 3))
    minutes = [round((b - a).total_seconds() / 60) for a, b in zip(down, up, strict=True)]
    down_days, up_days = ([moment.date() for moment in each] for each in (down, up))
    down_clocks, up_clocks = ([moment.time() for moment in each] for each in (down, up))
    columns = [[name(row[0]) for row in log]]
    columns += pick.choice(
        [
            [down, up],
            [down, up, minutes],
            [down, minutes],
            [down_days, down_clocks, up_days, up_clocks],
            [down_days, down_clocks, up_clocks, minutes],
        ]
    )
    decoys = {
        "row number": list(range(5000, 5000 + count)),
        "gauge": [pick.choice([0.125, 0.25, 0.5, 0.75, 1]) for _ in log],
        "labour": [round(each / 60 * pick.uniform(0.3, 2.5), 1) for each in minutes],
        "cost": [round(pick.uniform(5, 900), 2) for _ in log],
        "last edit": [moment + dt.timedelta(hours=pick.randint(2, 90)) for moment in up],
        "ordered": [day - dt.timedelta(days=pick.randint(1, 30)) for day in down_days],
        "ward": [WARDS[row[0] % len(WARDS)] for row in log],
        "person": [pick.choice(["EMP-1", "EMP-2", "EMP-3", "EMP-4"]) for _ in log],
        "priority": [pick.randint(1, 5) for _ in log],
    }
    columns += pick.sample(list(decoys.values()), pick.randint(0, 4))
    pick.shuffle(columns)
    headers = ["".join(pick.choices("qxzvj", k=6)) for _ in columns]
    touching = sum(any(o[0] == r[0] and 0 < r[1] - o[3] < 1 / 60 for o in log) for r in log)
    right = (
        len({row[0] for row in log}),
        approx(count, abs=touching + 0.05 * count),
        approx(sum(minutes) / 60, rel=0.05),
    )
    return table([headers, *zip(*columns, strict=True)]), right


@pytest.mark.parametrize("seed", range(60))
def test_the_right_reading_is_chosen_or_offered(seed):
    path, right = disguised(seed)
    seen = inspected(path)
    if not seen.questions:
        assert totals(seen.logs[0]) == right
        return
    answers = itertools.product(*(each.choices for each in seen.questions if not each.kinds))
    flags = ([flag for choice in answer for flag in choice.flags] for answer in answers)
    assert any(totals(record_of(path, each)) == right for each in flags)
