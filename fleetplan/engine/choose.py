"""The one place that picks an exact method or the simulator."""

from __future__ import annotations

from types import ModuleType

from fleetplan.engine import closed_forms, identical, networks, other_work
from fleetplan.engine.steady import Effort, LongRun, Steady
from fleetplan.engine.system import Shop, System
from fleetplan.model import limits
from fleetplan.model.goals import Sampling

MOST_STATES = 20_000


def is_textbook(shop: Shop) -> bool:
    """Whether the long run is that of the birth-death model."""
    if not (system := shop.plain):
        return False
    special = system.mixed or system.week or system.delay or not system.repair.memoryless
    return not special and (system.uptime.memoryless or not system.spares)


def _closed_form(system: System) -> Steady | None:
    # Without spares, each machine's uptime runs by itself and only its mean matters.
    any_uptime = system.uptime.memoryless or not system.spares
    if not system.week and any_uptime:
        if system.posts >= system.total:
            return closed_forms.ample_posts(system)
        alike = len({kind.mttr for kind in system.kinds}) == 1 and not system.prioritised
        if alike and system.repair.memoryless and not system.spares:
            return closed_forms.product_form(system)
    plain = not (system.week or system.mixed or system.delay) and system.uptime.memoryless
    if plain and system.posts == 1 and system.total <= limits.DETAILED_MACHINES:
        return closed_forms.one_post(system)
    return None


def exact(shop: Shop, most_states: int = MOST_STATES) -> LongRun | None:
    """The long run by the cheapest exact method that applies, if one does."""
    if is_textbook(shop):
        return LongRun(shop, (identical.solve(shop.fleets[0]),))
    if shop.plain and (steady := _closed_form(shop.plain)):
        return LongRun(shop, (steady,), 3000 + 20 * len(steady.down))
    if shop.overloaded():
        return other_work.standstill(shop)
    if sum(fleet.total for fleet in shop.fleets) > limits.DETAILED_MACHINES:
        return None
    if not shop.plain and (result := networks.solve(shop)):
        return result
    if shop.other_work or not all(fleet.memoryless for fleet in shop.fleets):
        return None
    from fleetplan.engine import full_chain  # it needs SciPy, which is slow to import

    return full_chain.solve(shop, most_states)


def why_simulated(shop: Shop) -> str:
    """What stands in the way of an exact answer."""
    fleets, jobs = shop.fleets, [job for _, job in shop.jobs()]
    shifts = any(crew.week for crew in shop.crews)
    ranked = any(fleet.prioritised for fleet in fleets) or any(j.priority < 10**9 for j in jobs)
    if all(fleet.memoryless for fleet in fleets) and not ((shifts and ranked) or shop.other_work):
        return "the fleet's Markov chain has too many states to be the quicker way"
    features = {
        f"{j.law.name} repair times": not (j.law.memoryless or j.planned) for j in jobs[::-1]
    }
    features |= {f"{fleet.uptime.name} uptimes": not fleet.uptime.memoryless for fleet in fleets}
    features |= {
        "other work": bool(shop.other_work),
        "planned work": any(job.planned for job in jobs),
        "jobs that stop nothing": not all(job.stops for job in jobs),
        "failures that vary over the week": any(fleet.pace for fleet in fleets),
        "failures that come together": any(fleet.bursts for fleet in fleets),
        "shifts": shifts,
        "operating hours": any(fleet.operating for fleet in fleets),
        "several posts": shop.crews[0].posts > 1 and not shifts and bool(shop.plain),
        "spares": any(fleet.spares for fleet in fleets),
        "a delay": any(job.delay for job in jobs),
        "unlike machines": any(fleet.mixed for fleet in fleets) and not ranked,
        "priorities": ranked,
        "a contractor": any(crew.call_out is not None for crew in shop.crews),
        "jobs that take several posts": any(job.posts > 1 for job in jobs),
    }
    first, *rest = [name for name, present in features.items() if present] or ["this shop"]
    return f"no exact method covers {first}" + (f" with {' and '.join(rest[:3])}" if rest else "")


def simulator(shop: Shop, why: str = "") -> ModuleType:
    """The module `simulation.long_run`. Only work that needs it imports numba."""
    shop.check_detailed(f"a simulation ({why or why_simulated(shop)})")
    from fleetplan.engine.simulation import long_run

    return long_run


def simulated(
    shop: Shop, sampling: Sampling, why: str = "", start: Effort | None = None
) -> LongRun:
    result: LongRun = simulator(shop, why).run(shop, sampling, why or why_simulated(shop), start)
    return result


def steady(shop: Shop, sampling: Sampling, start: Effort | None = None) -> LongRun:
    """A simulation that begins with the effort of another shares its random numbers."""
    return exact(shop) or simulated(shop, sampling, start=start)
