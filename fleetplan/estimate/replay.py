"""The log's own failures, run again with other posts and spares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate.account import Account
from fleetplan.estimate.rerun import rerun
from fleetplan.estimate.scenarios import Scenario
from fleetplan.model.results import Array
from fleetplan.model.shifts import hours_so_far
from fleetplan.review.timeline import step_path


def hours_with_each_down(
    account: Account, scenarios: Sequence[Scenario], staff: Sequence[ShopCrew]
) -> Array:
    """The operating hours with 0, 1, 2 and more machines down, added up over the scenarios."""
    sample = account.sample
    line = sample.line
    last = float(sample.logged.ended.max())
    hours = np.zeros(line.size + 1)
    for number, scenario in enumerate(scenarios):
        rng = np.random.default_rng(number)
        stops = rerun(sample, account.arrivals, scenario.workings, rng, staff).trace
        moments, down = step_path(stops.down, stops.ended, last)
        lengths = np.diff(hours_so_far(line.operating, np.maximum(moments, stops.down[0])))
        hours += np.bincount(np.minimum(down, line.size), lengths, len(hours))
    return hours
