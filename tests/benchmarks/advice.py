"""How good the advice from a log is: python tests/benchmarks/advice.py [SHOPS OF EACH KIND]

It prints the tables on advice and on the range ahead in docs/method.md.
"""

import csv
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fleetplan

sys.path.append(str(Path(__file__).parents[1]))
from known_shops import DOWNTIME_COST, FURTHER_KINDS, KINDS, draw

FIELD = Path(__file__).parents[3] / "shared" / "field"
SURE = 0.9
NEAR = 0.02
HARM = 0.05
TIE = 0.002  # of the cost: the true costs are simulated, and tell no less apart


def planned(log, shop):
    """As a planner would: hours that a condition suggests are added, once."""
    study = fleetplan.load(
        log=log, posts=shop.posts, post_cost=shop.post_cost, downtime_cost=DOWNTIME_COST
    )
    (plan,) = study.optimise()
    suggested = (each.flags for each in plan.conditions if len(each.flags) == 2)
    hours = {flag[2:]: text for flag, text in suggested if not text.startswith("--")}
    hours = {key: hours[key] for key in hours.keys() & {"shift", "operating"}}
    return study.optimise(**hours)[0] if hours else plan


def judged(shop, plan):
    """One plan against the shop's true costs."""
    posts = plan.recommended.posts
    loss = shop.cost(posts) / shop.cost(shop.best()) - 1
    sure = (plan.confidence or {}).get(posts, 0) >= SURE
    low, high = (plan.intervals or {}).get("kpm", (1, 0))
    return {
        "Logs": 1,
        "5% dearer than today": shop.cost(posts) > (1 + HARM) * shop.cost(shop.posts),
        "Within 2% of the best": loss <= NEAR,
        "Given 90% or more": sure,
        "Of those, the best": sure and loss <= TIE,
        "Unexplained": plan.kept_because == "unexplained",
        "Kpm in its interval": posts >= shop.fewest_posts and low <= shop.kpm(posts) <= high,
    }


def trials(kinds, shops, first_seed):
    """Each shop's kind, seed and self, and its log with and without the start of each repair."""
    for number, kind in enumerate(kinds):
        for seed in range(first_seed + 1000 * number, first_seed + 1000 * number + shops):
            shop = draw(seed, kind)
            for began in (False, True):
                yield kind, seed, shop, shop.log(seed, began=began)


def print_table(rows):
    """The sums by kind, by whether the log has `Began`, and in all."""
    frame = pd.DataFrame(rows)
    sums = frame.drop(columns="Began").groupby("Kind", sort=False).sum()
    figures = frame.drop(columns=["Kind", "Began"])
    sums.loc["All without `Began`"] = figures[~frame.Began].sum()
    sums.loc["All with `Began`"] = figures[frame.Began].sum()
    sums.loc["All"] = figures.sum()
    print("| Kind |", " | ".join(sums.columns), "|")
    for kind, row in sums.iterrows():
        print(f"| {kind} |", " | ".join(map(str, row)), "|", flush=True)


def advice(kinds, shops, first_seed):
    print_table(
        {"Kind": kind, "Began": "Began" in log} | judged(shop, planned(log, shop))
        for kind, _, shop, log in trials(kinds, shops, first_seed)
    )


def field():
    """The range ahead on real fleets. The score is its width, plus 20 times any miss."""
    held = []
    scores = []
    for trial in csv.DictReader((FIELD / "trials.csv").read_text().splitlines()):
        log = pd.read_csv(FIELD / f"{trial['log']}.csv", parse_dates=["down", "up"])
        start, cut, end = (pd.Timestamp(trial[key]) for key in ("from", "cut", "to"))
        log = log[(log.up > start) & (log.down < cut)]
        log = log.assign(up=log.up.clip(upper=cut))
        machines = int(trial["machines"])
        horizon = (end - cut).days * 24
        study = fleetplan.load(log=log, machines=machines, posts=machines, from_=start, to=cut)
        span = study.forecast(horizon=horizon)[0].kpm_range
        hours = [(1 - span[key]) * machines * horizon for key in ("p95", "p5")]
        low, high, truth = np.log(np.maximum([*hours, float(trial["hours_down"])], 0.1))
        held.append(low <= truth <= high)
        scores.append(high - low + 20 * max(low - truth, truth - high, 0))
    print(f"Real fleets: the range held {sum(held)} of {len(held)}, score {np.mean(scores):.2f}")


def main(shops=5):
    if FIELD.exists():
        field()
    advice(KINDS, shops, first_seed=500)
    advice(FURTHER_KINDS, shops, first_seed=50_500)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
