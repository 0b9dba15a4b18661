"""Translates the keys `spot`, `at` and `toward` of a table into a ray.

This is apart from the tables themselves so that the commands which need no stress field do not load one.
"""

from fepost.analysis.stress_source import NamedRay
from fepost.arrays import Vector
from fepost.case.tables import Ray


def named_ray(table: Ray, lean: Vector | None = None) -> NamedRay:
    """Return the ray that a table describes. Only the tables that describe a fan of rays have a `lean` to give."""
    return NamedRay(spot=table.spot, at=table.at, toward=table.toward, lean=lean)
