"""How good the advice from a log is: python tests/benchmarks/advice.py [LOGS]

It prints the figures on advice in docs/method.md. calibration.py runs it too.
"""

import csv
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import fleetplan

sys.path.append(str(Path(__file__).parents[1]))
from known_logs import DOWNTIME_COST, KINDS, Known, draw

FIELD = Path(__file__).parents[3] / "shared" / "field"


def planned(path, known, posts):
    """As a planner would: a suggested --operating or --shift is added, once."""
    flags = {"log": path, "posts": posts, "post_cost": known.post_cost}
    answer = fleetplan.load(downtime_cost=DOWNTIME_COST, **flags).optimise()
    said = " ".join([*answer.warnings, answer[0].fit.agreement.reason or ""])
    hints = dict(re.findall(r'--(operating|shift) "([^"]+)"', said))
    if hints:
        answer = fleetplan.load(downtime_cost=DOWNTIME_COST, **flags, **hints).optimise()
    return answer[0]


def advice(logs, path):
    rows = []
    for seed in range(logs):
        rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
        known, declared = draw(rng, kind)
        plan = planned(known.write(rng, path), known, declared)
        costs = {posts: known.cost(posts) for posts in range(1, known.machines + 1)}
        posts = plan.recommended.posts
        sure = (plan.confidence or {}).get(posts, 0) >= 0.9
        loss = costs.get(posts, np.inf) / min(costs.values()) - 1
        low, high = (plan.intervals or {}).get("kpm", (1, 0))
        stopped, held = not plan.fit.agreement.agrees, low <= known.kpm(posts) <= high
        rows.append([kind, 1, loss <= 0.02, sure, sure and not loss, stopped, held])
    heads = ["Logs", "Within 2%", "Given 90% or more", "Of those, the best", "Stopped by the gate"]
    heads.append("Kpm within its 95% interval")
    sums = pd.DataFrame(rows, columns=["Kind", *heads]).groupby("Kind", sort=False).sum()
    sums.loc["All"] = sums.sum()
    print("| Kind |", " | ".join(heads), "|")
    for kind, row in sums.iterrows():
        print(f"| {kind} |", " | ".join(map(str, row)), "|", flush=True)


def hidden_delays(path):
    close = held = 0
    for seed, delay in enumerate([0, 4, 12, 24] * 6):
        known = Known(10, 200, (4, 8)[seed // 4 % 2], posts=1 + seed // 16, delay=delay)
        fit = fleetplan.fit(known.write(np.random.default_rng(seed), path), posts=known.posts)
        low, high = fit.intervals["mttr_h"]
        close += abs(fit.mttr_h / known.mttr - 1) <= 0.3
        held += low <= known.mttr <= high
    print(f"Of {seed + 1} hidden delays: MTTR within 30% on {close}, in its interval on {held}")


def field():
    held, scores = [], []
    for trial in csv.DictReader((FIELD / "trials.csv").read_text().splitlines()):
        log = pd.read_csv(FIELD / f"{trial['log']}.csv", parse_dates=["down", "up"])
        start, cut, end = (pd.Timestamp(trial[key]) for key in ("from", "cut", "to"))
        log = log[(log.up > start) & (log.down < cut)].assign(
            up=lambda f, c=cut: f.up.clip(upper=c)
        )
        machines, horizon = int(trial["machines"]), (end - cut).days * 24
        study = fleetplan.load(log=log, machines=machines, posts=machines, from_=start, to=cut)
        span = study.forecast(horizon=horizon)[0].kpm_range
        hours = [(1 - span[key]) * machines * horizon for key in ("p95", "p5")]
        low, high, truth = np.log(np.maximum([*hours, float(trial["hours_down"])], 0.1))
        held.append(low <= truth <= high)
        scores.append(high - low + 20 * max(low - truth, truth - high, 0))
    print(f"Real fleets: the range held {sum(held)} of {len(held)}, score {np.mean(scores):.2f}")


def main(logs=200):
    if FIELD.exists():
        field()
    with tempfile.TemporaryDirectory() as folder:
        hidden_delays(Path(folder, "log.csv"))
        advice(logs, Path(folder, "log.csv"))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
