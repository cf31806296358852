"""The rules of a crew: whose turn it is, who pauses, and when the contractor is called."""

from __future__ import annotations

from typing import Any

from fleetplan.engine.simulation import machines, shelves
from fleetplan.engine.simulation.compiling import inlined, pasted
from fleetplan.engine.simulation.layout import (
    ARRIVED,
    AT_WORK,
    CALLED_OUT,
    CALLING,
    CONTRACTOR,
    DOWN,
    EXPONENTIAL_ROW,
    FINISH,
    FOUND_NO_POST,
    INDEX,
    PAUSED,
    QUEUED,
    WHEN_BEGUN,
    World,
)
from fleetplan.engine.simulation.primitives import (
    INSTANT,
    NEVER,
    NEXT,
    PREVIOUS,
    await_event,
    fraction,
    link,
    move,
    quantile,
    replay,
    tally_crew,
    tally_fleet,
    unlink,
)

# The heads of a crew's other rings follow that of its jobs at work.
_PAUSED_RING = 1
_FIRST_QUEUE = 2


@inlined
def count_planned(w: World, task: Any, more: int) -> None:
    """Planned work joins its queue, or leaves it."""
    job = w.jobs[task.job]
    w.machines[task.machine].queued += more
    if job.takes_part == WHEN_BEGUN:
        shelves.tally_shelf(w, w.shelves[job.shelf])
        w.shelves[job.shelf].services += more


@pasted
def _begin_planned(w: World, index: int) -> None:
    """Planned work takes its part and stops its machine only now."""
    task = w.tasks[index]
    job = w.jobs[task.job]
    count_planned(w, task, -1)
    if job.takes_part == WHEN_BEGUN:
        shelves.take(w, index)
    if job.stops:
        task.stopped = w.clock[0].now
        machines.stop(w, task.machine)
        replay(w.timers, task.machine, NEVER)


@inlined
def _occupy(w: World, index: int, crew: Any) -> None:
    """A job takes its posts. The crew's tally must be up to date."""
    task = w.tasks[index]
    crew.busy += w.jobs[task.job].posts
    link(w.links, index, crew.at_work)
    await_event(w, index, task.left, FINISH)


@pasted
def _can_begin(w: World, task: Any) -> bool:
    """Planned work needs its machine up, and its part on the shelf."""
    job = w.jobs[task.job]
    if not job.planned:
        return True
    has_part = job.takes_part != WHEN_BEGUN or w.shelves[job.shelf].on_hand > 0
    return bool(has_part and w.machines[task.machine].state != DOWN)


@pasted
def _next_in_line(w: World, crew: Any) -> Any:
    """The job whose turn it is, or the crew's `at_work` if none can begin.

    A job that waits for more posts holds up all that have not begun, but for higher priorities.
    """
    free = crew.on_duty - crew.busy
    last = crew.last_queue
    head = INDEX(crew.at_work + _PAUSED_RING)
    index = w.links[head, NEXT]
    while index != head:
        job = w.jobs[w.tasks[index].job]
        if job.posts <= free:
            return index
        last = min(last, INDEX(job.queue - 1))
        index = w.links[index, NEXT]
    head = INDEX(crew.at_work + _FIRST_QUEUE)
    while head <= last:
        index = w.links[head, NEXT]
        while index != head:
            if _can_begin(w, w.tasks[index]):
                return index if w.jobs[w.tasks[index].job].posts <= free else crew.at_work
            index = w.links[index, NEXT]
        head = INDEX(head + 1)
    return crew.at_work


@inlined
def fill_posts(w: World, crew: Any) -> None:
    """Free posts take the jobs whose turn it is. The crew's tally must be up to date."""
    while crew.waiting and crew.busy < crew.on_duty:
        index = _next_in_line(w, crew)
        if index == crew.at_work:
            return
        unlink(w.links, index)
        crew.waiting -= 1
        task = w.tasks[index]
        job = w.jobs[task.job]
        if w.fleets[task.fleet].since != w.clock[0].now:
            tally_fleet(w, w.fleets[task.fleet])
        if job.planned and task.state == QUEUED:
            _begin_planned(w, index)
        task.waited += w.clock[0].now - task.since
        move(w, task, AT_WORK)
        _occupy(w, index, crew)


@pasted
def recheck(w: World) -> None:
    """Every crew looks at its queue again."""
    w.clock[0].recheck = 0
    for number in range(len(w.crews)):
        crew = w.crews[number]
        tally_crew(w, crew)
        fill_posts(w, crew)


@pasted
def arrive(w: World, index: int, job: Any, crew: Any) -> None:
    """A job needs its crew: it begins at once, or joins its queue."""
    task = w.tasks[index]
    task.waited = 0.0
    w.tally[job.tally + ARRIVED] += 1
    if crew.busy + job.posts <= crew.on_duty and not crew.waiting and not job.planned:
        task.state = AT_WORK
        _occupy(w, index, crew)
        return
    task.state = QUEUED
    link(w.links, index, job.queue)
    crew.waiting += 1
    replay(w.timers, task.timer, NEVER)
    if job.planned:
        count_planned(w, task, 1)


@pasted
def find_no_post(w: World, index: int, job: Any, crew: Any) -> None:
    """A job that has just come could not begin. A failure goes to the contractor, if any."""
    task = w.tasks[index]
    w.tally[job.tally + FOUND_NO_POST] += 1
    if crew.call_out >= 0 and not job.planned and not job.outside:
        unlink(w.links, index)
        crew.waiting -= 1
        w.tally[job.tally + CALLED_OUT] += 1
        task.state = CALLING
        task.waited = crew.call_out * quantile(w.laws, EXPONENTIAL_ROW, fraction(task.travel))
        await_event(w, index, task.waited, CONTRACTOR)


@pasted
def change_shift(w: World, crew: Any, on_duty: int) -> None:
    """The jobs that took their posts last pause until the posts suffice."""
    tally_crew(w, crew)
    crew.on_duty = on_duty
    too_many = crew.busy - on_duty
    index = w.links[crew.at_work, PREVIOUS]
    while too_many > 0 and index != crew.at_work:
        task = w.tasks[index]
        earlier = w.links[index, PREVIOUS]
        task.left = task.at - w.clock[0].now
        too_many -= w.jobs[task.job].posts
        if task.left >= INSTANT:
            move(w, task, PAUSED)
            unlink(w.links, index)
            link(w.links, index, w.links[crew.at_work + _PAUSED_RING, NEXT])
            crew.busy -= w.jobs[task.job].posts
            crew.waiting += 1
            replay(w.timers, task.timer, NEVER)
        index = earlier
