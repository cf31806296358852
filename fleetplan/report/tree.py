"""The report of `tree`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fleetplan.machine.tree import TreeResult
from fleetplan.report.formats import counted, hours, shown
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.model import Chart, Column, Graph, Node, Section, Table
from fleetplan.report.tables import figures

_MOST_BARS = 10
_EVENTS_NAMED = 12  # of a cut set, in a sentence
_LARGEST_COUNT = 1e300  # a cell holds no number far beyond it
_DEFINITIONS = (
    "Birnbaum: the top's probability with the event, less that without it. Fussell-Vesely: the "
    "share of the top's probability that goes if the event never occurs. Risk achievement and "
    "reduction worth: the factors by which it rises if the event is certain, and falls if never."
)


def _graph(result: TreeResult) -> Graph:
    gates = result.model.upwards[::-1]
    nodes = [
        Node(gate.name, gate.type if gate.type[:1].isdigit() else gate.type.upper())
        for gate in gates
    ]
    nodes += [
        Node(name, f"{importance['probability']:.3g}", alert=True)
        for name, importance in result.importance.items()
    ]
    index = {node.name: position for position, node in enumerate(nodes)}
    edges = [(index[gate.name], index[name], "") for gate in gates for name in gate.names]
    text = (
        f"'{result.top}' over {counted(len(gates), 'gate')} and "
        f"{counted(len(result.importance), 'event')}, each event with its probability."
    )
    return Graph("Fault tree", nodes, edges, text, tree=True)


def _findings(result: TreeResult) -> Iterator[str]:
    timed = any(event.mean_life for event in result.model.events)
    when = " at any moment in the long run" if timed else ""
    if result.horizon_h:
        when = f" within {hours(result.horizon_h)}"
    yield f"The probability of '{result.top}'{when} is {result.probability:.6g}."
    if result.mtbf_h and result.mttr_h is not None:
        yield f"The machine's MTBF is {hours(result.mtbf_h)} and its MTTR {hours(result.mttr_h)}."
    name, importance = next(iter(result.importance.items()))
    if importance["fussell_vesely"]:
        yield (
            f"'{name}' matters most: without it, the probability would fall by "
            f"{importance['fussell_vesely']:.0%}."
        )
    if result.cut_sets:
        first = result.cut_sets[0]
        members = ", ".join(
            first if len(first) <= _EVENTS_NAMED else [*first[:_EVENTS_NAMED], "..."]
        )
        chance = shown(result.cut_set_probabilities[0])
        yield f"The likeliest cut set is {{{members}}}, at {chance}."


def _inputs(result: TreeResult) -> Iterator[Line]:
    yield "Horizon", result.horizon_h, "h"
    for event in result.model.events:
        repair = f", MTTR {hours(event.mttr)}" if event.mttr else ""
        units = {
            "h MTBF": event.mtbf,
            "per hour": event.failure_rate,
            "probability": event.probability,
        }
        yield from ((event.name, value, unit + repair) for unit, value in units.items())


def _key_figures(result: TreeResult) -> Table:
    count = result.cut_set_count
    is_huge = count is not None and count >= _LARGEST_COUNT
    rows: list[tuple[str, str, list[Any]]] = [
        ("Top probability", "probability", [result.probability]),
        ("MTBF (h)", "number", [result.mtbf_h]),
        ("MTTR (h)", "number", [result.mttr_h]),
        ("Minimal cut sets", "count", ["over 1e300" if is_huge else count]),
    ]
    return figures(["Value"], rows)


def _importance_chart(result: TreeResult) -> Chart:
    names = list(result.importance)[:_MOST_BARS]
    return Chart(
        "What matters most",
        "rank",
        x_label="Event",
        y_label="Fussell-Vesely importance (%)",
        x=names,
        series={"Fussell-Vesely": [result.importance[name]["fussell_vesely"] for name in names]},
        style="percent",
        text=f"'{names[0]}' has the largest share in the top event.",
    )


def _cut_sets_table(result: TreeResult) -> Table:
    columns = [Column("Events"), Column("Size", "count"), Column("Probability", "probability")]
    rows = [
        (", ".join(events), len(events), chance)
        for events, chance in zip(result.cut_sets, result.cut_set_probabilities, strict=True)
    ]
    return Table("Cut sets", columns, rows, note="Minimal cut sets, the likeliest first.")


def _importance_table(result: TreeResult) -> Table:
    columns = [
        Column("Event"),
        Column("Probability", "probability"),
        Column("Birnbaum", "probability"),
        Column("Fussell-Vesely", "probability"),
        Column("Risk achievement worth", "number"),
        Column("Risk reduction worth", "number"),
    ]
    rows = [(event, *importance.values()) for event, importance in result.importance.items()]
    return Table("Importance", columns, rows, note=_DEFINITIONS)


def tree_section(name: str, result: TreeResult) -> Section:
    """The report of a fault tree."""
    return Section(
        name,
        findings=list(_findings(result)),
        figures=_key_figures(result),
        charts=[_importance_chart(result)],
        graphs=[_graph(result)],
        tables=[_cut_sets_table(result), _importance_table(result)],
        inputs=inputs_table(_inputs(result)),
        method=[
            "The probability is exact, from a binary decision diagram, with shared events "
            "counted once. Events are independent, and each is repaired without waiting."
        ],
    )
