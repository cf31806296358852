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
    LACKED_HOURS,
    NO_CONTRACTOR,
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
def count_planned(world: World, task: Any, more: int) -> None:
    """Planned work joins its queue, or leaves it."""
    job = world.jobs[task.job]
    world.machines[task.machine].queued += more
    if job.takes_part == WHEN_BEGUN:
        shelf = world.shelves[job.shelf]
        shelves.tally_shelf(world, shelf)
        shelf.services += more
        # It lacked its part for the shelf's empty hours on leaving, less those on joining.
        world.tally[job.tally + LACKED_HOURS] -= more * shelf.empty


@pasted
def _begin_planned(world: World, index: int) -> None:
    """Planned work takes its part and stops its machine only now."""
    task = world.tasks[index]
    job = world.jobs[task.job]
    count_planned(world, task, -1)
    if job.takes_part == WHEN_BEGUN:
        shelves.take(world, index)
    if job.stops:
        machines.stop(world, task.machine)
        replay(world.timers, task.machine, NEVER)


@inlined
def _occupy(world: World, index: int, crew: Any) -> None:
    """A job takes its posts. The crew's tally must be up to date."""
    task = world.tasks[index]
    crew.busy += world.jobs[task.job].posts
    link(world.links, index, crew.at_work)
    await_event(world, index, task.left, FINISH)


@pasted
def _can_begin(world: World, task: Any) -> bool:
    """Planned work needs its machine up, and its part on the shelf."""
    job = world.jobs[task.job]
    if not job.planned:
        return True
    has_part = job.takes_part != WHEN_BEGUN or world.shelves[job.shelf].on_hand > 0
    return bool(has_part and world.machines[task.machine].state != DOWN)


@pasted
def _next_in_line(world: World, crew: Any) -> Any:
    """The job whose turn it is, or the crew's `at_work` if none can begin.

    A job that waits for more posts holds up all that have not begun, but for higher priorities.
    """
    free = crew.on_duty - crew.busy
    last = crew.last_queue
    head = INDEX(crew.at_work + _PAUSED_RING)
    index = world.links[head, NEXT]
    while index != head:
        job = world.jobs[world.tasks[index].job]
        if job.posts <= free:
            return index
        last = min(last, INDEX(job.queue - 1))
        index = world.links[index, NEXT]
    head = INDEX(crew.at_work + _FIRST_QUEUE)
    while head <= last:
        index = world.links[head, NEXT]
        while index != head:
            if _can_begin(world, world.tasks[index]):
                return index if world.jobs[world.tasks[index].job].posts <= free else crew.at_work
            index = world.links[index, NEXT]
        head = INDEX(head + 1)
    return crew.at_work


@inlined
def fill_posts(world: World, crew: Any) -> None:
    """Free posts take the jobs whose turn it is. The crew's tally must be up to date."""
    while crew.waiting and crew.busy < crew.on_duty:
        index = _next_in_line(world, crew)
        if index == crew.at_work:
            return
        unlink(world.links, index)
        crew.waiting -= 1
        task = world.tasks[index]
        job = world.jobs[task.job]
        if world.fleets[task.fleet].since != world.clock[0].now:
            tally_fleet(world, world.fleets[task.fleet])
        if job.planned and task.state == QUEUED:
            _begin_planned(world, index)
        task.waited += world.clock[0].now - task.since
        move(world, task, AT_WORK)
        _occupy(world, index, crew)


@pasted
def recheck(world: World) -> None:
    """Every crew looks at its queue again."""
    world.clock[0].recheck = 0
    for number in range(len(world.crews)):
        crew = world.crews[number]
        tally_crew(world, crew)
        fill_posts(world, crew)


@pasted
def arrive(world: World, index: int, job: Any, crew: Any) -> None:
    """A job needs its crew: it begins at once, or joins its queue."""
    task = world.tasks[index]
    task.waited = 0.0
    world.tally[job.tally + ARRIVED] += 1
    if crew.busy + job.posts <= crew.on_duty and not crew.waiting and not job.planned:
        task.state = AT_WORK
        _occupy(world, index, crew)
        return
    task.state = QUEUED
    link(world.links, index, job.queue)
    crew.waiting += 1
    replay(world.timers, task.timer, NEVER)
    if job.planned:
        count_planned(world, task, 1)


@pasted
def find_no_post(world: World, index: int, job: Any, crew: Any) -> None:
    """A job that has just come could not begin. A failure goes to the contractor, if any."""
    task = world.tasks[index]
    world.tally[job.tally + FOUND_NO_POST] += 1
    if crew.call_out != NO_CONTRACTOR and not job.planned and not job.outside:
        unlink(world.links, index)
        crew.waiting -= 1
        world.tally[job.tally + CALLED_OUT] += 1
        task.state = CALLING
        task.waited = crew.call_out * quantile(world.laws, EXPONENTIAL_ROW, fraction(task.travel))
        await_event(world, index, task.waited, CONTRACTOR)


@pasted
def change_shift(world: World, crew: Any, on_duty: int) -> None:
    """The jobs that took their posts last pause until the posts suffice."""
    tally_crew(world, crew)
    crew.on_duty = on_duty
    too_many = crew.busy - on_duty
    index = world.links[crew.at_work, PREVIOUS]
    while too_many > 0 and index != crew.at_work:
        task = world.tasks[index]
        earlier = world.links[index, PREVIOUS]
        task.left = task.at - world.clock[0].now
        too_many -= world.jobs[task.job].posts
        if task.left >= INSTANT:
            move(world, task, PAUSED)
            unlink(world.links, index)
            link(world.links, index, world.links[crew.at_work + _PAUSED_RING, NEXT])
            crew.busy -= world.jobs[task.job].posts
            crew.waiting += 1
            replay(world.timers, task.timer, NEVER)
        index = earlier
