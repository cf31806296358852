"""The report of `history`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fleetplan.machine.history import History
from fleetplan.model.errors import label
from fleetplan.report.formats import counted, hours, percent
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.log import rows_table
from fleetplan.report.model import Column, Graph, Node, Section, Table
from fleetplan.report.states import shares_chart
from fleetplan.report.tables import table_from


def _tables(result: History) -> list[Table]:
    whole = {fit.state: fit for fit in result.fits if fit.next_state is None}
    states: list[tuple[Column, Any]] = [
        (Column("State"), str),
        (Column("Limit probability", "probability"), result.probabilities.get),
        (Column("Mean stay (h)", "number"), result.mean_sojourn_h.get),
        (Column("Expected hours", "number"), (result.expected_h or {}).get),
        (Column("Stays", "count", 1), lambda name: whole[name].count if name in whole else 0),
        (Column("Initial count", "count", 4), result.initial_counts.get),
        (Column("Initial probability", "number", 3), result.initial_probabilities.get),
        (
            Column("p exponential", "number", 2),
            lambda name: whole[name].p_exponential if name in whole else None,
        ),
        (Column("Best law", spare=2), lambda name: whole[name].best_law if name in whole else None),
    ]
    moves: list[tuple[Column, Any]] = [
        (Column("From"), lambda fit: fit.state),
        (Column("To"), lambda fit: fit.next_state),
        (Column("Count", "count"), lambda fit: fit.count),
        (
            Column("Probability", "number"),
            lambda fit: result.transition_probabilities[fit.state][fit.next_state],
        ),
        (Column("Mean stay before (h)", "number"), lambda fit: fit.mean_h),
        (Column("p exponential", "number", 1), lambda fit: fit.p_exponential),
        (Column("Best law", spare=1), lambda fit: fit.best_law),
    ]
    note = "A p below 0.05 rejects an exponential stay (Kolmogorov-Smirnov); it takes three stays."
    return [
        table_from("State probabilities", list(result.probabilities), states, note=note),
        table_from(
            "Transitions seen", [fit for fit in result.fits if fit.next_state is not None], moves
        ),
    ]


def history_section(
    name: str,
    result: History,
    settings: Mapping[str, Any],
    columns: Mapping[str, str],
    rows: Mapping[str, int],
) -> Section:
    """The report of an operation process, with how its log was read."""
    shares = result.probabilities
    top = max(shares, key=shares.__getitem__)
    index = {each: i for i, each in enumerate(shares)}
    seen = sum(sum(row.values()) for row in result.transition_counts.values())
    findings = [
        (
            f"In the long run the process is in '{top}' {percent(shares[top])} of the time, for "
            f"{hours(result.mean_sojourn_h[top] or 0)} at a stretch."
        ),
        f"The log shows {counted(len(shares), 'state')} and {counted(seen, 'transition')}.",
    ]
    if result.demand:
        levels = ", ".join(
            f"{level.required} for {percent(level.share)}" for level in result.demand
        )
        findings.append(
            f"Machines needed: {levels} of the time. -o FILE.xlsx writes that as a Demand sheet."
        )
    edges = [
        (index[a], index[b], f"{p:.2g}")
        for a, row in result.transition_probabilities.items()
        for b, p in row.items()
    ]
    nodes = [Node(each, f"{share:.3g}") for each, share in shares.items()]
    lines: list[Line] = [(f"Column for {role}", title, "") for role, title in columns.items()]
    lines += [
        (
            label(key),
            "; ".join(value) if isinstance(value, tuple) else str(value),
            "h" if key == "horizon" else "",
        )
        for key, value in settings.items()
    ]
    return Section(
        name,
        findings,
        charts=[shares_chart(shares)],
        graphs=[
            Graph(
                "State diagram",
                nodes,
                edges,
                "The states with their limit probabilities, and the transitions with theirs.",
            )
        ],
        tables=[*_tables(result), rows_table(rows)],
        inputs=inputs_table(lines),
        method=[
            "The process is estimated from the log as a semi-Markov one: the next state, and the "
            "stay before it, depend on the present state alone."
        ],
    )
