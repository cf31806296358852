"""Warnings of inputs that change nothing, or that may not mean what their writer thinks."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from fleetplan.model import schema
from fleetplan.model.days_and_times import MINUTES_A_WEEK, days_in
from fleetplan.model.errors import label, quoted
from fleetplan.model.given import StatedInput
from fleetplan.model.numerals import name_key
from fleetplan.model.parts import part_keys
from fleetplan.model.pay import PeriodPrice
from fleetplan.model.units import HOURS_A_DAY, HOURS_A_WEEK, CalendarHours

_LOG_KEYS = schema.keys_of("Logs")
_CAPITAL_KEYS = {"post_capital", "spare_capital"}
_OWN_JOB_KEYS = ("delay", *schema.keys_of("Laws"))


def _unused_values(stated: StatedInput, command: str) -> Iterator[str]:
    values = stated.given
    fleet = stated.fleet
    if stated.log is None and (idle := [label(key) for key in values if key in _LOG_KEYS]):
        yield f"Not used, since no log is read: {', '.join(idle)}."
    if fleet.people_per_post and not fleet.hours_per_person:
        yield "People per post has no effect without Hours per person."
    if not fleet.own_job and (idle := [label(key) for key in values if key in _OWN_JOB_KEYS]):
        yield f"Not used, since the fleet has no MTBF of its own: {', '.join(idle)}."
    has_spares = fleet.spares or stated.costs.spare or stated.costs.spare_capital
    if fleet.standby_factor and not has_spares:
        yield "Standby factor has no effect without spares."
    spreading = [label(key) for key in ("life", "discount_rate") if key in values]
    if spreading and "life" in schema.USES[command] and not values.keys() & _CAPITAL_KEYS:
        yield f"Not used without Post capital or Spare capital: {', '.join(spreading)}."
    by_date = any(job.by_date for job in fleet.all_jobs)
    has_calendar = fleet.shifts or fleet.operating or fleet.crew or stated.log or by_date
    if command == "forecast" and "start" in values and not has_calendar:
        yield "Start has no effect without shifts or operating hours."


def _unused_rates(stated: StatedInput) -> Iterator[str]:
    groups = stated.fleet.groups
    if not groups:
        return
    if "kg" in stated.given and all(group.kg or (group.mtbf and group.mttr) for group in groups):
        yield "The fleet's Kg is not used, since every machine has its own rates."
    elif stated.given.keys() & {"mtbf", "mttr"} and all(g.mtbf and g.mttr for g in groups):
        yield "The fleet's MTBF and MTTR are not used, since every machine has its own."


def _odd_shifts(stated: StatedInput) -> Iterator[str]:
    for index, shift in enumerate(stated.fleet.shifts):
        if shift.runs_from_morning_past_midnight:
            yield (
                f"{stated.place_of(f'shifts.{index}.end')}: the shift lasts {shift.hours:g} hours. "
                "If it ends in the afternoon, write that like 16:00."
            )
        if shift.days == "daily" and days_in(shift.name) not in (None, days_in(shift.days)):
            yield (
                f"{stated.place_of(f'shifts.{index}.name')}: the shift '{shift.name}' runs every "
                "day. If it does not, give its Days."
            )


def _prices_for_fewer_hours(stated: StatedInput) -> Iterator[str]:
    """A price for a day is spread over 24 hours, though some costs run for fewer."""
    fleet = stated.fleet
    prices = {"call_out_cost": fleet.call_out_cost}
    prices |= {f"crews.{at}.call_out_cost": c.call_out_cost for at, c in enumerate(fleet.crews)}
    charged = dict.fromkeys(prices, "for the hours of a call-out")
    if fleet.operating_week():
        prices |= {"downtime_cost": stated.costs.downtime, "shortage_cost": stated.costs.shortage}
        prices |= {
            f"groups.{at}.downtime_cost": group.downtime_cost
            for at, group in enumerate(fleet.groups)
        }
    for field, price in prices.items():
        if isinstance(price, PeriodPrice) and price:
            yield (
                f"{stated.place_of(field)}: {price.amount:,.10g} a {price.period} was taken as "
                f"{price:,.2f} an hour round the clock, but is charged only "
                f"{charged.get(field, 'in operating hours')}. If it is for a working "
                f"{price.period}, give it per hour."
            )


def _hourly_prices(stated: StatedInput) -> Iterator[tuple[str, float | None, int]]:
    """Each price's field, its value, and the most machines that what it buys can keep running."""
    fleet = stated.fleet
    yield "spare_cost", stated.costs.spare, 1
    yield "part_cost", fleet.part_cost, 1
    for at, part in enumerate(fleet.parts):
        if (name_key(part.name), "") in part_keys(fleet):
            yield f"parts.{at}.cost", part.cost, 1
    if not (fleet.crew or fleet.crews):  # else other fleets may pay for the posts
        yield "post_cost", stated.costs.post, fleet.size
        for at, shift in enumerate(fleet.shifts):
            yield f"shifts.{at}.post_cost", shift.post_cost, fleet.size


def _prices_that_cannot_pay(stated: StatedInput) -> Iterator[str]:
    """A salary or a purchase price without its unit is taken per hour."""
    costs = stated.costs
    downtime = max([costs.downtime, *(group.downtime_cost or 0 for group in stated.fleet.groups)])
    for field, price, machines in _hourly_prices(stated) if downtime else ():
        most_saved = machines * downtime + costs.shortage
        if price and price > most_saved and not isinstance(price, PeriodPrice):
            yield (
                f"{stated.place_of(field)}: {price:,.10g} is taken per hour, which is more than "
                "all the downtime that it could save. If it is no hourly figure, give the cost "
                "of a year, with /year after it."
            )


def _running_time_for_dates(stated: StatedInput) -> Iterator[str]:
    """An interval in months sounds like a date, and so does one in days if machines rest."""
    fleet = stated.fleet
    week = fleet.operating_week()
    open_share = sum(minutes for minutes, is_open in week if is_open) / MINUTES_A_WEEK or 1.0
    least_unit_h = HOURS_A_DAY if week else HOURS_A_WEEK
    for job in fleet.all_jobs:
        name = "at_most" if job.best_interval else "every"
        hours = getattr(job, name)
        if job.by_date or not isinstance(hours, CalendarHours) or hours.unit_h < least_unit_h:
            continue
        lasting = f", which takes {hours / open_share / HOURS_A_DAY:,.0f} days here" if week else ""
        yield (
            f"{stated.place_of(fleet.job_field(job, name))}: this counts {hours:,.0f} hours of "
            f"running time{lasting}. For calendar time, add --service-by-date (By date in Jobs)."
        )


def _renewals_without_wear(stated: StatedInput) -> Iterator[str]:
    fleet = stated.fleet
    failures = fleet.failures()
    for job in fleet.all_jobs:
        renewed = fleet.renewed_by(job)
        if renewed and not any(failures[name] for name in renewed):
            yield (
                f"'{job.name}' renews {quoted(renewed)}, but prevents no failure: nothing wears "
                "without a Shape (--uptime-shape) above 1."
            )


def input_warnings(stated: StatedInput, command: str) -> Iterator[str]:
    """All such warnings for one fleet."""
    yield from _unused_values(stated, command)
    yield from _unused_rates(stated)
    yield from _odd_shifts(stated)
    yield from _prices_for_fewer_hours(stated)
    yield from _prices_that_cannot_pay(stated)
    if command not in schema.LOG_COMMANDS:
        yield from _running_time_for_dates(stated)
        yield from _renewals_without_wear(stated)


def said_once(warnings: Iterable[str], places: Collection[str]) -> Iterator[str]:
    """A warning that many cells share stands once, so that it crowds out no other."""
    cells_of: dict[tuple[bool, str], list[str]] = {}
    for warning in dict.fromkeys(warnings):
        place, _, text = warning.partition(": ")
        is_placed = place in places
        cells_of.setdefault((is_placed, text if is_placed else warning), []).append(place)
    for (is_placed, text), (first, *others) in cells_of.items():
        more = f" and {len(others):,} more" if others else ""
        yield f"{first}{more}: {text}" if is_placed else text
