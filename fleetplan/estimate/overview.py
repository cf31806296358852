"""Kept until its last user imports it from `review`."""

from fleetplan.review.overview import Overview, overview_of

__all__ = ["Overview", "overview_of"]
