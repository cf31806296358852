"""The account of a log: its weighed explanations, and the split that the main one gives."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetplan.estimate.explanations import PLAIN_QUEUE, assumed
from fleetplan.estimate.sample import Arrivals, Sample
from fleetplan.estimate.setting import Setting
from fleetplan.estimate.split import Basis, Split, split_of
from fleetplan.estimate.workings import MeanHours, Weighed, Workings, times_of
from fleetplan.model import limits
from fleetplan.model.results import Array
from fleetplan.review.timeline import Timeline

FEWEST_FAILURES = 20  # reruns of fewer would tell nothing
_NEARLY_AS_LIKELY = 0.3  # of the leading weight: a commoner explanation with so much is reported
_RERUNS = 4  # behind the mean wait of one explanation
_LONGEST_SHARE = 3  # in mean stops: a longer stop has no more repair in it for that
_FAR_LONGER = 1.3  # times the mean stop
_SHOWN_WEIGHT = 0.005


@dataclass(frozen=True)
class Account:
    """`was_rerun` is false where the weights are only priors."""

    sample: Sample
    weighed: tuple[Weighed, ...]
    was_rerun: bool

    @property
    def likely(self) -> list[Weighed]:
        """Those that the log leaves any weight, the heaviest first."""
        kept = (each for each in self.weighed if each.weight >= _SHOWN_WEIGHT)
        return sorted(kept, key=lambda each: -each.weight)

    @cached_property
    def main(self) -> Weighed:
        """The one whose figures are reported: the commonest of those that lead."""
        if self.sample.split.basis is Basis.AVAILABILITY and not self.sample.clocked:
            # With no signs to go by, the longest repairs that the log allows are reported.
            return next(each for each in self.weighed if each.explanation.name == PLAIN_QUEUE)
        return max(self.leaders, key=lambda each: each.explanation.prior)

    @property
    def leaders(self) -> list[Weighed]:
        """Those that are nearly as likely as the likeliest."""
        least = _NEARLY_AS_LIKELY * self.likely[0].weight
        return [each for each in self.likely if each.weight >= least]

    @property
    def misfit(self) -> float:
        """How far the logged signs lie from the best explanation's: about 1 for the right one."""
        return min(each.misfit for each in self.likely)

    @property
    def delay_is_open(self) -> bool:
        """Whether stops may hold a delay that the log has no clock times to show."""
        delayed = any(each.explanation.has("delay_share") for each in self.likely)
        return delayed and not (self.sample.clocked or self.sample.split.repair_is_logged)

    def reads_directly(self, weighed: Weighed) -> bool:
        """Whether the split that the log shows by itself is that of this explanation."""
        setting = self.sample.setting
        if weighed.explanation.name != PLAIN_QUEUE:
            return False
        if not self.was_rerun:
            return True
        if self.sample.split.basis is Basis.AVAILABILITY:
            return weighed is self.main
        hides_waits = any(setting.other_work) or self.sample.split.basis is Basis.LABOUR
        return not (setting.ends_are_late or hides_waits)

    def per_failure(self, hours: Array) -> float:
        """The mean of each job's `hours` within the window, over the failures."""
        line = self.sample.line
        return float(inside(line, hours)[line.is_failure].sum() / line.failures.failures.sum())

    @cached_property
    def arrivals(self) -> Arrivals:
        """The stops that reruns start from."""
        return self.sample.arrivals(np.random.default_rng(0))

    def waiting_h(self, workings: Workings, reruns: int) -> float:
        """The mean wait for a post of a failure, with today's posts."""
        if not self.was_rerun:
            split = self.sample.split
            jobs = self.sample.line.jobs
            return self.per_failure(jobs.up - jobs.down - split.repair - split.before - split.after)
        from fleetplan.estimate.rerun import rerun  # it needs numba

        rng = np.random.default_rng(0)
        runs = (rerun(self.sample, self.arrivals, workings, rng) for _ in range(reruns))
        return float(np.mean([run.waiting_h for run in runs]))

    def overruns(self, workings: Workings) -> bool:
        """Whether repairs and waiting alone would make stops far longer than the log's."""
        if not self.was_rerun:
            return False
        hours = times_of(self.sample, workings).repair_h + self.waiting_h(workings, 1)
        return hours > _FAR_LONGER * self.sample.mean_stop_h

    def times(self, workings: Workings, reruns: int = _RERUNS) -> MeanHours:
        """The mean hours of a failure, with the delay as all of a stop that holds no post."""
        sample = self.sample
        split = sample.split
        times = times_of(sample, workings, rerun=self.was_rerun)
        if not self.was_rerun or (sample.repair_is_known and workings.size == 1):
            # The sample is only the recent stops, so the whole log gives the mean.
            times = times._replace(repair_h=times.planned_share * self.per_failure(split.repair))
        jobs = sample.line.jobs
        if times.delay_h or sample.setting.ends_are_late:
            rest = self.per_failure(jobs.up - jobs.down) - times.repair_h
            return times._replace(delay_h=max(0.0, rest - self.waiting_h(workings, reruns)))
        return times._replace(delay_h=self.per_failure(split.after + split.before * split.outage))

    @cached_property
    def split(self) -> Split:
        """Of each stop, by the main explanation."""
        shown = self.sample.split
        if self.reads_directly(self.main):
            return shown
        line = self.sample.line
        times = self.times(self.main.likeliest)
        room = line.jobs.up - line.jobs.down - shown.after
        split = shown
        if not self.sample.repair_is_known:
            calls = np.maximum(line.jobs.failures, 1)
            shape = np.minimum(room, _LONGEST_SHARE * self.sample.mean_stop_h * calls)
            repair = np.minimum(room, shape * times.repair_h / (self.per_failure(shape) or 1))
            repair = np.where(line.is_failure, repair, shape * times.planned_share)
            untimed = np.zeros(len(room), dtype=bool)
            split = replace(shown, repair=repair, timed=untimed, basis=Basis.STATISTICS)
        rest = np.maximum(room - split.repair, 0)
        waiting = self.per_failure(rest + shown.after) - times.delay_h
        # No plan may save more waiting than the report shows, so rival explanations count here.
        expected = sum(each.weight * self.waiting_h(each.likeliest, 1) for each in self.likely)
        may_wait = rest * ~shown.outage
        share = np.clip(max(waiting, expected) / (self.per_failure(may_wait) or 1), 0, 1)
        return replace(split, before=rest - share * may_wait)


def inside(line: Timeline, hours: Array) -> Array:
    """The part of each job's `hours` that lies in the window."""
    jobs = line.jobs
    return np.asarray(hours * jobs.inside / np.maximum(jobs.up - jobs.down, 1e-300))


def account_of(line: Timeline, setting: Setting) -> Account:
    """Weigh the explanations, if today's posts are known and there is enough to rerun."""
    sample = Sample(line, setting, split_of(line, setting))
    enough = sample.failures >= FEWEST_FAILURES and sample.repair.mean_h > 0
    if enough and setting.posts and line.size <= limits.DETAILED_MACHINES:
        from fleetplan.estimate.weighing import weigh  # it needs numba

        return Account(sample, tuple(weigh(sample)), was_rerun=True)
    return Account(sample, tuple(assumed(sample)), was_rerun=False)
