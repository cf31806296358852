"""The report of `states`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fleetplan.machine.states import StatesResult
from fleetplan.model.state_model import Transition
from fleetplan.report.formats import hours, percent, shown
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.model import Chart, Column, Graph, Node, Section, Table
from fleetplan.report.tables import figures, table_from

_MOST_CURVES = 8
_FIGURES = (
    ("availability", "Availability", "probability"),
    ("mttf_h", "Time to first failure, mean (h)", "number"),
    ("mtbf_h", "MTBF (h)", "number"),
    ("mean_downtime_h", "Downtime per failure (h)", "number"),
    ("failures_per_h", "Failures an hour", "number"),
    ("busy", "Repairer's busy share", "probability"),
    ("cost_per_h", "Cost an hour", "money"),
)


def _timing(move: Transition) -> str:
    chance = "" if move.probability is None else f"p {move.probability:.3g}, "
    return f"{chance}{hours(move.mean)}" if move.possible else "never"


def _line(move: Transition) -> Line:
    value, unit = (move.rate, "per hour") if move.mean_time is None else (move.mean_time, "h")
    chance = "" if move.probability is None else f", probability {move.probability:.6g}"
    return f"{move.origin} to {move.target}", value, f"{unit}, {move.law()}{chance}"


def _findings(result: StatesResult) -> Iterator[str]:
    cycle = ""
    if result.mtbf_h and result.mean_downtime_h is not None:
        cycle = (
            f" It runs {hours(result.mtbf_h)} between failures, and is then down for "
            f"{hours(result.mean_downtime_h)}."
        )
    yield (
        f"In the long run the machine is available {percent(result.availability)} of the "
        f"time.{cycle}"
    )
    if result.mttf_h:
        yield (
            f"From '{result.model.states[0].name}', the first failure comes after "
            f"{hours(result.mttf_h)} on average."
        )
    down = [state.name for state in result.model.states if not state.up]
    if len(down) > 1 and result.availability < 1:
        worst = max(down, key=result.probabilities.__getitem__)
        yield (
            f"The most downtime is spent in '{worst}': {percent(result.probabilities[worst])} of "
            "all time."
        )
    if result.times_h and result.reliability_curve:
        yield (
            f"The chance of no failure in {hours(result.times_h[-1])} is "
            f"{percent(result.reliability_curve[-1])}."
        )


def _curve_table(title: str, times: Sequence[float], curves: Mapping[str, Sequence[Any]]) -> Table:
    columns = [Column("Time (h)", "number"), *(Column(name, "probability") for name in curves)]
    return Table(
        title, columns, list(zip(times, *curves.values(), strict=True)), detail=True, evenly=True
    )


def _over_time(result: StatesResult, times: Sequence[float], section: Section) -> None:
    def chart(title: str, curves: Mapping[str, Any], text: str, terminal: bool = False) -> None:
        section.charts.append(
            Chart(
                title,
                "line",
                "Time (h)",
                "Probability (%)",
                times,
                curves,
                "percent",
                text,
                terminal=terminal,
            )
        )

    main = {
        "Availability": result.availability_curve or (),
        "Reliability": result.reliability_curve or (),
    }
    chart(
        "Availability and reliability",
        main,
        f"Availability ends at {percent(main['Availability'][-1])}, and reliability at "
        f"{percent(main['Reliability'][-1])}.",
        True,
    )
    curves = result.curves or {}
    likeliest = sorted(curves, key=lambda name: -max(curves[name]))[:_MOST_CURVES]
    chart(
        "State probabilities over time",
        {name: curves[name] for name in likeliest},
        f"The {len(likeliest)} likeliest states.",
    )
    section.tables.append(
        _curve_table(
            "Curves", times, main | {f"P({name})": curve for name, curve in curves.items()}
        )
    )
    if modes := result.failure_modes:
        weakest = sorted(modes, key=lambda mode: mode.reliability[-1])[:_MOST_CURVES]
        chart(
            "Reliability by failure mode",
            {m.name: m.reliability for m in weakest},
            f"'{weakest[0].name}' is the likeliest to occur.",
        )
        columns = [
            Column("Failure mode"),
            Column("Time (h)", "number"),
            *(
                Column(name, "probability")
                for name in ("Reliability", "Unreliability", "Hazard an hour")
            ),
        ]
        rows = [
            (m.name, *row)
            for m in modes
            for row in zip(times, m.reliability, m.unreliability, m.hazard_per_h, strict=True)
        ]
        section.tables.append(
            Table(
                "Failure modes",
                columns,
                rows,
                note="Each mode as if it were the only one.",
                detail=True,
                evenly=True,
            )
        )
        ends = [
            (m.name, times[-1], m.reliability[-1], m.unreliability[-1], m.hazard_per_h[-1])
            for m in modes
        ]
        section.tables.append(Table("Modes at the horizon", columns, ends))
    fitted = [(r.curve, r.form, r.a, r.b, r.r_squared) for r in result.regressions or ()]
    headers = [
        Column("Curve"),
        Column("Form"),
        Column("a", "number"),
        Column("b", "number"),
        Column("R²", "number"),
    ]
    note = (
        "Linear is a t + b. Exponential is a exp(b t), fitted on logarithms. A flat curve has no "
        "R²."
    )
    section.tables += [Table("Regressions", headers, fitted, note=note)] if fitted else []
    if result.curve_error is not None:
        section.method.append(
            "The curves are numerical, from the renewal equations, with an estimated error of "
            f"{shown(result.curve_error)}."
        )


def shares_chart(shares: Mapping[str, float]) -> Chart:
    """The ten states that take the most time."""
    ranked = sorted(shares, key=lambda each: -shares[each])[:10]
    series = {"Share": [shares[name] for name in ranked]}
    text = f"'{ranked[0]}' takes the most."
    axes = "State", "Share of time (%)"
    return Chart("Time in each state", "rank", *axes, ranked, series, "percent", text)


def states_section(name: str, result: StatesResult) -> Section:
    """The report of a state model."""
    states = result.model.states
    moves = result.model.transitions
    shares = result.probabilities
    columns: list[tuple[Column, Any]] = [
        (Column("State"), lambda state: state.name),
        (Column("Up"), lambda state: "yes" if state.up else "no"),
        (Column("Probability", "probability"), lambda state: shares[state.name]),
        (Column("Visits an hour", "number"), lambda state: result.visits_per_h[state.name]),
    ]
    index = {state.name: position for position, state in enumerate(states)}
    nodes = [Node(state.name, f"{shares[state.name]:.3g}", not state.up) for state in states]
    edges = [(index[move.origin], index[move.target], _timing(move)) for move in moves]
    text = (
        f"{len(states):,} states with their probabilities, down ones in red, and {len(moves):,} "
        "transitions with their mean times."
    )
    lines: list[Line] = [("Horizon", result.times_h[-1] if result.times_h else None, "h")]
    lines += map(_line, moves)
    unset = {"cost_per_h": not any(s.cost for s in states), "busy": not any(s.busy for s in states)}
    section = Section(
        name,
        list(_findings(result)),
        figures(
            ["Value"],
            [
                (title, style, [getattr(result, key)])
                for key, title, style in _FIGURES
                if not unset.get(key)
            ],
        ),
        graphs=[Graph("State diagram", nodes, edges, text)],
        tables=[table_from("State probabilities", states, columns)],
        inputs=inputs_table(lines),
        method=[
            "The long run is exact. Rows that leave a state race, unless they have "
            "probabilities; all clocks restart on each change of state."
        ],
    )
    section.charts.append(shares_chart(shares))
    if result.times_h:
        _over_time(result, result.times_h, section)
    return section
