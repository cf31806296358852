"""Decision diagrams for monotone functions. Nothing recurses, so depth is no limit."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

FALSE = 0
TRUE = 1
_LEAF = 1 << 30  # the variable of FALSE and TRUE, which comes after all others
_WORK = 1_000_000  # pairs of nodes to combine: a few seconds
_IMPOSSIBLE = 1e4  # stands for -ln 0


class TooLarge(Exception):
    """The diagram outgrew its budget."""


class Evaluation(NamedTuple):
    """The chances that a function is true and false, and the former's slope in each variable."""

    true: float
    false: float
    slopes: list[float]


class _Way(NamedTuple):
    """A cut set in the making. Costs are negative logarithms of chances."""

    least_cost: float  # of any cut set that it can become
    cost: float  # of its members
    node: int
    members: tuple[int, ...]


class _Nodes:
    """Node i tests `variable[i]`. A node's children are older than it, so their ids are lower."""

    def __init__(self) -> None:
        self.variable = [_LEAF, _LEAF]
        self.low = [FALSE, TRUE]
        self.high = [FALSE, TRUE]
        self._ids: dict[tuple[int, int, int], int] = {}
        self._work = 0

    def node(self, variable: int, low: int, high: int) -> int:
        """The one node with these children, which is added if it is new."""
        node = self._ids.setdefault((variable, low, high), len(self.low))
        if node == len(self.low):
            self.variable.append(variable)
            self.low.append(low)
            self.high.append(high)
        return node

    def halves(self, node: int, variable: int) -> tuple[int, int]:
        """The node with `variable` false, and true."""
        if self.variable[node] == variable:
            return self.low[node], self.high[node]
        return node, node

    def combine(
        self,
        a: int,
        b: int,
        shortcut: Callable[[int, int], int | None],
        known: dict[tuple[int, int], int],
    ) -> int:
        """An operation on two nodes, which `shortcut` settles for the leaves."""
        pending = [(a, b, -1)]
        results = list[int]()
        while pending:
            a, b, variable = pending.pop()
            if variable >= 0:
                high = results.pop()
                low = results.pop()
                known[a, b] = self.node(variable, low, high)
                results.append(known[a, b])
            elif (result := shortcut(a, b)) is not None:
                results.append(result)
            elif (a, b) in known:
                results.append(known[a, b])
            else:
                self._work += 1
                if self._work > _WORK:
                    raise TooLarge
                variable = min(self.variable[a], self.variable[b])
                a0, a1 = self.halves(a, variable)
                b0, b1 = self.halves(b, variable)
                pending += (a, b, variable), (a1, b1, -1), (a0, b0, -1)
        return results[0]

    def below(self, root: int) -> list[int]:
        """The inner nodes that `root` reaches, children first."""
        seen = {FALSE, TRUE}
        pending = [root]
        while pending:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                pending += self.low[node], self.high[node]
        return sorted(seen)[2:]


def _both(a: int, b: int) -> int | None:
    if a in (FALSE, b) or b == TRUE:
        return a
    return b if b == FALSE or a == TRUE else None


def _either(a: int, b: int) -> int | None:
    if a in (TRUE, b) or b == FALSE:
        return a
    return b if b == TRUE or a == FALSE else None


class Functions(_Nodes):
    """A reduced, ordered binary decision diagram."""

    def __init__(self) -> None:
        super().__init__()
        self._ands: dict[tuple[int, int], int] = {}
        self._ors: dict[tuple[int, int], int] = {}

    def node(self, variable: int, low: int, high: int) -> int:
        """A node, unless its variable makes no difference."""
        return low if low == high else super().node(variable, low, high)

    def at_least(self, needs: int, inputs: Sequence[int]) -> int:
        """True when `needs` of the inputs are. Cheapest with the inputs in the variables' order."""
        counts = [TRUE] + [FALSE] * needs
        for taken, item in enumerate(reversed(inputs), 1):
            for k in range(min(needs, taken), max(0, needs - len(inputs) + taken - 1), -1):
                with_item = self.combine(item, counts[k - 1], _both, self._ands)
                counts[k] = self.combine(with_item, counts[k], _either, self._ors)
        return counts[needs]

    def evaluate(self, root: int, chances: Sequence[float]) -> Evaluation:
        """The function at `root`, when each variable is true with its chance."""
        order = self.below(root)
        true = {FALSE: 0.0, TRUE: 1.0}
        false = {FALSE: 1.0, TRUE: 0.0}
        for node in order:
            p = chances[self.variable[node]]
            low = self.low[node]
            high = self.high[node]
            true[node] = p * true[high] + (1 - p) * true[low]
            false[node] = p * false[high] + (1 - p) * false[low]
        reach = dict.fromkeys(true, 0.0) | {root: 1.0}
        slopes = [0.0] * len(chances)
        for node in reversed(order):
            p = chances[self.variable[node]]
            low = self.low[node]
            high = self.high[node]
            # Of two equal differences, take the one between the smaller numbers.
            gap = true[high] - true[low] if true[low] < 0.5 else false[low] - false[high]
            slopes[self.variable[node]] += reach[node] * max(0.0, gap)
            reach[low] += reach[node] * (1 - p)
            reach[high] += reach[node] * p
        return Evaluation(min(1.0, true[root]), false[root], slopes)

    def single_causes(self, root: int) -> list[int]:
        """The variables that make `root` true on their own."""
        causes = []
        while root > TRUE:
            rest = self.high[root]
            while rest > TRUE:
                rest = self.low[rest]
            if rest == TRUE:
                causes.append(self.variable[root])
            root = self.low[root]
        return causes


def _without(a: int, b: int) -> int | None:
    if a in (FALSE, b):
        return FALSE
    return a if b == FALSE else None


class CutSets(_Nodes):
    """The minimal sets of variables that make a function true, as a zero-suppressed diagram."""

    def __init__(self, functions: Functions, root: int) -> None:
        super().__init__()
        sets = {FALSE: FALSE, TRUE: TRUE}
        known = dict[tuple[int, int], int]()
        for node in functions.below(root):
            lacking = sets[functions.low[node]]
            having = sets[functions.high[node]]
            needed = self.combine(having, lacking, _without, known)
            sets[node] = self.node(functions.variable[node], lacking, needed)
        self.root = sets[root]

    def node(self, variable: int, low: int, high: int) -> int:
        """A node, unless no set holds its variable."""
        return low if high == FALSE else super().node(variable, low, high)

    def halves(self, node: int, variable: int) -> tuple[int, int]:
        """The sets without `variable`, and those with it."""
        if self.variable[node] == variable:
            return self.low[node], self.high[node]
        return node, FALSE

    def count(self) -> int:
        """The number of cut sets."""
        counts = {FALSE: 0, TRUE: 1}
        for node in self.below(self.root):
            counts[node] = counts[self.low[node]] + counts[self.high[node]]
        return counts[self.root]

    def likeliest_first(self, chances: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """The cut sets in order of their chances, by a best-first search."""
        costs = [-math.log(p) if p else _IMPOSSIBLE for p in chances]
        least = {FALSE: math.inf, TRUE: 0.0}
        for node in self.below(self.root):
            least[node] = min(
                least[self.low[node]], costs[self.variable[node]] + least[self.high[node]]
            )
        heap = [_Way(0.0, 0.0, self.root, ())]
        while heap:
            _, spent, node, members = heapq.heappop(heap)
            while node > TRUE:
                variable = self.variable[node]
                low = self.low[node]
                high = self.high[node]
                cost = spent + costs[variable]
                having = _Way(cost + least[high], cost, high, (*members, variable))
                lacking = _Way(spent + least[low], spent, low, members)
                better, worse = sorted((having, lacking), key=lambda way: way.least_cost)
                if worse.node != FALSE:
                    heapq.heappush(heap, worse)
                _, spent, node, members = better
            yield members
