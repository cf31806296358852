"""The one place that picks an exact method or the simulator."""

from __future__ import annotations

from fleetplan.engine import closed_forms, identical
from fleetplan.engine.steady import Steady
from fleetplan.engine.system import System
from fleetplan.model import limits
from fleetplan.model.goals import Sampling


def is_birth_death(system: System) -> bool:
    """Whether the long run is that of the textbook model."""
    special = system.mixed or system.week or system.delay or not system.repair.memoryless
    return not special and (system.uptime.memoryless or not system.spares)


def exact(system: System) -> Steady | None:
    """The long run by the cheapest exact method that applies, if one does."""
    if is_birth_death(system):
        return identical.solve(system)
    # Without spares, each machine's uptime runs by itself and only its mean matters.
    any_uptime = system.uptime.memoryless or not system.spares
    if not system.week and any_uptime:
        if system.posts >= system.total:
            return closed_forms.ample_posts(system)
        alike = len({kind.mttr for kind in system.kinds}) == 1 and not system.prioritised
        if alike and system.repair.memoryless and not system.spares:
            return closed_forms.product_form(system)
    if system.total > limits.DETAILED_MACHINES:
        return None
    plain = not (system.week or system.mixed or system.delay)
    if plain and system.posts == 1 and system.uptime.memoryless:
        return closed_forms.one_post(system)
    if not system.memoryless:
        return None
    from fleetplan.engine import full_chain

    return full_chain.solve(system)


def why_simulated(system: System) -> str:
    """What stands in the way of an exact answer."""
    if system.memoryless and not (system.week and system.prioritised):
        return "the fleet's Markov chain has too many states to solve exactly"
    features = {
        f"{system.repair.name} repair times": not system.repair.memoryless,
        f"{system.uptime.name} uptimes": not system.uptime.memoryless,
        "shifts": system.week,
        "several posts": system.posts > 1 and not system.week,
        "spares": system.spares,
        "a delay": system.delay,
        "unlike machines": system.mixed and not system.prioritised,
        "priorities": system.prioritised,
    }
    first, *rest = (name for name, present in features.items() if present)
    return f"no exact method covers {first}" + (f" with {' and '.join(rest)}" if rest else "")


def simulated(system: System, sampling: Sampling, why: str = "", quick: bool = False) -> Steady:
    """The long run by simulation. A `quick` run is one short round, for screening options."""
    from fleetplan.engine.simulation import long_run

    why = why or why_simulated(system)
    system.check_detailed(f"a simulation ({why})")
    return long_run.run(system, sampling, why, quick)


def steady(system: System, sampling: Sampling, quick: bool = False) -> Steady:
    return exact(system) or simulated(system, sampling, quick=quick)
