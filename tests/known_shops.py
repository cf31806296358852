"""Shops that differ from what their planner declares: their logs, and each plan's true cost.

Nothing here imports fleetplan. One small simulator, which scans all machines at each event, writes
the logs. A long run of it gives the true costs.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numba
import numpy as np
import pandas as pd

MONDAY = pd.Timestamp("2024-01-01")
DOWNTIME_COST = 300
YEAR = 8760.0
RUNNING, DELAYED, WAITING, IN_REPAIR = range(4)
FIRST_COME, URGENT_FIRST, URGENT_INTERRUPTS, SHORTEST_FIRST = range(4)
ALL_WEEK = (1,) * 168


def week(first, last, days=7):
    return tuple(int(first <= hour % 24 < last and hour // 24 < days) for hour in range(168))


class Rules(NamedTuple):
    logged: int  # the first so many machines are the fleet's
    cv: float
    delay: float
    second_trade: float
    takes_two: float
    urgent: float
    order: int
    swing: float
    growth: float
    burst: int
    outages: float  # the share of failures that last 1,500 h with no post
    change_at: float
    posts_before: int
    contractor_at: int  # a contractor takes a failure that finds so many waiting


@numba.njit(cache=True)
def _length(mean, cv):
    if cv == 1:
        return np.random.exponential(mean)
    if cv < 1:
        return np.random.gamma(1 / cv**2, mean * cv**2)
    spread = math.log(1 + cv**2)
    return mean * np.random.lognormal(-spread / 2, math.sqrt(spread))


@numba.njit(cache=True)
def _simulate(seed, hours, mtbf, mttr, posts, is_open, rules):
    """The fleet's stops as rows of machine, down, began and up; and its open hours down."""
    np.random.seed(seed)
    size = len(mtbf)
    state = np.zeros(size, np.int64)
    trade, needs = np.zeros(size, np.int64), np.ones(size, np.int64)
    down, began, left, place = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    no_post = np.zeros(size, np.bool_)
    peak = (1 + rules.swing) * max(1.0, 1 / rules.growth)
    rates = np.cumsum(peak / mtbf)
    hourly = posts[0].min() < posts[0].max() or is_open.min() == 0
    rows = []
    now, lost, failure = 0.0, 0.0, np.random.exponential(1 / rates[-1])
    while now < hours:
        step = min(failure, math.floor(now) + 1 if hourly else hours) - now
        for m in range(size):
            if state[m] == DELAYED or state[m] == IN_REPAIR:
                step = min(step, left[m])
        for m in range(size):
            if state[m] == DELAYED or state[m] == IN_REPAIR:
                left[m] -= step
            if state[m] != RUNNING and m < rules.logged:
                lost += step * is_open[int(now) % 168]
        now += step
        now = round(now) if abs(now - round(now)) < 1e-7 else now
        hour = int(now) % 168
        if now >= failure - 1e-7:
            failure = now + np.random.exponential(1 / rates[-1])
            first = np.searchsorted(rates, np.random.random() * rates[-1])
            pace = 1 + rules.swing * math.sin(2 * math.pi * now / YEAR)
            pace *= rules.growth ** (now / hours - 1) * is_open[hour]
            together = rules.burst if np.random.random() < 0.1 else 1
            for k in range(together if np.random.random() * peak < pace else 0):
                m = (first + k) % size
                if state[m] == RUNNING:
                    state[m], down[m], began[m] = DELAYED, now, -1.0
                    left[m] = np.random.exponential(rules.delay) if m < rules.logged else 0.0
                    no_post[m] = np.random.random() < rules.outages
                    left[m] += 1500.0 * no_post[m]
        for m in range(size):
            if state[m] == IN_REPAIR and left[m] <= 1e-7:
                state[m] = RUNNING
                if m < rules.logged:
                    rows.append((float(m), down[m], began[m], now))
            elif state[m] == DELAYED and left[m] <= 1e-7:
                no_post[m] |= np.sum(state == WAITING) >= rules.contractor_at
                state[m], left[m], place[m] = WAITING, _length(mttr[m], rules.cv), now
                trade[m] = np.random.random() < rules.second_trade
                needs[m] = 1 + (np.random.random() < rules.takes_two)
                place[m] -= 1e9 * (np.random.random() < rules.urgent)
                if rules.order == SHORTEST_FIRST:
                    place[m] = left[m]
                if no_post[m]:
                    state[m], began[m] = IN_REPAIR, now
        for own in range(2 if rules.second_trade else 1):
            free = rules.posts_before if now < rules.change_at else posts[own, hour]
            while True:
                busy, head, last = 0, -1, -1
                for m in range(size):
                    if trade[m] == own and state[m] == IN_REPAIR and not no_post[m]:
                        busy += needs[m]
                        last = m if last < 0 or place[m] > place[last] else last
                    elif trade[m] == own and state[m] == WAITING:
                        head = m if head < 0 or place[m] < place[head] else head
                if head >= 0 and busy + needs[head] <= free:
                    state[head] = IN_REPAIR
                    began[head] = now if began[head] < 0 else began[head]
                elif busy > free or (
                    rules.order == URGENT_INTERRUPTS
                    and min(head, last) >= 0
                    and place[head] < 0 <= place[last]
                ):
                    state[last] = WAITING
                else:
                    break
    return rows, lost


@dataclass(frozen=True)
class KnownShop:
    machines: int
    mtbf: float
    mttr: float
    posts: int = 1
    post_cost: float = 100
    weeks: int = 104
    cv: float = 1
    delay: float = 0
    outside: int = 0  # machines that share the crew, and are not in the log
    outside_mtbf: float = 1
    outside_mttr: float = 1
    second_trade: float = 0  # the share of failures that need it
    takes_two: float = 0
    urgent: float = 0
    order: int = FIRST_COME
    swing: float = 0  # of the failure rate over the year
    growth: float = 1  # the failure rate at the log's end, over that at its start
    burst: int = 1  # a tenth of failures take so many machines at once
    outages: float = 0
    posts_before: int = 0  # in the first `changed_after` of the log
    changed_after: float = 0
    contractor_at: int = 10**6
    unlike: float = 1  # the worst machine fails so many times as often as the best
    operating: tuple = ALL_WEEK
    crew: tuple = ALL_WEEK
    one_at_night: bool = False
    closed_at: tuple = ()  # hours of the day at which orders are closed
    rounded_to: float = 0  # hours

    def _run(self, seed, hours, posts, second):
        rates = np.geomspace(1, self.unlike, self.machines)
        mtbf = [*(self.mtbf * rates.mean() / rates), *[self.outside_mtbf] * self.outside]
        mttr = [self.mttr] * self.machines + [self.outside_mttr] * self.outside
        by_hour = np.outer([posts - second, second], self.crew)
        if self.one_at_night:
            by_hour[0] = np.where(week(6, 22), posts, 1)
        rules = Rules(
            self.machines, float(self.cv), float(self.delay), float(self.second_trade),
            float(self.takes_two), float(self.urgent), self.order, float(self.swing),
            float(self.growth), self.burst, float(self.outages), self.changed_after * hours,
            self.posts_before, self.contractor_at,
        )  # fmt: skip
        arrays = np.array(mtbf, float), np.array(mttr, float), by_hour, np.array(self.operating)
        return _simulate(seed, hours, *arrays, rules)

    @property
    def fewest_posts(self):
        return 2 if self.second_trade or self.takes_two else 1

    @cache  # noqa: B019
    def _truth(self, posts):
        """The mean number down at the rates of the log's end, and the second trade's posts."""
        now = replace(self, growth=1, changed_after=0)
        hours = YEAR * math.ceil(60_000 * self.mtbf / self.machines / YEAR)
        usual = round(posts * self.second_trade)
        splits = [n for n in (usual - 1, usual, usual + 1) if 0 < n < posts and self.second_trade]
        open_hours = hours * np.mean(self.operating)
        return min((now._run(0, hours, posts, n)[1] / open_hours, n) for n in splits or [0])

    def kpm(self, posts):
        return 1 - self._truth(posts)[0] / self.machines

    def cost(self, posts):
        """An hour. A plan that lacks a trade, or the second post of a job, is no plan."""
        if posts < self.fewest_posts:
            return math.inf
        on_duty = (2 * posts + 1) / 3 if self.one_at_night else posts * np.mean(self.crew)
        down = self._truth(posts)[0] * np.mean(self.operating)
        return self.post_cost * on_duty + DOWNTIME_COST * down

    def best(self):
        load = self.machines * self.mttr / (self.mtbf + self.mttr + self.delay)
        load += self.outside * self.outside_mttr / (self.outside_mtbf + self.outside_mttr)
        posts = max(self.fewest_posts, math.floor(load))
        while self.cost(posts + 1) < self.cost(posts):
            posts += 1
        while posts > 1 and self.cost(posts - 1) < self.cost(posts):
            posts -= 1
        return posts

    def log(self, seed, *, began=False):
        """As a table with the columns Machine, Down, Up and, if asked for, Began."""
        second = self._truth(self.posts)[1] if self.second_trade else 0
        rows = sorted(self._run(seed + 1, self.weeks * 168.0, self.posts, second)[0])
        machine, down, start, up = np.array(rows).T
        if self.closed_at:
            marks = np.array([*self.closed_at, 24 + self.closed_at[0]])
            up = up // 24 * 24 + marks[np.searchsorted(marks, up % 24)]
        if step := self.rounded_to:
            up = np.ceil(up / step) * step
        times = {"Down": down, "Began": start, "Up": up} if began else {"Down": down, "Up": up}
        columns = {
            name: MONDAY + pd.to_timedelta(np.round(hours * 60), "min")
            for name, hours in times.items()
        }
        frame = pd.DataFrame({"Machine": [f"Crane {m:.0f}" for m in machine], **columns})
        return frame.sort_values("Down", kind="stable")


def _other_work(rng, shop, low, high):
    """Outside machines that bring a share of all the crew's work."""
    share, mttr = rng.uniform(low, high), shop.mttr * rng.uniform(0.5, 1.6)
    load = min(4.0, shop.machines * shop.mttr / shop.mtbf * share / (1 - share))
    return {"outside": 30, "outside_mttr": mttr, "outside_mtbf": 30 * mttr / load}


KINDS = {
    "nothing hidden": lambda rng, shop: {},
    "a delay": lambda rng, shop: {"delay": rng.uniform(4, 24)},
    "long outages": lambda rng, shop: {"outages": 3 * shop.mtbf / shop.machines / 168 / shop.weeks},
    "operating hours": lambda rng, shop: {"operating": week(6, 22, days=5)},
    "a weekday crew": lambda rng, shop: {"crew": week(8, 16, days=5), "mtbf": 3 * shop.mtbf},
    "bursts": lambda rng, shop: {"burst": 4},
    "a drifting rate": lambda rng, shop: {"growth": float(rng.choice([0.6, 1.7]))},
    "light other work": lambda rng, shop: _other_work(rng, shop, 0.15, 0.35),
    "medium other work": lambda rng, shop: _other_work(rng, shop, 0.35, 0.6),
    "heavy other work": lambda rng, shop: _other_work(rng, shop, 0.6, 0.85),
    "two trades": lambda rng, shop: {"second_trade": rng.uniform(0.2, 0.5)},
    "two-post jobs": lambda rng, shop: {"takes_two": rng.uniform(0.2, 0.6)},
    "batched ends": lambda rng, shop: {"closed_at": [(6, 14, 22), (7, 19), (16,)][rng.integers(3)]},
    "rounded ends": lambda rng, shop: {"rounded_to": float(rng.choice([0.5, 1, 2]))},
    "seasons": lambda rng, shop: {"swing": rng.uniform(0.4, 0.9)},
    "priorities": lambda rng, shop: {"urgent": rng.uniform(0.2, 0.5), "order": URGENT_FIRST},
    "a crew that changed": lambda rng, shop: {"changed_after": rng.uniform(0.3, 0.7)},
}
FURTHER_KINDS = {
    "other work and a delay": lambda rng, shop: (
        _other_work(rng, shop, 0.3, 0.7) | {"delay": rng.uniform(2, 12)}
    ),
    "trades and a delay": lambda rng, shop: {
        "second_trade": rng.uniform(0.2, 0.5),
        "delay": rng.uniform(1, 8),
    },
    "urgent jobs interrupt": lambda rng, shop: {"urgent": 0.3, "order": URGENT_INTERRUPTS},
    "shortest job first": lambda rng, shop: {"order": SHORTEST_FIRST},
    "one post at night": lambda rng, shop: {"one_at_night": True},
    "a contractor for peaks": lambda rng, shop: {"contractor_at": 2},
    "unlike machines in seasons": lambda rng, shop: {"unlike": 8, "swing": 0.5},
}


def draw(seed, kind):
    """A shop of that kind, whose posts today are the best number or next to it."""
    rng = np.random.default_rng(seed)
    machines, mttr = int(rng.integers(6, 25)), rng.uniform(2, 10)
    shop = KnownShop(
        machines, machines * mttr / rng.uniform(0.3, 1.8), mttr,
        post_cost=float(rng.choice([50, 100, 150])), weeks=int(rng.choice([52, 104])),
        cv=float(rng.choice([0.5, 1, 1, 1.6])),
    )  # fmt: skip
    shop = replace(shop, **(KINDS | FURTHER_KINDS)[kind](rng, shop))
    posts = max(shop.fewest_posts, shop.best() + int(rng.integers(-1, 2)))
    before = posts + (1 if posts == 1 else int(rng.choice([-1, 1])))
    return replace(shop, posts=posts, posts_before=before)
