"""A shop's weekly calendar: its posts on duty, its operating hours, and its failures' pace."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.engine.shop import Shop
from fleetplan.model.days_and_times import MINUTES_A_WEEK
from fleetplan.model.results import Array
from fleetplan.model.shifts import Week


class ShopCalendar(NamedTuple):
    """The week cut wherever anything changes. Arrays have a row for each of those legs."""

    edges: Array  # hours from Monday 00:00, up to 168
    posts: Array  # by crew
    open: Array  # by fleet
    pace: Array  # by fleet: how fast its machines wear

    @property
    def daily(self) -> bool:
        """Whether every day is like the others."""
        leg = np.searchsorted(self.edges, (np.arange(MINUTES_A_WEEK) + 0.5) / 60) - 1
        days = np.column_stack([self.posts, self.open, self.pace])[leg].reshape(7, -1)
        return bool(np.allclose(days, days[0]))


def levels_at(week: Week, minutes: Array, otherwise: float) -> Array:
    """The week's level at so many minutes from Monday 00:00; `otherwise` if it is empty."""
    if not week:
        return np.full(len(minutes), otherwise)
    lengths, levels = np.array(week).T
    return np.asarray(levels[np.searchsorted(np.cumsum(lengths), minutes, side="right")])


def calendar_of(shop: Shop, *, hourly: bool = False) -> ShopCalendar:
    """The shop's week. With `hourly`, it is also cut at every hour."""
    weeks = [crew.week for crew in shop.crews] + [fleet.operating for fleet in shop.fleets]
    cuts = {0, MINUTES_A_WEEK}
    for week in weeks:
        cuts.update(np.cumsum([minutes for minutes, _ in week], dtype=int).tolist())
    if hourly or any(fleet.pace for fleet in shop.fleets):
        cuts.update(range(0, MINUTES_A_WEEK, 60))
    edges = np.array(sorted(cuts))
    starts = edges[:-1]
    lengths = np.diff(edges)
    posts = np.column_stack([levels_at(crew.week, starts, crew.posts) for crew in shop.crews])
    is_open = np.column_stack([1.0 * levels_at(f.operating, starts, 1) for f in shop.fleets])
    pace = is_open.copy()
    for index, fleet in enumerate(shop.fleets):
        if fleet.pace:
            relative = is_open[:, index] * np.array(fleet.pace)[starts // 60]
            pace[:, index] = relative * (is_open[:, index] @ lengths) / (relative @ lengths)
    return ShopCalendar(edges / 60, posts.astype(np.int64), is_open, pace)
