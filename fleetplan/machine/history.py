"""What `history` reports: a semi-Markov process, identified from a log of states."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fleetplan.machine.process import long_run
from fleetplan.markov.shapes import p_exponential_ks, shape_of
from fleetplan.model import limits
from fleetplan.model.errors import Checks, quoted, refuse, suggestion
from fleetplan.model.fleet import Demand
from fleetplan.model.record import Stay
from fleetplan.model.results import Result, optional

ENOUGH = 40  # transitions, which give their mean time within about a third
_INSTANT = 1e-4  # hours: a gap or overlap below a second is rounding


@dataclass(frozen=True, kw_only=True)
class StayFit:
    """The stays in `state` that ended in `next_state`; all its stays where that is None."""

    state: str
    next_state: str | None
    count: int
    mean_h: float
    p_exponential: float | None
    best_law: str | None


@dataclass(frozen=True, kw_only=True)
class History(Result):
    """How long each state lasts and what follows it, as a log of states shows."""

    BRIEF = ("method", "horizon_h")

    method: str
    probabilities: Mapping[str, float]
    mean_sojourn_h: Mapping[str, float | None]
    transition_probabilities: Mapping[str, Mapping[str, float]]
    transition_counts: Mapping[str, Mapping[str, int]]
    conditional_sojourn_h: Mapping[str, Mapping[str, float]]
    initial_counts: Mapping[str, int]
    initial_probabilities: Mapping[str, float]
    fits: tuple[StayFit, ...]
    warnings: tuple[str, ...]
    horizon_h: float | None = optional()
    expected_h: Mapping[str, float] | None = optional()
    demand: tuple[Demand, ...] | None = optional()

    def rows(self) -> list[dict[str, Any]]:
        """A row for each state."""
        return [
            {"state": name, "probability": share, "mean_sojourn_h": self.mean_sojourn_h[name]}
            for name, share in self.probabilities.items()
        ]


def _sequence(
    stays: list[Stay], idle: str | None, span: tuple[float | None, float | None], checks: Checks
) -> list[tuple[str, float]]:
    """One machine's states with their lengths, gaps filled and repeats joined."""
    start, end = span
    spells: list[tuple[str, float]] = []
    now = stays[0].start if start is None else start
    last = stays[0]
    if end is not None:
        stays = [*stays, stays[-1]._replace(start=end, state="")]
    for stay in stays:
        if stay.start < now - _INSTANT:
            checks.add(
                f"This stay in '{stay.state}' starts {now - stay.start:.4g} h before the one in "
                f"'{last.state}' ends ({last.place}). Rows of a history must not overlap.",
                place=stay.place,
            )
        elif stay.start > now + _INSTANT and idle is None:
            checks.add(
                f"No state covers {stay.start - now:.4g} h next to this row. Name the state that "
                "fills such gaps with --idle STATE.",
                place=stay.place,
            )
        elif stay.start > now + _INSTANT:
            spells.append((idle or "", stay.start - now))
        if stay.state:
            spells.append((stay.state, stay.end - stay.start))
        if stay.end >= now:
            now = stay.end
            last = stay
    return [(state, sum(h for _, h in run)) for state, run in groupby(spells, lambda s: s[0])]


def _fit(state: str, next_state: str | None, hours: Sequence[float]) -> StayFit:
    times = np.array(hours)
    shape = shape_of(times, np.empty(0))
    return StayFit(
        state=state,
        next_state=next_state,
        count=len(times),
        mean_h=float(times.mean()),
        p_exponential=p_exponential_ks(times),
        best_law=shape.fits[0].law if shape else None,
    )


def _limit_probabilities(
    names: list[str], stays: Mapping[str, Mapping[str, list[float]]]
) -> list[float]:
    """A last state that was never seen to end says nothing of the long run, and is left out."""
    index = {name: i for i, name in enumerate(names)}
    kept = set(stays)
    while (left := {name for name in kept if kept & set(stays[name])}) != kept:
        kept = left
    if not kept:
        raise refuse("The log never returns to a state, so it shows no process. Give a longer one.")
    counts = sparse.lil_array((len(names), len(names)))
    means = np.ones(len(names))
    for name in kept:
        total = sum(len(hours) for after, hours in stays[name].items() if after in kept)
        means[index[name]] = np.concatenate(list(stays[name].values())).mean()
        for after in kept & set(stays[name]):
            counts[index[name], index[after]] = len(stays[name][after]) / total
    first = min(index[name] for name in kept)
    order = np.roll(np.arange(len(names)), -first)
    run = long_run(counts.tocsr()[order][:, order], means[order], [names[i] for i in order])
    return list(np.roll(run.shares, first).tolist())


def _demand(
    shares: Mapping[str, float], needs: Mapping[str, int], idle: str | None
) -> tuple[Demand, ...]:
    checks = Checks()
    for name in needs.keys() - shares.keys():
        checks.add(f"'{name}' is no state of the log. {suggestion(name, shares)}", "needs")
    if missing := [name for name in shares if name not in needs and name != idle]:
        checks.add(
            f"The machines needed in {quoted(missing)} are not given. "
            f'Add --needs "{missing[0]}=1", and so on.',
            "needs",
        )
    checks.finish()
    totals: dict[int, float] = {}
    for name, share in shares.items():
        totals[needs.get(name, 0)] = totals.get(needs.get(name, 0), 0.0) + share
    return tuple(Demand(share=min(1.0, totals[level]), required=level) for level in sorted(totals))


def _warnings(names: list[str], counts: Mapping[str, Mapping[str, int]]) -> Iterator[str]:
    rare = [
        f"{a} to {b}" for a, row in counts.items() for b, count in row.items() if count < ENOUGH
    ]
    if rare:
        yield f"Seen fewer than {ENOUGH} times, so their figures are rough: {quoted(rare)}."
    if endless := [name for name in names if not counts[name]]:
        yield f"Never seen to end, so left out of the long run: {quoted(endless)}."


def identify(
    rows: Sequence[Stay],
    idle: str | None,
    span: tuple[float | None, float | None],
    horizon: float | None,
    needs: Mapping[str, int],
) -> History:
    """`span` is the window, where one is given. With `idle`, a log's last stay ends in it."""
    checks = Checks()
    initial = Counter[str]()
    checks.number("horizon", horizon, positive=True)
    stays: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    seen: dict[str, None] = {}
    for _, of_machine in groupby(sorted(rows), lambda stay: stay.machine):
        spells = _sequence(list(of_machine), idle, span, checks)
        if idle and spells[-1][0] != idle and span[1] is None:
            spells.append((idle, 0.0))
        initial[spells[0][0]] += 1
        seen |= dict.fromkeys(state for state, _ in spells)
        for (state, hours), (after, _) in pairwise(spells):
            stays[state][after].append(hours)
    if len(seen) > limits.STATES:
        checks.add(f"The log has {len(seen):,} states, above the limit of {limits.STATES:,}.")
    checks.finish()
    names = list(seen)
    shares = dict(zip(names, _limit_probabilities(names, stays), strict=True))
    counts = {a: {b: len(hours) for b, hours in stays[a].items()} for a in names}
    whole = {
        a: _fit(a, None, [h for hours in stays[a].values() for h in hours])
        for a in names
        if counts[a]
    }
    parts = [_fit(a, b, hours) for a in names for b, hours in stays[a].items()]
    return History(
        method="estimated",
        probabilities=shares,
        mean_sojourn_h={name: whole[name].mean_h if name in whole else None for name in names},
        transition_probabilities={
            a: {b: n / whole[a].count for b, n in counts[a].items()} for a in names
        },
        transition_counts=counts,
        conditional_sojourn_h={a: {b: sum(h) / len(h) for b, h in stays[a].items()} for a in names},
        initial_counts={name: initial[name] for name in names},
        initial_probabilities={name: initial[name] / initial.total() for name in names},
        fits=(*whole.values(), *parts),
        warnings=tuple(_warnings(names, counts)),
        horizon_h=horizon,
        expected_h={name: share * horizon for name, share in shares.items()} if horizon else None,
        demand=_demand(shares, needs, idle) if needs else None,
    )
