"""The states of a shop whose times are all exponential, and the moves between them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from fleetplan.engine.chain import Leg
from fleetplan.engine.fleet import ShopJob
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow

Line = tuple[int, ...]
"""Classes of job, in the order in which they are served."""

DELAYED, CALLING, CALLED = range(3)
PLACES = CALLED + 1  # for a class outside the crews and the shelves

_Item = TypeVar("_Item")


class ShopState(NamedTuple):
    """Where every job is."""

    outside: tuple[int, ...]  # by class, then by place
    lines: tuple[Line, ...]  # by crew, with the jobs at work first
    on_order: tuple[int, ...]  # by shelf
    wanting: tuple[Line, ...]  # by shelf: the jobs that wait for a part


class Successor(NamedTuple):
    """The state after an event, and the rates in `Flow` that the event counts in for a job."""

    after: ShopState
    row: int = 0
    counts: tuple[Flow, ...] = ()


class JobClass(NamedTuple):
    """One job on one kind of machine. `row` counts the shop's jobs, and `group` its kinds."""

    fleet: int
    group: int
    row: int
    job: ShopJob
    rank: tuple[int, int]


def classes_of(shop: Shop) -> Iterator[JobClass]:
    """The shop's classes, by fleet, kind and job."""
    group = first_row = 0
    for number, fleet in enumerate(shop.fleets):
        for kind in fleet.kinds:
            for row, job in enumerate(fleet.jobs(kind), first_row):
                yield JobClass(number, group, row, job, (job.priority, kind.priority))
            group += 1
        first_row += len(fleet.jobs())


def _with(items: tuple[_Item, ...], index: int, item: _Item) -> tuple[_Item, ...]:
    return (*items[:index], item, *items[index + 1 :])


def _outside(state: ShopState, index: int, place: int, more: int) -> ShopState:
    at = PLACES * index + place
    return ShopState(_with(state.outside, at, state.outside[at] + more), *state[1:])


class Rules:
    """What can happen next in a shop, as docs/shop.md describes it."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.classes = list(classes_of(shop))
        self.numbers = [kind.number for fleet in shop.fleets for kind in fleet.kinds]
        self.exposed = [f.exposed(np.arange(f.total + 1)).tolist() for f in shop.fleets]
        self.empty = ShopState(
            outside=(0,) * PLACES * len(self.classes),
            lines=((),) * len(shop.crews),
            on_order=(0,) * len(shop.parts),
            wanting=((),) * len(shop.parts),
        )

    def down(self, state: ShopState) -> list[int]:
        """The machines that are down, by kind."""
        down = [0] * len(self.numbers)
        for index, each in enumerate(self.classes):
            down[each.group] += sum(state.outside[PLACES * index : PLACES * (index + 1)])
            down[each.group] += state.lines[each.job.crew].count(index)
            if each.job.part is not None:
                down[each.group] += state.wanting[each.job.part].count(index)
        return down

    def begun(self, line: Line, posts: int) -> int:
        """How many at the head of a crew's line have their posts."""
        for place, index in enumerate(line):
            posts -= self.classes[index].job.posts
            if posts < 0:
                return place
        return len(line)

    def _with_line(self, state: ShopState, crew: int, line: Line) -> ShopState:
        """Jobs under way are interchangeable, unless a shift's end may pause the last."""
        staff = self.shop.crews[crew]
        while not staff.week:
            begun = self.begun(line, staff.posts)
            lasting = sorted(index for index in line[:begun] if self.classes[index].job.mttr)
            line = (*lasting, *line[begun:])
            if len(lasting) == begun:
                break
        return ShopState(state.outside, _with(state.lines, crew, line), *state[2:])

    def _at_crew(self, state: ShopState, index: int, leg: Leg) -> Successor:
        each = self.classes[index]
        crew = each.job.crew
        line = state.lines[crew]
        begun = self.begun(line, leg.posts[crew])
        place = bisect_right(line, each.rank, begun, key=lambda other: self.classes[other].rank)
        line = (*line[:place], index, *line[place:])
        if self.begun(line, leg.posts[crew]) > place:
            return Successor(self._with_line(state, crew, line), each.row, (Flow.PER_H,))
        counts = Flow.PER_H, Flow.FOUND_NO_POST
        travel = self.shop.crews[crew].call_out
        if travel is None:
            return Successor(self._with_line(state, crew, line), each.row, counts)
        called = _outside(state, index, CALLING if travel else CALLED, 1)
        return Successor(called, each.row, (*counts, Flow.CALLED_OUT))

    def _with_part(self, state: ShopState, index: int, leg: Leg) -> Successor:
        if self.classes[index].job.delay:
            return Successor(_outside(state, index, DELAYED, 1))
        return self._at_crew(state, index, leg)

    def failed(self, state: ShopState, index: int, leg: Leg) -> Successor:
        """A machine has a failure of this class."""
        each = self.classes[index]
        shelf = each.job.part
        if shelf is None:
            return self._with_part(state, index, leg)
        on_order = state.on_order[shelf]
        state = state._replace(on_order=_with(state.on_order, shelf, on_order + 1))
        if on_order < self.shop.parts[shelf].stock:
            return self._with_part(state, index, leg)
        wanting = _with(state.wanting, shelf, (*state.wanting[shelf], index))
        return Successor(state._replace(wanting=wanting), each.row, (Flow.FOUND_NO_PART,))

    def _delivered(self, state: ShopState, shelf: int, leg: Leg) -> Successor:
        line = state.wanting[shelf]
        on_order = _with(state.on_order, shelf, state.on_order[shelf] - 1)
        state = state._replace(on_order=on_order, wanting=_with(state.wanting, shelf, line[1:]))
        return self._with_part(state, line[0], leg) if line else Successor(state)

    def moves(
        self, state: ShopState, down: list[int], leg: Leg
    ) -> Iterator[tuple[float, Successor]]:
        """Each event that can come next, with its rate. `down` is that of the state."""
        for index, (fleet, group, _, job, _) in enumerate(self.classes):
            if self.shop.fleets[fleet].mixed:
                running = self.numbers[group] - down[group]
            else:
                running = self.exposed[fleet][down[group]]
            if running and leg.open[fleet]:
                yield running / job.gap, self.failed(state, index, leg)
            delayed, calling, called = state.outside[PLACES * index : PLACES * (index + 1)]
            if delayed:
                ready = _outside(state, index, DELAYED, -1)
                yield delayed / job.delay, self._at_crew(ready, index, leg)
            if calling:
                there = _outside(_outside(state, index, CALLING, -1), index, CALLED, 1)
                yield calling / (self.shop.crews[job.crew].call_out or 1), Successor(there)
            if called:
                yield called / job.mttr, Successor(_outside(state, index, CALLED, -1))
        for crew, line in enumerate(state.lines):
            # Neighbours of one class leave the same line behind, so they are one move.
            begun = self.begun(line, leg.posts[crew])
            alike = 1
            for place in range(begun):
                if place + 1 < begun and line[place + 1] == line[place]:
                    alike += 1
                    continue
                done = self._with_line(state, crew, line[:place] + line[place + 1 :])
                yield alike / self.classes[line[place]].job.mttr, Successor(done)
                alike = 1
        for shelf, on_order in enumerate(state.on_order):
            if on_order:
                rate = on_order / self.shop.parts[shelf].lead_time
                yield rate, self._delivered(state, shelf, leg)
