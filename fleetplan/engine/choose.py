"""The one place that picks an exact method or the simulator."""

from __future__ import annotations

from types import ModuleType

from fleetplan.engine import closed_forms, identical, independent, networks, other_work
from fleetplan.engine.active import ActiveShop
from fleetplan.engine.fleet import NO_PRIORITY, ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Effort, LongRun, Steady
from fleetplan.model import limits
from fleetplan.model.goals import Sampling

MOST_STATES = 20_000  # of a full chain: a larger one is slower than simulating
_MOST_FEATURES = 4  # named in a reason

# What a closed form takes, in simulated failures.
_WORK_OF_A_FORMULA = 3000
_WORK_A_MACHINE = 20


def is_textbook(shop: Shop) -> bool:
    """Whether the long run is that of the birth-death model."""
    if not (fleet := shop.plain):
        return False
    special = fleet.mixed or fleet.week or fleet.delay or not fleet.repair.memoryless
    return not special and (fleet.uptime.memoryless or not fleet.spares)


def _closed_form(fleet: ShopFleet) -> Steady | None:
    # Without spares, each machine's uptime runs by itself and only its mean matters.
    any_uptime = fleet.uptime.memoryless or not fleet.spares
    if not fleet.week and any_uptime:
        if fleet.posts >= fleet.total:
            return closed_forms.ample_posts(fleet)
        alike = len({kind.mttr for kind in fleet.kinds}) == 1 and not fleet.prioritised
        if alike and fleet.repair.memoryless and not fleet.spares:
            return closed_forms.product_form(fleet)
    plain = not (fleet.week or fleet.mixed or fleet.delay) and fleet.uptime.memoryless
    if plain and fleet.posts == 1 and fleet.total <= limits.DETAILED_MACHINES:
        return closed_forms.one_post(fleet)
    return None


def _exact(shop: Shop, most_states: int) -> LongRun | None:
    if is_textbook(shop):
        return LongRun(shop, (identical.solve(shop.fleets[0]),))
    if shop.plain and (steady := _closed_form(shop.plain)):
        return LongRun(shop, (steady,), _WORK_OF_A_FORMULA + _WORK_A_MACHINE * len(steady.down))
    if shop.overloaded():
        return other_work.standstill(shop)
    if sum(fleet.total for fleet in shop.fleets) > limits.DETAILED_MACHINES:
        return networks.solve(shop) if shop.other_work and networks.is_one_piece(shop) else None
    if not shop.plain and (result := independent.solve(shop) or networks.solve(shop)):
        return result
    if not shop.has_chain:
        return None
    from fleetplan.engine import full_chain  # It needs SciPy, which is slow to import.

    return full_chain.solve(shop, most_states)


def exact(shop: Shop, most_states: int = MOST_STATES) -> LongRun | None:
    """The long run by the cheapest exact method that applies, if one does."""
    if not any(job.never for fleet in shop.fleets for job in fleet.other_jobs):
        result = _exact(shop, most_states)
        has_unused_law = any(not (f.own_job or f.uptime.memoryless) for f in shop.fleets)
        return result._replace(zero_margins=True) if result and has_unused_law else result
    active = ActiveShop(shop)
    result = _exact(active.shop, most_states)
    return active.restored(result) if result else None


def _features(shop: Shop) -> dict[str, bool]:
    """What may keep a shop from the exact methods, the weightiest first."""
    fleets = shop.fleets
    jobs = [job for _, job in shop.jobs() if not job.never]
    shifts = any(crew.week for crew in shop.crews)
    ranked = any(fleet.prioritised for fleet in fleets) or any(
        job.priority < NO_PRIORITY for job in jobs
    )
    failures = [job for job in jobs if not job.planned]
    return {
        **{f"{job.law.name} repair times": not job.law.memoryless for job in failures},
        **{f"{job.uptime.name} uptimes": not job.uptime.memoryless for job in failures},
        **{f"{part.law.name} lead times": not part.law.memoryless for part in shop.parts},
        "other work": bool(shop.other_work),
        "planned work": any(job.planned for job in jobs),
        "jobs that stop nothing": not all(job.stops for job in jobs),
        "failures that vary over the week": any(fleet.pace for fleet in fleets),
        "failures that come together": any(fleet.bursts for fleet in fleets),
        "shifts": shifts,
        "operating hours": any(fleet.operating for fleet in fleets),
        "several posts": shop.crews[0].posts > 1 and not shifts and bool(shop.plain),
        "parts": bool(shop.parts),
        "spares": any(fleet.spares for fleet in fleets),
        "a delay": any(job.delay for job in jobs),
        "unlike machines": any(fleet.mixed for fleet in fleets) and not ranked,
        "priorities": ranked,
        "a contractor": any(crew.call_out is not None for crew in shop.crews),
        "jobs that take several posts": any(job.posts > 1 for job in jobs),
        "jobs that take no time": not all(job.mttr for job in jobs),
    }


def why_simulated(shop: Shop) -> str:
    """What stands in the way of an exact answer."""
    if shop.has_chain:
        return "the fleet's Markov chain has too many states to be the quicker way"
    features = [name for name, present in _features(shop).items() if present]
    first, *rest = features[:_MOST_FEATURES] or ["this shop"]
    if not rest:
        return f"no exact method covers {first}"
    return f"no exact method covers {first} with {' and '.join(rest)}"


def simulator(shop: Shop, why: str = "") -> ModuleType:
    """The module `simulation.long_run`. Only work that needs it imports numba."""
    shop.check_detailed(f"a simulation ({why or why_simulated(shop)})")
    from fleetplan.engine.simulation import long_run

    return long_run


def simulated(
    shop: Shop, sampling: Sampling, why: str = "", start: Effort | None = None
) -> LongRun:
    """The long run by simulation, to the precision asked for."""
    result: LongRun = simulator(shop, why).run(shop, sampling, why or why_simulated(shop), start)
    return result


def steady(shop: Shop, sampling: Sampling, start: Effort | None = None) -> LongRun:
    """The long run, exact if it can be. Simulations with one `start` share random numbers."""
    return exact(shop) or simulated(shop, sampling, start=start)
