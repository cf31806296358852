"""The report of `history`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from fleetplan.machine.history import History
from fleetplan.model.errors import label
from fleetplan.report.formats import counted, hours, percent
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.log import rows_table
from fleetplan.report.model import Column, Graph, Node, Section, Table
from fleetplan.report.states import shares_chart
from fleetplan.report.tables import table_from


def _states_table(result: History) -> Table:
    stays = {fit.state: fit for fit in result.fits if fit.next_state is None}
    counts = {name: fit.count for name, fit in stays.items()}
    p_values = {name: fit.p_exponential for name, fit in stays.items()}
    laws = {name: fit.best_law for name, fit in stays.items()}
    columns: list[tuple[Column, Any]] = [
        (Column("State"), str),
        (Column("Limit probability", "probability"), result.probabilities.get),
        (Column("Mean stay (h)", "number"), result.mean_sojourn_h.get),
        (Column("Expected hours", "number"), (result.expected_h or {}).get),
        (Column("Stays", "count", spare=1), lambda name: counts.get(name, 0)),
        (Column("Initial count", "count", spare=4), result.initial_counts.get),
        (Column("Initial probability", "number", spare=3), result.initial_probabilities.get),
        (Column("p exponential", "number", spare=2), p_values.get),
        (Column("Best law", spare=2), laws.get),
    ]
    note = "A p below 0.05 rejects an exponential stay (Kolmogorov-Smirnov); it takes three stays."
    return table_from("State probabilities", list(result.probabilities), columns, note=note)


def _transitions_table(result: History) -> Table:
    chances = result.transition_probabilities
    columns: list[tuple[Column, Any]] = [
        (Column("From"), lambda fit: fit.state),
        (Column("To"), lambda fit: fit.next_state),
        (Column("Count", "count"), lambda fit: fit.count),
        (Column("Probability", "number"), lambda fit: chances[fit.state][fit.next_state]),
        (Column("Mean stay before (h)", "number"), lambda fit: fit.mean_h),
        (Column("p exponential", "number", spare=1), lambda fit: fit.p_exponential),
        (Column("Best law", spare=1), lambda fit: fit.best_law),
    ]
    fits = [fit for fit in result.fits if fit.next_state is not None]
    return table_from("Transitions seen", fits, columns)


def _findings(result: History) -> Iterator[str]:
    shares = result.probabilities
    top = max(shares, key=shares.__getitem__)
    yield (
        f"In the long run the process is in '{top}' {percent(shares[top])} of the time, for "
        f"{hours(result.mean_sojourn_h[top] or 0)} at a stretch."
    )
    seen = sum(sum(row.values()) for row in result.transition_counts.values())
    yield f"The log shows {counted(len(shares), 'state')} and {counted(seen, 'transition')}."
    if result.demand:
        levels = ", ".join(f"{each.required} for {percent(each.share)}" for each in result.demand)
        yield f"Machines needed: {levels} of the time. -o FILE.xlsx writes that as a Demand sheet."


def _diagram(result: History) -> Graph:
    index = {state: position for position, state in enumerate(result.probabilities)}
    nodes = [Node(state, f"{share:.3g}") for state, share in result.probabilities.items()]
    edges = [
        (index[origin], index[target], f"{chance:.2g}")
        for origin, chances in result.transition_probabilities.items()
        for target, chance in chances.items()
    ]
    text = "The states with their limit probabilities, and the transitions with theirs."
    return Graph("State diagram", nodes, edges, text)


def _inputs(settings: Mapping[str, Any], columns: Mapping[str, str]) -> Iterator[Line]:
    for role, title in columns.items():
        yield f"Column for {role}", title, ""
    for key, value in settings.items():
        text = "; ".join(value) if isinstance(value, tuple) else str(value)
        yield label(key), text, "h" if key == "horizon" else ""


def history_section(
    name: str,
    result: History,
    settings: Mapping[str, Any],
    columns: Mapping[str, str],
    rows: Mapping[str, int],
) -> Section:
    """The report of an operation process, with how its log was read."""
    return Section(
        name,
        findings=list(_findings(result)),
        charts=[shares_chart(result.probabilities)],
        graphs=[_diagram(result)],
        tables=[_states_table(result), _transitions_table(result), rows_table(rows)],
        inputs=inputs_table(_inputs(settings, columns)),
        method=[
            "The process is estimated from the log as a semi-Markov one: the next state, and the "
            "stay before it, depend on the present state alone."
        ],
    )
