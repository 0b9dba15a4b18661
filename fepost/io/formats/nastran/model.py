"""A Nastran model, as an .op2 or a deck gives it, and its cells in the basic system."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fepost.arrays import Array, rows_in, unit
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES, CellType

# Each card's cell, and where that cell's nodes stand among the card's grids.
CARDS = {
    "CTETRA": ("tet10", list(range(10))),
    "CPYRAM": ("pyramid13", list(range(13))),
    "CPENTA": ("wedge15", [*range(9), 12, 13, 14, 9, 10, 11]),
    "CHEXA": ("hex20", [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
    "CTRIA3": ("tri3", list(range(3))),
    "CTRIAR": ("tri3", list(range(3))),
    "CTRIA6": ("tri6", list(range(6))),
    "CQUAD4": ("quad4", list(range(4))),
    "CQUADR": ("quad4", list(range(4))),
    "CQUAD8": ("quad8", list(range(8))),
}
BEAMS = ("CBAR", "CBEAM", "CBEND", "CROD", "CONROD", "CTUBE", "CSHEAR")
RECTANGULAR, CYLINDRICAL, SPHERICAL = 1, 2, 3
_DEEPEST = 100  # coordinate systems that are each given in the next


@dataclass(frozen=True, eq=False)
class System:
    """A coordinate system by three points: its origin, one on its z axis, and one in its xz plane."""

    kind: int
    reference: int  # the system of the `points`
    points: Array | None  # (3, 3)
    grids: tuple[int, ...] = ()  # or else these


@dataclass(frozen=True)
class Section:
    material: int
    thickness: float = np.nan  # of a shell
    fibres: tuple[float, float] | None = None  # where its stress is given, if not on its faces


@dataclass(eq=False)
class Model:
    grids: Array  # (n, 3) each one's number, and the systems of its place and of its displacement
    places: Array  # (n, 3)
    elements: dict[str, Array] = field(default_factory=dict)  # by card: rows of the number, the property and the grids
    systems: dict[int, System] = field(default_factory=dict)
    sections: dict[int, Section] = field(default_factory=dict)  # the PSOLID and PSHELL
    has_sections: bool = False  # the properties were given, so that a shell with no PSHELL is layered
    elastic: dict[int, tuple[float, float]] = field(default_factory=dict)  # E and ν of each MAT1
    limits: dict[int, float] = field(default_factory=dict)  # the yield stress of each MATS1, or 0 for another law
    others: Counter[str] = field(default_factory=Counter)
    digits: int | None = None

    def __post_init__(self) -> None:
        if not np.isfinite(self.places).all():
            raise FepostError("it is damaged: a grid's place is no number")
        rows = distinct_rows(self.grids[:, 0], np.c_[self.grids[:, 1], self.places], "grid")
        self.grids, self.places = self.grids[rows], self.places[rows]
        self._frames: dict[int, tuple[Array, Array]] = {}

    def rows_of(self, grids: Array) -> Array:
        """-1 for a grid that it does not have."""
        return rows_in(self.grids[:, 0], grids)

    @cached_property
    def points(self) -> Array:
        points = self.places.astype(float)
        for system in np.unique(self.grids[:, 1]).tolist():
            own = self.grids[:, 1] == system
            points[own] = self._basic(system, points[own])
        return points

    def axes_at(self, system: int, points: Array) -> Array:
        """(n, 3, 3) whose columns are a system's directions at these points."""
        if system == 0:
            return np.broadcast_to(np.eye(3), (len(points), 3, 3))
        (origin, axes), kind = self._frame(system), self.systems[system].kind
        x, y, z = ((points - origin) @ axes).T
        around, down = np.arctan2(y, x) * (kind != RECTANGULAR), np.arctan2(np.hypot(x, y), z)[:, None]
        out, ahead = np.c_[np.cos(around), np.sin(around), 0 * x], np.c_[-np.sin(around), np.cos(around), 0 * x]
        up = np.cross(out, ahead)
        spherical = np.sin(down) * out + np.cos(down) * up, np.cos(down) * out - np.sin(down) * up, ahead
        return axes @ np.stack(spherical if kind == SPHERICAL else (out, ahead, up), axis=-1)

    def _basic(self, system: int, places: Array, depth: int = 0) -> Array:
        if system == 0:
            return places
        (origin, axes), (first, second, third) = self._frame(system, depth), places.T
        if self.systems[system].kind == SPHERICAL:
            first, second, third = first * np.sin(np.radians(second)), third, first * np.cos(np.radians(second))
        if self.systems[system].kind != RECTANGULAR:
            first, second = first * np.cos(np.radians(second)), first * np.sin(np.radians(second))
        return origin + np.c_[first, second, third] @ axes.T

    def _frame(self, number: int, depth: int = 0) -> tuple[Array, Array]:
        if number not in self._frames:
            if (system := self.systems.get(number)) is None or depth > _DEEPEST:
                raise FepostError(f"its coordinate system {number} is not defined by a CORD1 or a CORD2 card")
            if system.points is not None:
                origin, up, out = self._basic(system.reference, system.points, depth + 1)
            elif ((rows := self.rows_of(np.array(system.grids))) >= 0).all():
                origin, up, out = (self._basic(int(self.grids[r, 1]), self.places[[r]], depth + 1)[0] for r in rows)
            else:
                raise FepostError(f"its coordinate system {number} names a grid that it does not have")
            z = unit(up - origin)
            if not (y := unit(np.cross(z, out - origin))).any():
                raise FepostError(f"the points of its coordinate system {number} lie in one line")
            self._frames[number] = origin, np.column_stack([np.cross(y, z), y, z])
        return self._frames[number]


@dataclass(frozen=True, eq=False)
class Elements:
    """Those of one card that make cells of one type, in the order of their numbers."""

    card: str
    kind: CellType
    numbers: Array
    properties: Array
    nodes: Array  # rows of the model's grids; -1 for a dropped one

    def select(self, rows: Array) -> "Elements":
        return Elements(self.card, self.kind, self.numbers[rows], self.properties[rows], self.nodes[rows])


def elements_of(model: Model) -> list[Elements]:
    found = []
    for card, table in model.elements.items():
        table = table[distinct_rows(table[:, 0], table[:, 2:], "element")].astype(np.int64)
        kind, grids = CELL_TYPES[CARDS[card][0]], table[:, 2:][:, CARDS[card][1]]
        nodes, is_needed = model.rows_of(grids), (grids != 0) | (np.arange(kind.size) < kind.corner_count)
        if (lacking := ((nodes < 0) & is_needed).any(axis=1)).any():
            raise FepostError(f"its {card} {table[lacking.argmax(), 0]} names a grid that it does not have")
        is_quadratic = grids[:, kind.corner_count :].any(axis=1)
        for own, rows in ((kind, is_quadratic), (kind.linear, ~is_quadratic)):
            if rows.any():
                found.append(Elements(card, own, table[rows, 0], table[rows, 1], nodes[rows, : own.size]))
    return found


def distinct_rows(numbers: Array, values: Array, what: str) -> Array:
    """One for each number, in their order. A file may give a table twice."""
    _, rows, each = np.unique(numbers, return_index=True, return_inverse=True)
    if len(rows) < len(numbers) and (differs := (values[rows][each] != values).any(axis=1)).any():
        raise FepostError(
            f"it defines {what} {numbers[differs.argmax()]} in two ways, as superelements or design cycles do: "
            "write one model to a file"
        )
    return rows


def elastic_of(young: float, shear: float, poisson: float) -> tuple[float, float]:
    """A MAT1 may leave out any one of the three."""
    return young or 2 * shear * (1 + poisson), poisson or (young / (2 * shear) - 1 if young and shear else 0.0)


def shell_section(material: int, thickness: float, low: float, high: float) -> Section:
    is_usual = np.allclose([low, high], [-thickness / 2, thickness / 2], rtol=0.01, atol=0) or not thickness > 0
    return Section(material, thickness, None if is_usual else (low, high))
