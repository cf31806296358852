"""The overview that opens a report of several fleets, whatever the command."""

from __future__ import annotations

from collections.abc import Sequence

from fleetplan.report.formats import counted
from fleetplan.report.model import Brief, Chart, Report, Section, Table, Topic

_MOST_RANKED = 25
_MOST_COMPARED = 1000


def _methods(methods: Sequence[str]) -> str:
    exact = methods.count("exact")
    if exact == len(methods):
        return "Exact for these inputs."
    return f"Simulated, but exact for {counted(exact, 'fleet')}." if exact else "Simulated."


def comparison(table: Table, finding: str, name: str, chart: str, style: str) -> Section:
    """Several fleets side by side, with a chart of the column headed `name`."""
    headers = [column.header for column in table.columns]
    charts = []
    if name in headers and len(table.rows) <= _MOST_RANKED:
        names = [row[0] for row in table.rows]
        series = {name: [row[headers.index(name)] for row in table.rows]}
        text = f"{chart} for each of the {len(names)} fleets."
        charts.append(Chart(f"{name} by fleet", "rank", "", chart, names, series, style, text))
    sure = []
    if "Method" in headers:
        sure.append(_methods([row[headers.index("Method")] for row in table.rows]))
    small = charts if len(table.rows) <= Report.SHOWN else []
    return Section(
        "Comparison",
        [finding],
        charts=charts,
        tables=[table._replace(most=_MOST_COMPARED)],
        brief=Brief(answer=finding, table=table, notes={Topic.SURE: sure}, charts=small),
    )
