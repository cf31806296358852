"""The engine's former names, until all callers use the new ones."""

from fleetplan.engine.fleet import Kind, OtherLoad, System, Work
from fleetplan.engine.fleet import weekly_mean as mean_of
from fleetplan.engine.resolve import check_today, shop_today, unstaffed
from fleetplan.engine.resolve import resolved_fleet as system_of
from fleetplan.engine.shop import Shelf, Shop, Staff, posts_for_all, posts_needed

__all__ = [
    "Kind",
    "OtherLoad",
    "Shelf",
    "Shop",
    "Staff",
    "System",
    "Work",
    "check_today",
    "mean_of",
    "posts_for_all",
    "posts_needed",
    "shop_today",
    "system_of",
    "unstaffed",
]
