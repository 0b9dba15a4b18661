"""Translates a [search] table into a region."""

from fepost.case.tables import SearchTable
from fepost.errors import FepostError
from fepost.locations.regions import Box, Region, Sphere


def build_region(table: SearchTable) -> Region | None:
    """Return the box or the sphere to which the table limits the search, or None for the whole part."""
    if table.centre is None and table.radius is None:
        return Box(*table.box) if table.box else None
    if table.centre is None or table.radius is None or table.box:
        raise FepostError("the search is limited by a box, or by a sphere's centre and radius")
    return Sphere(table.centre, table.radius)
