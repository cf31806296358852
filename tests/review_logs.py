"""Generated logs whose causes, machines and repeats are known. Nothing here imports fleetplan."""

import heapq
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from support import at, fleet, table

WINDOW = "--from 2025-01-01 --to 2025-05-11"
DAY = 24
# Machine, hour down, hours, cause, type, labour, cost, who, crew. January ends at hour 744.
ROWS = [
    ("A", 10, 4, "Hoist", "Breakdown", 6, 100, "Zelda Quill; Yusuf Okoro", "Mechanics"),
    ("A", 12, 4, "Hoist", "Breakdown", 2, 50, "Zelda Quill", "Mechanics"),  # overlaps the first
    ("B", 740, 10, "Moteur", "Breakdown", 3, 200, "Yusuf Okoro", "Electricians"),
    ("C", 800, 5, "Greasing", "Preventive", 5, 30, "Zelda Quill", "Mechanics"),
    ("A", 900, 2, "hoist ", "Breakdown", 1, 10, "Xavier Brandt", "Mechanics"),
    ("C", 3000, 30, "MOTEUR", "Breakdown", 3, 400, "Yusuf Okoro", "Electricians"),
]
NAMES = ("Zelda", "Quill", "Yusuf", "Okoro", "Xavier", "Brandt")
ROLES = (
    "--column 'labour=Labour (hours)' --column cost=Cost --column person=Technician "
    "--column crew=Crew --planned Type=Preventive"
)


def hours_down_a_year(machines, posts, mtbf, mttr):
    """The machine-repairman formula, in exact fractions."""
    weights = [
        math.perm(machines, down)
        * (Fraction(mttr) / Fraction(mtbf)) ** down
        / math.prod(min(k, posts) for k in range(1, down + 1))
        for down in range(machines + 1)
    ]
    return float(8760 * sum(down * weight for down, weight in enumerate(weights)) / sum(weights))


@dataclass
class Plant:
    """Failures come at random, and are repaired first come, first served."""

    machines: int = 12
    mtbf: float = 400
    mttr: float = 4
    posts: int | None = None  # None for a post that is always free
    days: int = 365
    cv: float | None = None  # of lognormal repairs; None for exponential ones
    causes: dict = field(default_factory=lambda: {"Hoist": 0.4, "Drive": 0.3, "Brake": 0.3})
    slow_causes: dict = field(default_factory=dict)  # factors on MTTR
    bad_machines: dict = field(default_factory=dict)  # factors on the failure rate
    repeats: float = 0  # the share of repairs that fail again within 8 hours
    by_day: bool = False  # four times the failures from 08:00 to 16:00
    shift: tuple = (0, 24)  # the hours of each day in which the posts work

    def _done(self, start, work):
        """When so many hours of work end, with none outside the shift."""
        opens, closes = self.shift
        day, hour = divmod(start, 24)
        days, left = divmod(min(max(hour, opens), closes) - opens + work, closes - opens)
        return 24 * (day + days) + opens + left

    def _uptime(self, machine, now, rng):
        if rng.random() < self.repeats:
            return rng.uniform(0.1, 8)
        mean = self.mtbf / self.bad_machines.get(machine, 1) / (2 if self.by_day else 1)
        hours = rng.exponential(mean)
        while self.by_day and not 8 <= (now + hours) % 24 < 16 and rng.random() > 0.25:
            hours += rng.exponential(mean)
        return hours

    def _repair(self, cause, rng):
        mean = self.mttr * self.slow_causes.get(cause, 1)
        if self.cv is None:
            return rng.exponential(mean)
        variance = math.log1p(self.cv**2)
        return mean * rng.lognormal(-variance / 2, math.sqrt(variance))

    def stops(self, seed):
        """Each has its machine, the hours at which it went down, began and came up, and a cause."""
        rng = np.random.default_rng(seed)
        due = sorted((self._uptime(m, 0, rng), m) for m in range(self.machines))
        free = [0.0] * (self.posts or self.machines)
        names = list(self.causes)
        so_far = np.cumsum(list(self.causes.values()))
        stops = []
        while due[0][0] < 24 * self.days:
            down, machine = due[0]
            cause = names[np.searchsorted(so_far, rng.random() * so_far[-1])]
            began = self._done(max(down, free[0]), 0)
            up = self._done(began, self._repair(cause, rng) + 1 / 3600)
            heapq.heapreplace(free, up)
            heapq.heapreplace(due, (up + self._uptime(machine, up, rng), machine))
            stops.append((machine, down, began, up, cause))
        return stops

    def hours_down_a_year(self, seed):
        return sum(up - down for _, down, _, up, _ in self.stops(seed)) * 365 / self.days

    def write(self, seed, path="log.csv"):
        rows = [
            [f"M{machine}", moment(down), moment(up), cause]
            for machine, down, _, up, cause in self.stops(seed)
        ]
        return table([["Machine", "Down", "Up", "Cause"], *rows], path)

    @property
    def window(self):
        return {"from_": moment(0), "to": moment(24 * self.days)}


def moment(hours):
    return f"{at(hours):%Y-%m-%d %H:%M:%S}"


def small_log():
    headers = [
        "Machine",
        "Down",
        "Up",
        "Cause",
        "Type",
        "Labour (hours)",
        "Cost",
        "Technician",
        "Crew",
    ]
    rows = [[name, moment(down), moment(down + hours), *rest] for name, down, hours, *rest in ROWS]
    return table([headers, *rows], "log.csv")


def small_review(flags=""):
    return fleet("review", small_log(), WINDOW, ROLES, flags)


def plain_log(stops, name="log.csv"):
    rows = [[machine, moment(down), moment(down + hours)] for machine, down, hours in stops]
    return table([["Machine", "Down", "Up"], *rows], name)
