"""What a step of the page gives back, and how a refusal is shown."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fleetplan.app import remedies
from fleetplan.app.fields import BY_FLAG, FIELDS
from fleetplan.model.errors import SHOWN_FAULTS, Fault, InputError
from fleetplan.report.formats import counted, shown, visible
from fleetplan.report.render.templates import templates
from fleetplan.study.answer import Answer

_TEMPLATES = templates("fleetplan.app")
_TEMPLATES.globals.update(
    shown=shown,
    counted=counted,
    dumps=json.dumps,
    plain=remedies.plain,
    button=remedies.button,
    link_to=remedies.link_to,
    with_controls=lambda text, flags=(): remedies.with_controls(visible(text), flags),
)


@dataclass
class Step:
    """`errors` stand beside their fields, and `facts` are for the page's scripts.

    Without `ready`, the next step need not be tried. The rest is made only when it is asked for.
    """

    html: str = ""
    errors: dict[str, str] = field(default_factory=dict)
    ready: bool = True
    facts: dict[str, Any] = field(default_factory=dict)
    name: str = "plan"  # of its downloads
    answer: Answer[Any] | None = None
    details: Callable[[], Step] | None = None
    saved_reading: Callable[[], bytes] | None = None


def render(template: str, **values: Any) -> str:
    """One of the page's templates, filled in."""
    return _TEMPLATES.get_template(template).render(**values)


def _key_of(fault: Fault) -> str | None:
    """The field that a fault belongs to, unless it lies in a file."""
    if flagged := BY_FLAG.get(fault.place.partition(" ")[0]):
        return flagged.key
    return fault.field if not fault.place and fault.field in FIELDS else None


def refused(error: InputError) -> Step:
    """Every fault, with a way to its field."""
    faults = [(_key_of(fault), fault) for fault in error.faults[:SHOWN_FAULTS]]
    errors: dict[str, str] = {}
    for key, fault in faults:
        if key:
            errors[key] = f"{errors.get(key, '')} {remedies.plain(fault.message)}".strip()
    html = render("fault.html", faults=faults, more=len(error.faults) - len(faults))
    return Step(html, errors, ready=False)
