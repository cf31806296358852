"""Logs generated from known fleets, with the true cost of each number of posts.

Nothing here imports fleetplan. True costs come from a product form or a weekly Markov chain.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from reference_shop import ALWAYS, hours
from scipy.linalg import expm
from support import table

KINDS = ("none", "delay", "outages", "operating", "weekday crew", "wrong posts", "bursts", "drift")
MONDAY = np.datetime64("2024-01-01T00:00:00")
DOWNTIME_COST = 500


def _after(start, length, week):
    """When `length` hours of the calendar `week` have passed."""
    if week is ALWAYS:
        return start + length
    while True:
        room = (int(start) + 1 - start) * week[int(start) % 168]
        if room and length <= room:
            return start + length
        start, length = int(start) + 1, length - room


@dataclass
class Known:
    machines: int
    mtbf: float
    mttr: float
    posts: int = 1
    post_cost: float = 150
    weeks: int = 104
    delay: float = 0
    outages: int = 0
    burst: int = 1  # a tenth of failures take so many machines at once
    growth: float = 1  # the failure rate at the log's end, over that at its start
    operating: list = None
    crew: list = None

    def stops(self, rng):
        end, week = self.weeks * 168, self.operating or ALWAYS
        back, free, ready, rows = [0.0] * self.machines, [0.0] * self.posts, [], []
        outages, now = sorted(rng.uniform(0, max(0, end - 1500), self.outages)), 0.0
        peak = max(1, 1 / self.growth)
        while now < end:
            now = _after(now, rng.exponential(self.mtbf / self.machines / peak), week)
            while ready and ready[0][0] <= now:
                since, machine, down = heapq.heappop(ready)
                began = max(since, heapq.heappop(free))
                back[machine] = _after(began, rng.exponential(self.mttr), self.crew or ALWAYS)
                heapq.heappush(free, back[machine])
                rows.append((machine, down, back[machine]))
            first = rng.integers(self.machines)
            if back[first] > now or rng.random() * peak > self.growth ** (now / end - 1):
                continue
            others = [m for m in rng.permutation(self.machines) if back[m] <= now and m != first]
            for machine in [first, *others[: self.burst - 1 if rng.random() < 0.1 else 0]]:
                if outages and outages[0] < now:
                    back[machine], outages = now + 1500, outages[1:]
                    rows.append((machine, now, now + 1500))
                else:
                    back[machine] = math.inf
                    heapq.heappush(ready, (now + rng.exponential(self.delay), machine, now))
        return sorted((row for row in rows if row[2] < end), key=lambda row: row[1])

    def write(self, rng, path="log.csv"):
        def moment(hour):
            return str(MONDAY + np.timedelta64(round(hour * 3600), "s")).replace("T", " ")

        rows = ([f"M{m}", moment(down), moment(up)] for m, down, up in self.stops(rng))
        return table([["Machine", "Down", "Up"], *rows], path)

    def _down_with_delay(self, posts):
        n, total, down = self.machines, 0.0, 0.0
        for shop in range(n + 1):
            slowed = math.prod(min(k, posts) for k in range(1, shop + 1))
            for away in range(n - shop + 1):
                up = n - shop - away
                weight = self.mtbf**up / math.factorial(up) * self.mttr**shop / slowed
                weight *= self.delay**away / math.factorial(away)
                total, down = total + weight, down + weight * (shop + away)
        return down / total

    def _hour(self, posts, working):
        """Over one hour: the transition matrix, and the hours spent in each state."""
        n = self.machines
        rates = np.zeros((n + 1, n + 1))
        for k in range(n):
            rates[k, k + 1] += 0.9 * working * (n - k) / self.mtbf
            rates[k, min(n, k + self.burst)] += 0.1 * working * (n - k) / self.mtbf
            rates[k + 1, k] = min(k + 1, posts) / self.mttr
        rates -= np.diag(rates.sum(axis=1))
        both = expm(np.block([[rates, np.eye(n + 1)], [np.zeros((n + 1, 2 * n + 2))]]))
        return both[: n + 1, : n + 1], both[: n + 1, n + 1 :]

    def _down(self, posts):
        """The mean number down in operating hours, at the rates of the log's end; no outages."""
        week, crew = self.operating or ALWAYS, self.crew or ALWAYS
        if self.delay:
            return self._down_with_delay(posts)
        steps = {(w, c): self._hour(posts * c, w) for w, c in set(zip(week, crew, strict=True))}
        state = np.eye(self.machines + 1)[0]
        for _ in range(12):
            down = 0.0
            for working, on_duty in zip(week, crew, strict=True):
                step, spent = steps[working, on_duty]
                down, state = down + working * state @ spent @ np.arange(len(state)), state @ step
        return down / sum(week)

    def kpm(self, posts):
        away = self.outages * 1500 / (self.machines * self.weeks * 168)
        return (1 - away) * (1 - self._down(posts) / self.machines)

    def cost(self, posts):
        """An hour. Outages add the same to every option."""
        wages = self.post_cost * posts * np.mean(self.crew or ALWAYS)
        return wages + DOWNTIME_COST * self._down(posts) * np.mean(self.operating or ALWAYS)


def draw(rng, kind):
    """A fleet whose posts today are the best number or next to it, and those that are declared."""
    machines, mttr = int(rng.integers(6, 21)), rng.uniform(2, 10)
    known = Known(
        machines, machines * mttr / rng.uniform(0.2, 1.2), mttr,
        post_cost=float(rng.choice([60, 150, 240])), weeks=int(rng.choice([52, 104])),
    )  # fmt: skip
    changes = {
        "delay": {"delay": rng.uniform(4, 24)},
        "outages": {"outages": 3},
        "operating": {"operating": hours(6, 22, days=5)},
        "weekday crew": {"crew": hours(8, 16, days=5), "mtbf": 3 * known.mtbf},
        "bursts": {"burst": 4},
        "drift": {"growth": float(rng.choice([0.6, 1.7]))},
    }
    vars(known).update(changes.get(kind, {}))
    best = min(range(1, machines + 1), key=known.cost)
    known.posts = max(1, best + int(rng.integers(-1, 2)))
    wrong = known.posts + (1 if known.posts == 1 else int(rng.choice([-1, 1])))
    return known, wrong if kind == "wrong posts" else known.posts
