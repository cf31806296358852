"""The Markov chain of a shop whose times are all exponential."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetplan.engine.steady import Flow
from fleetplan.engine.system import Shop, System, Work
from fleetplan.markov import transient
from fleetplan.markov.chains import Matrix
from fleetplan.model.results import Array

Line = tuple[int, ...]
State = tuple[tuple[int, ...], tuple[Line, ...]]
"""How many of each class are in each place outside the crews; each crew's classes, in order."""
_DELAYED, _CALLING, _CALLED = range(3)


class Setting(NamedTuple):
    """What holds during one leg of the calendar."""

    posts: tuple[int, ...]
    open: tuple[float, ...]


class Chain(ABC):
    """`kind_down` has, for each fleet, the machines down by state and kind."""

    kind_down: list[Array]
    start: int = 0
    work: int = 0  # what building it took, in simulated failures

    def __init__(self) -> None:
        self._flows: dict[Setting, transient.Flow] = {}

    @abstractmethod
    def rates(self, setting: Setting) -> Matrix: ...

    @abstractmethod
    def figures(self, setting: Setting) -> tuple[Array, Array]:
        """By state: every job's `Flow`, and whether each crew's posts are all busy."""

    def down(self, fleet: int = 0) -> Array:
        return np.asarray(self.kind_down[fleet].sum(axis=1))

    def flow(self, setting: Setting) -> transient.Flow:
        if setting not in self._flows:
            self._flows[setting] = transient.Flow(self.rates(setting))
        return self._flows[setting]


class BirthDeath(Chain):
    """Identical machines with one job and no delay: the state is the number down."""

    def __init__(self, system: System, start: int = 0) -> None:
        super().__init__()
        self.system, self.start = system, start
        self.kind_down = [np.arange(system.total + 1)[:, None]]
        self._figures: dict[Setting, tuple[Array, Array]] = {}

    def steps(self, setting: Setting) -> tuple[Array, Array]:
        """The rates of one more and one fewer down."""
        down, (job,) = self.down(), self.system.jobs()
        births = self.system.exposed(down) * setting.open[0] / job.gap
        return births, np.minimum(down, setting.posts[0]) / job.mttr

    def rates(self, setting: Setting) -> Matrix:
        births, deaths = self.steps(setting)
        return sparse.diags_array([births[:-1], deaths[1:]], offsets=[1, -1], format="csr")

    def figures(self, setting: Setting) -> tuple[Array, Array]:
        if setting not in self._figures:
            down, births = self.down(), self.steps(setting)[0]
            full, working = down >= setting.posts[0], np.minimum(down, setting.posts[0])
            flows = np.zeros((len(down), 1, len(Flow)))
            flows[:, 0, [Flow.PER_H, Flow.FOUND_NO_POST]] = np.c_[births, births * full]
            flows[:, 0, [Flow.WAITING, Flow.QUEUED]] = (down - working)[:, None]
            flows[:, 0, [Flow.AT_WORK, Flow.IN_HAND]] = working[:, None]
            self._figures[setting] = flows, full[:, None]
        return self._figures[setting]


class _Class(NamedTuple):
    """One job on one kind of machine. `row` counts the shop's jobs, and `group` its kinds."""

    fleet: int
    group: int
    row: int
    job: Work
    rank: tuple[int, int]


def _classes(shop: Shop) -> Iterator[_Class]:
    group = first = 0
    for number, fleet in enumerate(shop.fleets):
        for kind in fleet.kinds:
            for row, job in enumerate(fleet.jobs(kind), first):
                yield _Class(number, group, row, job, (job.priority, kind.priority))
            group += 1
        first += len(fleet.jobs())


def _changed(counts: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] + by, *counts[index + 1 :])


class _TooLarge(Exception):
    pass


class FullChain(Chain):
    """Every state that the shop can reach under any of `settings`."""

    def __init__(
        self, shop: Shop, settings: Sequence[Setting], most: int, down_now: Sequence[int]
    ) -> None:
        super().__init__()
        self.shop, self.classes = shop, list(_classes(shop))
        self.numbers = [kind.number for fleet in shop.fleets for kind in fleet.kinds]
        self.exposed = [f.exposed(np.arange(f.total + 1)).tolist() for f in shop.fleets]
        self.states: list[State] = [((0,) * 3 * len(self.classes), ((),) * len(shop.crews))]
        self.edges: dict[Setting, list[tuple[int, int, float, int, int]]] = {
            s: [] for s in settings
        }
        index, downs = {self.states[0]: 0}, []
        for origin, state in enumerate(self.states):
            downs.append(self._down(state))
            for setting, edges in self.edges.items():
                for after, rate, row, outcome in self._moves(state, downs[-1], setting):
                    if index.setdefault(after, len(self.states)) == len(self.states):
                        self.states.append(after)
                    edges.append((origin, index[after], rate, row, outcome))
            if len(self.states) > most:
                raise _TooLarge
        cuts = np.cumsum([len(fleet.kinds) for fleet in shop.fleets])[:-1]
        self.kind_down = np.split(np.array(downs), cuts, axis=1)
        self.work = 100 * sum(map(len, self.edges.values()))
        start = self.states[0]
        for kind in sorted(down_now):  # only a plain fleet's classes are its kinds
            start = self._failed(start, kind, settings[0])[0]
        self.start = index[start]

    def _down(self, state: State) -> list[int]:
        outside, lines = state
        down = [0] * len(self.numbers)
        for index, each in enumerate(self.classes):
            down[each.group] += sum(outside[3 * index : 3 * index + 3])
            down[each.group] += lines[each.job.crew].count(index)
        return down

    def _begun(self, line: Line, posts: int) -> int:
        """How many at the head of the line have their posts."""
        for place, index in enumerate(line):
            posts -= self.classes[index].job.posts
            if posts < 0:
                return place
        return len(line)

    def _with_line(self, state: State, crew: int, line: Line) -> State:
        """Jobs under way are interchangeable, unless a shift's end may pause the last."""
        staff = self.shop.crews[crew]
        if not staff.week:
            begun = self._begun(line, staff.posts)
            line = (*sorted(line[:begun]), *line[begun:])
        return state[0], (*state[1][:crew], line, *state[1][crew + 1 :])

    def _arrived(self, state: State, index: int, setting: Setting) -> tuple[State, int, int]:
        """The state after a job reaches its crew, its row, and the last `Flow` it counts in."""
        each = self.classes[index]
        crew, posts = each.job.crew, setting.posts[each.job.crew]
        line, travel = state[1][crew], self.shop.crews[crew].call_out
        begun = self._begun(line, posts)
        place = bisect_right(line, each.rank, begun, key=lambda other: self.classes[other].rank)
        line = (*line[:place], index, *line[place:])
        if self._begun(line, posts) > place:
            return self._with_line(state, crew, line), each.row, Flow.PER_H
        if travel is None:
            return self._with_line(state, crew, line), each.row, Flow.FOUND_NO_POST
        outside = _changed(state[0], 3 * index + (_CALLING if travel else _CALLED), 1)
        return (outside, state[1]), each.row, Flow.CALLED_OUT

    def _failed(self, state: State, index: int, setting: Setting) -> tuple[State, int, int]:
        if self.classes[index].job.delay:
            return (_changed(state[0], 3 * index + _DELAYED, 1), state[1]), 0, -1
        return self._arrived(state, index, setting)

    def _moves(
        self, state: State, down: list[int], setting: Setting
    ) -> Iterator[tuple[State, float, int, int]]:
        outside, lines = state
        for index, (number, group, _, job, _) in enumerate(self.classes):
            running = self.numbers[group] - down[group]
            if not self.shop.fleets[number].mixed:
                running = self.exposed[number][down[group]]
            if running and setting.open[number]:
                after, row, outcome = self._failed(state, index, setting)
                yield after, running / job.gap, row, outcome
            at = 3 * index
            if count := outside[at + _DELAYED]:
                left = _changed(outside, at + _DELAYED, -1), lines
                after, row, outcome = self._arrived(left, index, setting)
                yield after, count / job.delay, row, outcome
            if count := outside[at + _CALLING]:
                there = _changed(_changed(outside, at + _CALLING, -1), at + _CALLED, 1)
                yield (there, lines), count / (self.shop.crews[job.crew].call_out or 1), 0, -1
            if count := outside[at + _CALLED]:
                yield (_changed(outside, at + _CALLED, -1), lines), count / job.mttr, 0, -1
        for crew, line in enumerate(lines):
            for place in range(self._begun(line, setting.posts[crew])):
                after = self._with_line(state, crew, line[:place] + line[place + 1 :])
                yield after, 1 / self.classes[line[place]].job.mttr, 0, -1

    def _columns(self, setting: Setting) -> list[Array]:
        origins, targets, rates, rows, outcomes = np.array(self.edges[setting]).reshape(-1, 5).T
        return [origins.astype(int), targets.astype(int), rates, rows.astype(int), outcomes]

    def rates(self, setting: Setting) -> Matrix:
        origins, targets, rates, _, _ = self._columns(setting)
        return sparse.csr_array((rates, (origins, targets)), (len(self.states),) * 2)

    def figures(self, setting: Setting) -> tuple[Array, Array]:
        flows = np.zeros((len(self.states), self.classes[-1].row + 1, len(Flow)))
        busy = np.zeros((len(self.states), len(self.shop.crews)))
        origins, _, rates, rows, outcomes = self._columns(setting)
        for flow in (Flow.PER_H, Flow.FOUND_NO_POST, Flow.CALLED_OUT):
            np.add.at(flows[..., flow], (origins, rows), rates * (outcomes >= flow))
        outside = np.array([state[0] for state in self.states]).reshape(len(self.states), -1, 3)
        for index, each in enumerate(self.classes):
            own, (delayed, calling, called) = flows[:, each.row], outside[:, index].T
            crew = each.job.crew
            lines = [state[1][crew] for state in self.states]
            working = np.array(
                [x[: self._begun(x, setting.posts[crew])].count(index) for x in lines]
            )
            waiting = np.array([line.count(index) for line in lines]) - working
            busy[:, crew] += working * each.job.posts
            own[:, Flow.WAITING :] += np.column_stack(
                [
                    waiting + calling,
                    working,
                    calling + called,
                    waiting,
                    calling,
                    working + called,
                    delayed,
                ]
            )
        return flows, busy >= setting.posts


def _fewest_states(shop: Shop) -> float:
    """A quick lower bound, in logs: who is where, or the orders of a full queue."""
    sets, orders = 0.0, 0.0
    for fleet in shop.fleets:
        outside = (shop.crews[job.crew].call_out for job in fleet.jobs())
        places = sum(
            1 + bool(j.delay) + bool(out) for j, out in zip(fleet.jobs(), outside, strict=True)
        )
        sets += sum(
            math.log(math.comb(k.number + fleet.spares + places, places)) for k in fleet.kinds
        )
    if sets > 20:
        return sets
    for crew, staff in enumerate(shop.crews):
        own = [each for each in _classes(shop) if each.job.crew == crew]
        if staff.call_out is not None or len({each.rank for each in own}) > 1:
            continue
        jobs, numbers = (
            Counter(each.group for each in own),
            [k.number for f in shop.fleets for k in f.kinds],
        )
        waiting = {group: numbers[group] for group in jobs}
        for _ in range(min(0 if staff.week else staff.posts, sum(waiting.values()))):
            waiting[max(waiting, key=waiting.__getitem__)] -= 1
        each = sum(n * math.log(jobs[group]) - math.lgamma(n + 1) for group, n in waiting.items())
        orders = max(orders, math.lgamma(sum(waiting.values()) + 1) + each)
    return max(sets, orders)


_birth_death = lru_cache(maxsize=4)(BirthDeath)  # it serves every staffing that a search tries


def is_birth_death(shop: Shop) -> bool:
    fleet, (job, *others) = shop.fleets[0], shop.fleets[0].jobs()
    more = others or fleet.mixed or job.delay or job.posts > 1 or len(shop.fleets) > 1
    return not more and shop.crews[0].call_out is None


def chain_of(
    shop: Shop, settings: Sequence[Setting], most_states: int, down_now: Sequence[int] = ()
) -> Chain | None:
    """None if the shop has no chain, or if one beyond birth and death needs over `most_states`.

    With shifts, the order of a line tells which jobs are at work only if all have one priority and
    take as many posts.
    """
    if not all(fleet.memoryless for fleet in shop.fleets):
        return None
    if is_birth_death(shop):
        return _birth_death(shop.fleets[0]._replace(posts=0, week=()), len(down_now))
    if not most_states or _fewest_states(shop) > math.log(most_states):
        return None
    for crew, staff in enumerate(shop.crews):
        sorts = {(c.rank, c.job.posts) for c in _classes(shop) if c.job.crew == crew}
        if staff.week and len(sorts) > 1:
            return None
    try:
        return FullChain(shop, list(dict.fromkeys(settings)), most_states, down_now)
    except _TooLarge:
        return None
