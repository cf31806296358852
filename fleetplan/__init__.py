"""How many repair posts a fleet needs, what that buys, and how sure it is.

What `__all__` lists is public, with the fields of the results. All else is internal.
"""

from fleetplan.api import (
    fit,
    forecast,
    history,
    load,
    optimise,
    review,
    simulate,
    solve,
    states,
    template,
    tree,
)
from fleetplan.model.errors import InputError
from fleetplan.model.fleet import Demand, Fleet, Machine
from fleetplan.model.goals import Costs
from fleetplan.model.shifts import Shift
from fleetplan.model.shop import Crew, Job, Part

__version__ = "1.0.0"
__all__ = [
    "Costs",
    "Crew",
    "Demand",
    "Fleet",
    "InputError",
    "Job",
    "Machine",
    "Part",
    "Shift",
    "fit",
    "forecast",
    "history",
    "load",
    "optimise",
    "review",
    "simulate",
    "solve",
    "states",
    "template",
    "tree",
]
