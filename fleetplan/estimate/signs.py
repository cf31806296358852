"""The figures by which explanations are told apart, taken alike from the log and from a rerun.

Each has a tolerance: how far a real log strays even from the right explanation, through slips of
the pen and habits that no model has. A longer log does not narrow it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fleetplan.estimate import loops, queue
from fleetplan.estimate.sample import Sample, Trace
from fleetplan.model.results import Array

_MEAN_TOLERANCE = 0.015  # of a logarithm
_ROUGH_MEAN_TOLERANCE = 0.1  # where the log has no clock times
_SHAPE_TOLERANCE = 0.03
_SHARE_TOLERANCE = 0.015  # of a share's square root, whose noise does not depend on its size
_TIE_TOLERANCE = 0.015  # of a correlation
_SLIPS = 0.003  # a share so small is as good as none
_ONE_STOP = 0.35  # over the root of their number: the part of a share's root that one slip makes
_FLAT = 0.03  # a variance of softened times: series that vary less are not tied to anything
_LONG = 0.98  # a time counts for at most twice this quantile, so that a few do not decide
_SHORT = 0.1  # of the mean time
_AT_ONCE = 0.01  # of the mean stop: moments closer together are the same
_MEMORY = 8  # the stops before one, whose times show a long busy spell

Sign = tuple[float, float]
"""A figure and its tolerance."""


def _share(flags: Array) -> Sign:
    count = max(len(flags), 1)
    tolerance = math.hypot(_SHARE_TOLERANCE, _ONE_STOP / math.sqrt(count))
    return math.sqrt(np.count_nonzero(flags) / count + _SLIPS), tolerance


def _tie(centred: Array, other: Array) -> Sign:
    """The correlation of two series, of which the first has mean 0."""
    other = other - other.sum() / len(other)
    flat = _FLAT * len(other)
    scale = math.sqrt((centred @ centred + flat) * (other @ other + flat))
    return float(centred @ other) / scale, _TIE_TOLERANCE


class Signs:
    """Reads a trace. Its times run from the failure to the repair's start, if that is logged."""

    def __init__(self, sample: Sample, other_posts: Sequence[int]) -> None:
        self._sample = sample
        posts = sample.setting.posts or 1
        self._posts = posts
        self._levels = np.unique([1, max(1, posts - 1), posts, *other_posts])
        self._slack = max(queue.SLACK_H, _AT_ONCE * sample.mean_stop_h)
        times = self._times(sample.logged)[sample.logged.is_failure]
        self._longest = 2 * max(float(np.quantile(times, _LONG)), sample.repair.mean_h, self._slack)
        self._unit = float(np.minimum(times, self._longest).mean()) + self._slack
        self.logged, self.tolerances = np.array([*self._signs(sample.logged)]).T

    def of(self, trace: Trace) -> Array:
        """The figures of a rerun, in the order of `logged`."""
        return np.array([value for value, _ in self._signs(trace)])

    def _times(self, trace: Trace) -> Array:
        return trace.began - trace.down if self._sample.has_starts else self._sample.length(trace)

    def _soft(self, hours: Array) -> Array:
        return np.asarray(np.log(np.minimum(hours, self._longest) / self._unit + _SHORT))

    def _signs(self, trace: Trace) -> Iterator[Sign]:
        times = self._times(trace)
        failures = times[trace.is_failure] if trace.is_failure.any() else times
        mean = float(np.minimum(failures, self._longest).mean()) + self._slack
        if not self._sample.clocked:
            yield float(np.log(mean)), _ROUGH_MEAN_TOLERANCE
            return
        yield float(np.log(mean)), _MEAN_TOLERANCE
        soft = self._soft(times)
        yield float(soft.mean() - np.log(mean / self._unit + _SHORT)), _SHAPE_TOLERANCE
        mark = trace.began if self._sample.has_starts else trace.ended
        ahead = loops.watch(trace.down, mark, trace.ended, self._levels, self._slack)
        yield from self._ties(soft - soft.mean(), ahead)
        if self._sample.has_starts:
            yield from self._of_starts(trace, times, ahead)
        else:
            yield from self._of_ends(trace, times, ahead)

    def _ties(self, soft: Array, ahead: loops.Ahead) -> Iterator[Sign]:
        """In a queue, a stop is long when those before it are. After its own delay it is not."""
        for clear_h in ahead.clear_h:
            yield _tie(soft, self._soft(clear_h))
        yield _tie(soft, np.sqrt(ahead.crowd))
        so_far = np.cumsum(soft) - soft
        recent = so_far - np.append(np.zeros(_MEMORY), so_far)[: len(soft)]
        yield _tie(soft, recent)
        # Among stops that find a post free, only hidden work ties a wait to the one before.
        free = soft[ahead.crowd < self._posts]
        yield _tie(free[1:] - free.mean(), free[:-1]) if len(free) > 2 else (0.0, _TIE_TOLERANCE)

    def _of_ends(self, trace: Trace, times: Array, ahead: loops.Ahead) -> Iterator[Sign]:
        """With n posts in turn, no stop overtakes n others, and n + 1 ends lie a repair apart."""
        yield float(np.mean(np.exp(-times / (_SHORT * self._unit)))), _SHAPE_TOLERANCE / 2
        for level in self._levels:
            yield _share(ahead.passed >= level)
        yield _share(ahead.passed > self._posts)
        ends = np.sort(trace.ended)
        for apart in np.unique([1, self._posts]):
            gaps = (ends[apart:] - ends[:-apart]) / (2 * _SHORT * self._unit)
            yield float(np.sqrt(np.exp(-gaps).sum() / len(ends))), _SHARE_TOLERANCE

    def _of_starts(self, trace: Trace, times: Array, ahead: loops.Ahead) -> Iterator[Sign]:
        """Who waited though a post seemed free, and who began just as another ended."""
        if not self._sample.repair_is_known:
            repairs = (trace.ended - trace.began) / self._sample.mean_stop_h + _SHORT
            yield float(np.log(repairs.mean())), _MEAN_TOLERANCE
            yield float(np.log(repairs / repairs.mean()).mean()), _SHAPE_TOLERANCE
        waited = times > self._slack
        ends = np.sort(trace.ended)
        over = np.searchsorted(ends, trace.began + self._slack)
        handed_over = waited & (over > np.searchsorted(ends, trace.began - self._slack))
        beside = np.searchsorted(np.sort(trace.began), trace.began) - over
        yield _share(waited & (ahead.crowd == 0))
        yield _share(waited & (ahead.crowd < self._posts))
        yield _share(~waited)
        yield _share(handed_over)
        yield _share(handed_over & (beside < self._posts - 1))
        yield _share(ahead.passed > 0)
        for level in self._levels[self._levels < self._posts]:
            yield _share(beside >= level)
