"""How far a review can be believed: on real fleets, and on generated logs with known answers.

Run `python tests/benchmarks/review.py`, or name parts: field, alarms, found, actions.
Its `speed` is a part of run.py.
"""

import csv
import datetime as dt
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import timing
from review_logs import Plant, hours_down_a_year
from support import ROOT, table

import fleetplan

FIELD = ROOT.parent / "shared" / "field"
LOGS = 100
STEADY = {
    "12 machines, a year": Plant(),
    "5 machines, 10 weeks": Plant(machines=5, mtbf=100, days=70),
    "200 machines that seldom fail": Plant(machines=200, mtbf=5000, days=730),
    "30 machines, 40 failures": Plant(machines=30, mtbf=6500),
    "One busy post": Plant(machines=8, mtbf=80, mttr=10, posts=1),
    "Repairs with a CV of 3": Plant(cv=3, days=730),
    "Failures mostly by day": Plant(mtbf=100, by_day=True, days=182),
}


def reviewed(plant, seed, folder, **flags):
    path = plant.write(seed, folder / "log.csv")
    return fleetplan.load(path, machines=plant.machines, **plant.window).review(**flags)[0]


def hours_between(stops, start, end):
    hours = Counter()
    for machine, down, up in stops:
        hours[machine] += max(0, (min(up, end) - max(down, start)).total_seconds() / 3600)
    return hours


def field_trial(trial, folder):
    """For a dashboard, plain shrinking and the review: the share promised, and what came."""
    start, cut, end = (dt.datetime.fromisoformat(trial[key]) for key in ("from", "cut", "to"))
    with open(FIELD / f"{trial['log']}.csv", newline="") as file:
        stops = [
            (row["machine"], *map(dt.datetime.fromisoformat, (row["down"], row["up"])))
            for row in csv.DictReader(file)
        ]
    past = [(machine, down, min(up, cut)) for machine, down, up in stops if start <= down < cut]
    size = int(trial["machines"])
    if size < 12 or len(past) < 30 or sum(cut <= down < end for _, down, _ in stops) < 10:
        return None
    came = hours_between(stops, cut, end)
    before = hours_between(past, start, cut)
    counts = Counter(machine for machine, _, _ in past)
    mean = len(past) / size
    kept = max(0, 1 - mean / np.var([*counts.values(), *[0] * (size - len(counts))], ddof=1))
    path = table([["Machine", "Down", "Up"], *past], folder / "log.csv")
    (review,) = fleetplan.load(path, machines=size, from_=trial["from"], to=trial["cut"]).review()
    promises = [
        {machine: hours / before.total() for machine, hours in before.most_common(5)},
        {machine: (mean + kept * (n - mean)) / len(past) for machine, n in counts.most_common(5)},
        {machine.name: machine.share_ahead for machine in review.worst_machines[:5]},
    ]
    return [(sum(five.values()), sum(came[m] for m in five) / came.total()) for five in promises]


def field(folder):
    if not FIELD.exists():
        print("The field logs are not beside the checkout.")
        return
    with open(FIELD / "trials.csv", newline="") as file:
        trials = [field_trial(trial, folder) for trial in csv.DictReader(file)]
    shares = 100 * np.array([trial for trial in trials if trial])
    print(f"| The five worst in {len(shares)} trials, by | Promised | Came | Mean error |")
    methods = "Hours down, as dashboards do", "Stops, shrunk to the mean", "`share_ahead`"
    for method, (promised, came) in zip(methods, shares.transpose(1, 2, 0), strict=True):
        error = np.abs(promised - came).mean()
        print(f"| {method} | {promised.mean():.1f}% | {came.mean():.1f}% | {error:.1f} points |")


def alarms(folder):
    print(f"| {LOGS} logs of like machines | A machine | Periods | Repeats | A trend |")
    for name, plant in STEADY.items():
        reviews = [reviewed(plant, seed, folder) for seed in range(LOGS)]
        rates = [
            [any(machine.stands_out for machine in each.worst_machines) for each in reviews],
            [period.unusual for each in reviews for period in each.periods],
            [bool(each.repeats and each.repeats.stands_out) for each in reviews],
            [bool(each.trend) for each in reviews],
        ]
        print(f"| {name} | {' | '.join(f'{np.mean(rate):.1%}' for rate in rates)} |")


def found(folder):
    print(f"| In {LOGS} logs | Found |")
    for machines in (5, 20, 100):
        plant = Plant(machines=machines, mtbf=870, bad_machines={0: 3})
        reviews = [reviewed(plant, seed, folder) for seed in range(LOGS)]
        bad = [each for review in reviews for each in review.worst_machines if each.name == "M0"]
        with_thirty = [machine.stands_out for machine in bad if machine.failures >= 30]
        print(
            f"| One of {machines} machines fails three times as often, 30 times on average | "
            f"{np.mean([machine.stands_out for machine in bad]):.0%}; with 30 or more, "
            f"{np.mean(with_thirty):.0%} |"
        )
    reviews = [reviewed(Plant(repeats=0.15), seed, folder) for seed in range(LOGS)]
    print(
        f"| 15% of repairs fail again | {np.mean([r.repeats.stands_out for r in reviews]):.0%}, as "
        f"an excess of {np.mean([review.repeats.excess for review in reviews]):.0%} |"
    )


def actions(folder, logs=20):
    today = hours_down_a_year(8, 1, 80, 10)
    truths = {
        "Hoist": today - hours_down_a_year(8, 1, 100, 10),
        "all repairs": today - hours_down_a_year(8, 1, 80, 8),
        "one more post": today - hours_down_a_year(8, 2, 80, 10),
    }
    print(f"| Action, {logs} logs | Exact | Years of log | Mean | Worst error | Range held |")
    for years in (1, 10):
        plant = Plant(machines=8, mtbf=80, mttr=10, posts=1, days=365 * years)
        reviews = [reviewed(plant, seed, folder, posts=1) for seed in range(logs)]
        for subject, truth in truths.items():
            same = [a for review in reviews for a in review.actions if a.subject == subject]
            hours = np.array([action.hours_per_year for action in same])
            held = np.mean([action.range[0] <= truth <= action.range[1] for action in same])
            print(
                f"| {same[0].text} | {truth:,.0f} h | {years} | {hours.mean():,.0f} h | "
                f"{np.abs(hours / truth - 1).max():.0%} | {held:.0%} |"
            )


def _beyond_reading(name, path, unit):
    """What `review` takes more than `inspect`, which only reads the file."""
    review, reading = (
        timing.best(lambda word=word: timing.process(f"fleetplan {word} '{path}' --json"), 3)[0]
        for word in ("review", "inspect")
    )
    figure = f"{(review - reading) / unit:.2f}× ({review:.2f} s - {reading:.2f} s) / {unit:.2f} s"
    return f"`review` of {name}, less reading it / one unit", figure


def speed():
    """Rows for run.py, which gives a folder to work in."""
    unit = timing.best(lambda: timing.process(timing.UNIT), 3)[0]
    causes = {f"Cause {number}": 1 / (number + 1) for number in range(20)}
    small, large = (
        Plant(machines=200, mtbf=175, days=days, causes=causes).write(1, f"review{days}.csv")
        for days in (750, 7500)
    )
    yield _beyond_reading("200,000 rows", large, unit)
    lines = [f"fleetplan review {path}" for path in (large, small)]
    yield timing.against("`review`, 200,000 rows / 20,000", *lines, 3)
    more, less = map(timing.megabytes, lines)
    yield "The same, in memory", f"{more / less:.2f}× ({more:.0f} MB / {less:.0f} MB)"
    if (car_parts := timing.SHARED / "logs" / "car_parts_plants.xlsx").exists():
        yield _beyond_reading("the car parts", car_parts, unit)
    costs = "--post-cost 40 --downtime-cost 500"
    for machines, posts in ((8, 1), (300, 12)):
        plant = Plant(machines=machines, mtbf=80 + machines, mttr=10, posts=posts)
        line = f"review {plant.write(1)} --posts {posts} {costs}"
        timing.process(f"fleetplan {line}")  # so that the simulator is compiled
        yield timing.units(f"`review` with posts, {machines} machines", line)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (field, alarms, found, actions)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
            print(flush=True)
