"""The settings under which users' text stays text on every page."""

from __future__ import annotations

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from fleetplan.report.formats import visible


def templates(*packages: str) -> Environment:
    """The report's templates, and those in the folders of further `packages`."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(name, ".") for name in (__package__, *packages)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: visible(value) if type(value) is str else value,
    )
