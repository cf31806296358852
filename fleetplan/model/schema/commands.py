"""Which fields each command reads."""

from __future__ import annotations

from fleetplan.model.schema.fields import Sheet
from fleetplan.model.schema.flags import keys_of
from fleetplan.model.schema.sheets import FLEETS, SETTINGS


def sheet_of(command: str) -> Sheet:
    """The sheet whose columns are a command's flags."""
    return SETTINGS if command in ("states", "tree", "history") else FLEETS


# fmt: off
_ANY_FLEET = ("fleet", "encoding", *keys_of("Fleet", "Rates", "Laws", "Shifts", "Shop"),
              *keys_of("Services", "Parts", "Simulation", "Logs"))
USES = {
    "optimise": (*_ANY_FLEET, *keys_of("Costs", "Search")),
    "solve": (*_ANY_FLEET, *keys_of("Costs", "Ideas")),
    "simulate": (*_ANY_FLEET, *keys_of("Costs")),
    "forecast": (*_ANY_FLEET, *keys_of("Forecast"), "target_kpm"),
    "fit": ("fleet", "encoding", "machines", "posts", "delay", "shift", "operating", "other_work",
            "seed", "precision", *keys_of("Logs")),
    "states": ("horizon", "step"),
    "tree": ("horizon", "max_cut_sets"),
    "history": tuple(f.key for f in SETTINGS.fields if f.key not in ("step", "max_cut_sets")),
}
"""The fields that each command reads."""
USES["inspect"] = USES["fit"]
USES["review"] = (*USES["fit"], *keys_of("Costs", "Review"), "spares", "target_kpm")
LOG_COMMANDS = ("fit", "inspect", "review")
"""Those whose file is a log, or a saved reading with --log beside it."""
COMMON = ("machines", "posts", "mtbf", "mttr", "log", "post_cost", "downtime_cost", "target_kpm")
"""The few that most plans need."""
# fmt: on
