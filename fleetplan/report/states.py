"""The report of `states`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fleetplan.machine.curves import ModeCurves, Regression
from fleetplan.machine.states import StatesResult
from fleetplan.model.state_model import Transition
from fleetplan.report.formats import hours, percent, shown
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.model import Chart, Column, Graph, Node, Section, Table
from fleetplan.report.tables import figures, table_from

_MOST_CURVES = 8  # one for each colour
_MOST_BARS = 10
_TIME = Column("Time (h)", "number")
Curves = Mapping[str, Sequence[float]]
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
    value = move.rate if move.mean_time is None else move.mean_time
    unit = "per hour" if move.mean_time is None else "h"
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


def _curves_chart(title: str, times: Sequence[float], curves: Curves, text: str) -> Chart:
    return Chart(title, "line", "Time (h)", "Probability (%)", times, curves, "percent", text)


def _add_curves(section: Section, result: StatesResult, times: Sequence[float]) -> None:
    availability = result.availability_curve or ()
    reliability = result.reliability_curve or ()
    overall = {"Availability": availability, "Reliability": reliability}
    text = (
        f"Availability ends at {percent(availability[-1])}, and reliability at "
        f"{percent(reliability[-1])}."
    )
    chart = _curves_chart("Availability and reliability", times, overall, text)
    section.charts.append(chart._replace(terminal=True))

    by_state = result.curves or {}
    names = sorted(by_state, key=lambda name: -max(by_state[name]))[:_MOST_CURVES]
    likeliest = {name: by_state[name] for name in names}
    text = f"The {len(likeliest)} likeliest states."
    section.charts.append(_curves_chart("State probabilities over time", times, likeliest, text))

    curves = overall | {f"P({name})": curve for name, curve in by_state.items()}
    columns = [_TIME, *(Column(name, "probability") for name in curves)]
    rows = list(zip(times, *curves.values(), strict=True))
    section.tables.append(Table("Curves", columns, rows, detail=True, evenly=True))
    if result.curve_error is not None:
        section.method.append(
            "The curves are numerical, from the renewal equations, with an estimated error of "
            f"{shown(result.curve_error)}."
        )


def _add_failure_modes(
    section: Section, modes: Sequence[ModeCurves], times: Sequence[float]
) -> None:
    weakest = sorted(modes, key=lambda mode: mode.reliability[-1])[:_MOST_CURVES]
    curves = {mode.name: mode.reliability for mode in weakest}
    text = f"'{weakest[0].name}' is the likeliest to occur."
    section.charts.append(_curves_chart("Reliability by failure mode", times, curves, text))

    headers = ("Reliability", "Unreliability", "Hazard an hour")
    columns = [Column("Failure mode"), _TIME, *(Column(name, "probability") for name in headers)]
    rows = [
        (mode.name, *row)
        for mode in modes
        for row in zip(times, mode.reliability, mode.unreliability, mode.hazard_per_h, strict=True)
    ]
    last_rows = rows[len(times) - 1 :: len(times)]
    note = "Each mode as if it were the only one."
    section.tables += [
        Table("Failure modes", columns, rows, note=note, detail=True, evenly=True),
        Table("Modes at the horizon", columns, last_rows),
    ]


def _regressions_table(regressions: Sequence[Regression]) -> Table:
    numbers = (Column(name, "number") for name in ("a", "b", "R²"))
    rows = [(fit.curve, fit.form, fit.a, fit.b, fit.r_squared) for fit in regressions]
    note = (
        "Linear is a t + b. Exponential is a exp(b t), fitted on logarithms. A flat curve has no "
        "R²."
    )
    return Table("Regressions", [Column("Curve"), Column("Form"), *numbers], rows, note=note)


def shares_chart(shares: Mapping[str, float]) -> Chart:
    """The states that take the most time."""
    ranked = sorted(shares, key=lambda name: -shares[name])[:_MOST_BARS]
    return Chart(
        "Time in each state",
        "rank",
        x_label="State",
        y_label="Share of time (%)",
        x=ranked,
        series={"Share": [shares[name] for name in ranked]},
        style="percent",
        text=f"'{ranked[0]}' takes the most.",
    )


def _key_figures(result: StatesResult) -> Table:
    """Cost and the repairer's share are left out unless a state has them."""
    states = result.model.states
    is_stated = {
        "cost_per_h": any(state.cost for state in states),
        "busy": any(state.busy for state in states),
    }
    rows = [
        (title, style, [getattr(result, key)])
        for key, title, style in _FIGURES
        if is_stated.get(key, True)
    ]
    return figures(["Value"], rows)


def _diagram(result: StatesResult) -> Graph:
    states = result.model.states
    moves = result.model.transitions
    index = {state.name: position for position, state in enumerate(states)}
    nodes = [
        Node(state.name, f"{result.probabilities[state.name]:.3g}", alert=not state.up)
        for state in states
    ]
    edges = [(index[move.origin], index[move.target], _timing(move)) for move in moves]
    text = (
        f"{len(states):,} states with their probabilities, down ones in red, and {len(moves):,} "
        "transitions with their mean times."
    )
    return Graph("State diagram", nodes, edges, text)


def _states_table(result: StatesResult) -> Table:
    columns: list[tuple[Column, Any]] = [
        (Column("State"), lambda state: state.name),
        (Column("Up"), lambda state: "yes" if state.up else "no"),
        (Column("Probability", "probability"), lambda state: result.probabilities[state.name]),
        (Column("Visits an hour", "number"), lambda state: result.visits_per_h[state.name]),
    ]
    return table_from("State probabilities", result.model.states, columns)


def states_section(name: str, result: StatesResult) -> Section:
    """The report of a state model."""
    times = result.times_h
    horizon: Line = ("Horizon", times[-1] if times else None, "h")
    section = Section(
        name,
        findings=list(_findings(result)),
        figures=_key_figures(result),
        charts=[shares_chart(result.probabilities)],
        graphs=[_diagram(result)],
        tables=[_states_table(result)],
        inputs=inputs_table([horizon, *map(_line, result.model.transitions)]),
        method=[
            "The long run is exact. Rows that leave a state race, unless they have "
            "probabilities; all clocks restart on each change of state."
        ],
    )
    if times:
        _add_curves(section, result, times)
    if times and result.failure_modes:
        _add_failure_modes(section, result.failure_modes, times)
    if result.regressions:
        section.tables.append(_regressions_table(result.regressions))
    return section
