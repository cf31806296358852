"""Whether a live What if sheet can hold a fleet, and what it starts from."""

from __future__ import annotations

from collections.abc import Sequence

from fleetplan.engine.resolve import resolved_fleet
from fleetplan.model.goals import PRICED
from fleetplan.model.parts import part_key
from fleetplan.plan.case import Case
from fleetplan.report.model import WhatIf

MOST_MACHINES = 200


def _obstacle(case: Case, spares: int) -> str | None:
    fleet = case.fleet
    system = resolved_fleet(case.fleet)
    obstacles = {
        f"more than {MOST_MACHINES} machines": fleet.size > MOST_MACHINES or spares > MOST_MACHINES,
        "a log, whose record is today": case.rates_fitted,
        "shifts": fleet.shifts,
        "unlike machines": system.mixed or any(g.downtime_cost is not None for g in fleet.groups),
        "times that are not exponential": not system.memoryless,
        "jobs or operating hours": system.other_jobs or system.operating,
        "crews or call-outs": fleet.crew or fleet.crews or fleet.call_out_cost is not None,
        "a delay": fleet.delay,
        "other work": fleet.other_work,
        "parts": part_key(fleet),
        "demand that varies": fleet.demand,
    }
    return " or ".join(name for name, present in obstacles.items() if present) or None


def what_if(cases: Sequence[Case], spares: Sequence[int]) -> WhatIf | str:
    """The first fleet that formulas can hold, with its number of `spares`; or why there is none."""
    pairs = zip(cases, spares, strict=True)
    case, held = next((pair for pair in pairs if not _obstacle(*pair)), (cases[0], spares[0]))
    if obstacle := _obstacle(case, held):
        return f"There is no What if sheet: its formulas cannot represent a fleet with {obstacle}."
    fleet = case.fleet
    costs = case.costs
    search = case.search
    times = case.fleet.times()[0]
    inputs: dict[str, float | None] = (
        {"mtbf": times.mtbf, "mttr": times.mttr} if times.timed else {"kg": times.kg}
    )
    inputs["required"] = fleet.required or 0
    unpriced = {"spare"} if not held else set()
    unpriced |= set() if times.timed else {"repair"}
    inputs |= {f"{name}_cost": getattr(costs, name) for name in PRICED if name not in unpriced}
    inputs |= {
        "target_kpm": search.target_kpm or 0,
        "target_probability": search.target_probability or 0,
    }
    inputs["posts"] = fleet.posts
    low = search.min_posts or 1
    high = max(low, min(search.max_posts or fleet.size + held, fleet.size + held))
    fixed = {"machines": fleet.size, "spares": held, "standby_factor": fleet.standby_factor}
    fixed |= {
        name: costs.annuity(getattr(costs, name)) for name in ("post_capital", "spare_capital")
    }
    return WhatIf(fleet.name, inputs, fixed, range(low, high + 1), costs.currency)
