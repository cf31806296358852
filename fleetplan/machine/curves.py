"""A state model over time: state probabilities, reliability, failure modes and regressions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetplan.machine.process import Process
from fleetplan.markov import renewal
from fleetplan.markov.distributions import log_density, log_survival
from fleetplan.markov.transient import Evolution
from fleetplan.model import limits
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.laws import Law
from fleetplan.model.results import Array

_STEPS = 100  # up to the horizon, unless a step is given
_FEWEST_FOR_A_LINE = 3  # points
_LARGEST_EXPONENT = 700  # whose exponential is still a float
_ROUNDING = 1e-12  # relative
_TINY_RATIO = 1e-300  # stands for time 0, where a density is taken
_TINY_MEAN = 1e-200  # hours: stands for a transition in no time

# The lattice of a semi-Markov process has a power of two of points.
_LATTICE_CELLS = 1_000_000  # over all states and transitions
_FEWEST_POINTS = 2**9
_MOST_POINTS = 2**15
_MOST_SPARSE_POINTS = 2**10


@dataclass(frozen=True, kw_only=True)
class ModeCurves:
    """One way to fail, as if it were the only one. The hazard is None where it is not finite."""

    name: str
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    hazard_per_h: tuple[float | None, ...]


@dataclass(frozen=True, kw_only=True)
class Regression:
    """`linear` is a t + b; `exponential` is a exp(b t), fitted and judged on ln y."""

    curve: str
    form: str
    a: float
    b: float
    r_squared: float | None


def times_up_to(horizon: float, step: float | None) -> Array:
    """The times of a curve: every step from 0, and the horizon."""
    checks = Checks()
    checks.number("horizon", horizon, positive=True)
    checks.number("step", step, positive=True)
    checks.finish()
    step = step or horizon / _STEPS
    if horizon / step > limits.CURVE_POINTS:
        raise refuse(
            f"A step of {step:g} h gives more than the limit of {limits.CURVE_POINTS:,} points. "
            "Take a longer one.",
            "step",
        )
    return np.append(np.arange(math.ceil(horizon / step * (1 - _ROUNDING))) * step, horizon)


def _races(process: Process, edges: list[int]) -> list[tuple[float, list[int]]]:
    """A state's ways out as races, each with its chance: a branch is a race of one."""
    if edges and process.edges[edges[0]].probability is not None:
        return [(process.chances[edge], [edge]) for edge in edges]
    return [(1.0, edges)]


def _markov(process: Process, exits: list[list[int]], times: Array) -> Array:
    """A branching state gets one phase for each branch, since each has its own time."""
    entry: list[tuple[float, int, int]] = []
    leave: list[tuple[float, int, int]] = []
    for state, edges in enumerate(exits):
        for share, phase in _races(process, edges):
            leave += [(1 / process.edges[e].mean, len(entry), process.targets[e]) for e in phase]
            entry.append((share, state, len(entry)))

    def matrix(cells: Sequence[tuple[float, int, int]], shape: tuple[int, int]) -> sparse.csr_array:
        values, rows, columns = np.reshape(cells, (-1, 3)).T
        return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape)

    enter = matrix(entry, (len(exits), len(entry)))
    evolution = Evolution(
        matrix(leave, (len(entry), len(exits))) @ enter, np.zeros((len(entry), 1))
    )
    return np.asarray(evolution.path(enter[[0]].toarray()[0], times)[0] @ (enter > 0).T)


def _semi_markov(process: Process, exits: list[list[int]], times: Array, points: int) -> Array:
    step = times[-1] / (points - 2)
    cuts = np.arange(1, points + 1) * step
    kernels = np.zeros((len(process.edges), points))
    for edges in filter(None, exits):
        for share, rivals in _races(process, edges):
            clocks = [(process.edges[edge].mean, process.edges[edge].law()) for edge in rivals]
            for edge, atoms in zip(rivals, renewal.race(clocks, cuts), strict=True):
                kernels[edge] = share * renewal.on_lattice(atoms, step, points)
    lattice = renewal.occupancy(len(exits), process.origins, process.targets, kernels)
    # A lattice point's value is the mean over the step that follows it.
    curves = np.column_stack([np.interp(times, cuts - step / 2, each) for each in lattice.T])
    if process.stays[0]:
        curves[0] = np.eye(1, len(exits))
    return np.asarray(np.clip(curves, 0, 1))


def state_curves(
    process: Process, times: Array, *, until_failure: bool
) -> tuple[Array, float | None]:
    """Times x states, and the estimated error, which is None where the curves are exact."""
    exits = [
        e if up or not until_failure else []
        for e, up in zip(process.exits, process.up, strict=True)
    ]
    moves = [process.edges[edge] for edges in exits for edge in edges]
    if all(move.law().memoryless and move.mean for move in moves):
        return _markov(process, exits, times), None
    most = _MOST_SPARSE_POINTS if len(exits) > renewal.DENSE_SYSTEM else _MOST_POINTS
    points = np.clip(_LATTICE_CELLS / (len(process.edges) + len(exits)), _FEWEST_POINTS, most)
    points = 2 ** int(math.log2(points))
    fine, coarse = (_semi_markov(process, exits, times, n) for n in (points, points // 2))
    return fine, float(np.abs(fine - coarse).max())


def mode_names(process: Process) -> dict[int, str]:
    """The edges from an up state to a down one, each named after the state that it enters."""
    edges = {int(edge): process.edges[edge] for edge in np.flatnonzero(process.failing)}
    entered = Counter(move.target for move in edges.values())
    names = {}
    seen = Counter[str]()
    for edge, move in edges.items():
        name = move.target if entered[move.target] == 1 else f"{move.origin} to {move.target}"
        seen[name] += 1
        names[edge] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return names


def _hazard(law: Law, mean: float, share: float, times: Array) -> Array:
    """The hazard of a time that comes only with the chance `share`; NaN where it is not finite."""
    if law.name == "constant":
        return np.where(times < mean, 0.0, np.nan)
    if law.memoryless and share == 1:
        return np.full(len(times), 1 / mean)
    logs = log_survival(law, times / mean)
    with np.errstate(all="ignore"):
        if share < 1:
            logs = np.log((1 - share) / share + np.exp(logs))
        hazard = np.exp(log_density(law, np.maximum(times / mean, _TINY_RATIO)) - logs) / mean
    at_zero = np.nan if hazard[0] * mean > 1 else 0.0
    return np.where(times > 0, hazard, share / mean if law.memoryless else at_zero)


def mode_curves(process: Process, times: Array) -> Iterator[ModeCurves]:
    """The curves of each way to fail."""
    for edge, name in mode_names(process).items():
        move = process.edges[edge]
        share = move.probability or 1.0
        mean = move.mean or _TINY_MEAN
        logs = log_survival(move.law(), times / mean)
        reliability = 1 - share + share * np.exp(logs)
        hazard = _hazard(move.law(), mean, share, times)
        yield ModeCurves(
            name=name,
            reliability=tuple(reliability.tolist()),
            unreliability=tuple((share * -np.expm1(logs) + 0.0).tolist()),
            hazard_per_h=tuple(x if math.isfinite(x) else None for x in hazard.tolist()),
        )


def regressions(name: str, times: Array, curve: Sequence[float | None]) -> Iterator[Regression]:
    """Least squares against time. R squared is None for a curve that is flat."""
    values = np.array(curve, dtype=float)
    for form, usable in (("linear", np.isfinite(values)), ("exponential", values > 0)):
        if usable.sum() < _FEWEST_FOR_A_LINE:
            continue
        x = times[usable]
        y = values[usable] if form == "linear" else np.log(values[usable])
        dx = x - x.mean()
        dy = y - y.mean()
        level = np.ptp(y) <= _ROUNDING * np.abs(y).max()
        slope = 0.0 if level else float(dx @ dy / (dx @ dx))
        intercept = float(y.mean() - slope * x.mean())
        a = slope if form == "linear" else math.exp(min(_LARGEST_EXPONENT, intercept))
        b = intercept if form == "linear" else slope
        fit = None if level or not dy @ dy else min(1.0, float(slope * (dx @ dy) / (dy @ dy)))
        yield Regression(curve=name, form=form, a=a, b=b, r_squared=fit)
