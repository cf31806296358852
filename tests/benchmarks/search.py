"""The search against brute force: python tests/benchmarks/search.py [FIRST_SEED COUNT]

It prints the figures of docs/search.md. `parts` gives rows for run.py.
"""

import statistics
import sys
from pathlib import Path

from timing import against, units

sys.path.append(str(Path(__file__).resolve().parents[1]))

from small_shops import small_shop, stocked_shop, trial
from stocked_terminal import stocked_terminal


def parts():
    five, fifty = (f"optimise {stocked_terminal(n, f'parts_{n}.xlsx')}" for n in (5, 50))
    yield units("Plan: the terminal, five parts and two intervals", five, 1)
    yield against("Ten times its parts / that", f"fleetplan {fifty}", f"fleetplan {five}", 1)


def main(first=0, count=40):
    for make in (small_shop, stocked_shop):
        trials = []
        for seed in range(first, first + count):
            trials.append(trial(make(seed)))
            print(f"{make.__name__}({seed}): {trials[-1].over_best:.2%} dearer", flush=True)
        excess = [each.over_best for each in trials]
        print(
            f"{sum(share <= 0.02 for share in excess)} of {count} within 2% of brute force; "
            f"mean {statistics.mean(excess):.2%}, worst {max(excess):.2%}; "
            f"{sum(each.over_today > 0 for each in trials)} dearer than today; "
            f"{sum(each.misses > 0 for each in trials)} short of a target"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
