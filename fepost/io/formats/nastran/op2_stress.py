"""The rows of an .op2's stress tables, as tensors in the basic system."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, unit
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.field.plates import tangents_at
from fepost.field.tensors import max_principal, rotated
from fepost.io.formats.nastran.model import CARDS, Elements, Model
from fepost.io.formats.nastran.op2_results import SHAPED, Rows
from fepost.io.formats.nastran.op2_tables import reals

ELEMENT_AXES = -1
_AGREE = 1e-3  # of the largest stress: the stored principal stress and that of the stored components


@dataclass(frozen=True)
class _Layout:
    """A row is some words, and then a group of words for each place: the centre, the corners, or both in turn."""

    lead: int
    group: int
    real: tuple[int, ...]  # where a group has its components; of a shell, its first fibre's xx, yy and xy
    imaginary: tuple[int, ...] = ()
    principal: tuple[int, ...] = ()
    fibres: tuple[int, ...] = ()  # where each fibre starts, with its distance
    has_grid: bool = True


_SOLID = [_Layout(4, 21, (1, 9, 15, 2, 10, 16), principal=(3, 11, 17)), _Layout(3, 8, (1, 2, 3, 4, 5, 6))]
_COMPLEX_SOLID = [_Layout(4, group, (1, 2, 3, 4, 5, 6), (7, 8, 9, 10, 11, 12)) for group in (13, 14)]
_SHELL = [
    _Layout(1, 16, (1, 2, 3), principal=(5,), fibres=(0, 8), has_grid=False),
    _Layout(2, 17, (1, 2, 3), principal=(5,), fibres=(1, 9)),
]
_COMPLEX_SHELL = [
    _Layout(1 + has_grid, has_grid + 2 * size, (1, 3, 5), (2, 4, 6), (), (has_grid, has_grid + size), bool(has_grid))
    for size in (7, 8)
    for has_grid in (0, 1)
]


class Stresses:
    """Arrays have a row for each element. Its places are its corners or, where the file has none, its centre."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.card, words = rows, SHAPED[rows.element], rows.load()
        kind = CELL_TYPES[CARDS[self.card][0]]
        layouts = [[_SOLID, _COMPLEX_SOLID], [_SHELL, _COMPLEX_SHELL]][kind.dim == 2][rows.is_complex]
        counts = {False: [1], True: [kind.corner_count, kind.corner_count + 1, *[1] * (kind.dim == 3)]}
        fitting = [one for one in layouts for n in counts[one.has_grid] if one.lead + n * one.group == rows.width]
        if not fitting or (rows.in_material_axes and kind.dim == 2):
            how = "in material axes" if fitting else f"in rows of {rows.width} words"
            raise FepostError(f"the stress of its {self.card} is given {how}, which is not read")
        self.layout, self.numbers, self.systems = fitting[0], words[:, 0] // 10, words[:, 1]
        groups = words[:, self.layout.lead :].reshape(len(words), -1, self.layout.group)
        self.groups = groups[:, -kind.corner_count :]
        self.has_corners = groups.shape[1] > 1

    @property
    def fibres(self) -> Array:
        """(m, 2, q) their distances from a shell's mid-surface."""
        return reals(self.groups)[..., self.layout.fibres].swapaxes(1, 2).astype(float)

    def peak(self) -> float:
        """The largest principal stress, as the file has it."""
        columns = [start + column for start in self.layout.fibres or (0,) for column in self.layout.principal]
        return float(reals(self.groups)[..., columns].max() if columns else max_principal(self.tensors(False)).max())

    def tensors(self, imaginary: bool) -> Array:
        """(m, q, 6) in the file's axes; of shells (m, 2, q, 6), with the lower fibre first."""
        values = self._columns(self.layout.real)
        if self.layout.imaginary:
            other = self._columns(self.layout.imaginary)
            whole = values * np.exp(1j * np.radians(other)) if self.rows.is_polar else values + 1j * other
            values = whole.imag if imaginary else whole.real
        if self.layout.fibres:
            values, flat = np.zeros((*values.shape[:-1], 6)), values
            values[..., [0, 1, 3]] = flat
        if not np.isfinite(values).all():
            raise FepostError(f"the stress of its {self.card} is damaged: some values are no numbers")
        if self.layout.principal:
            self._check(values)
        if self.layout.fibres:
            is_reversed = np.diff(self.fibres[:, :, 0])[:, 0] < 0
            values[is_reversed] = values[is_reversed, ::-1]
        return values

    def _columns(self, columns: tuple[int, ...]) -> Array:
        own = reals(self.groups)
        if not self.layout.fibres:
            return own[..., columns].astype(float)
        return np.stack([own[..., np.add(columns, start)] for start in self.layout.fibres], axis=1, dtype=float)

    def _check(self, tensors: Array) -> None:
        """A row holds its stress twice, so that damage and a layout that was misjudged both show."""
        stored = self._columns(self.layout.principal).max(axis=-1)
        stored = np.maximum(stored, 0) if self.layout.fibres else stored
        sizes = np.abs(tensors).max(axis=-1)
        is_right = np.abs(max_principal(tensors) - stored) <= _AGREE * (sizes + np.median(sizes)) + 1e-6 * sizes.max()
        if not is_right.all():
            number = self.numbers[is_right.reshape(len(sizes), -1).all(axis=1).argmin()]
            raise FepostError(
                f"the principal stress of {self.card} {number} is not that of its components: the file is damaged, "
                "or holds sums of several results"
            )


def in_basic(model: Model, points: Array, cells: Elements, tensors: Array, systems: Array) -> Array:
    """`tensors` and `systems` are those of these cells, as `Stresses` gives them."""
    if cells.kind.dim == 2:
        return rotated(tensors, _shell_axes(points, cells, tensors.shape[2] > 1)[:, None])
    for system in np.unique(systems[systems != 0]).tolist():
        rows = systems == system
        corners = points[cells.nodes[rows, : cells.kind.corner_count]]
        # A curved system's axes are those at the centroid, for the corners too.
        axes = (
            _solid_axes(cells.card, corners) if system == ELEMENT_AXES else model.axes_at(system, corners.mean(axis=1))
        )
        tensors[rows] = rotated(tensors[rows], axes[:, None])
    return tensors


def _shell_axes(points: Array, cells: Elements, at_corners: bool) -> Array:
    """(m, q, 3, 3). CQUAD8 and CTRIA6 have axes of their own at each place."""
    kind = cells.kind
    local = kind.shape.corners if at_corners and cells.card in ("CQUAD8", "CTRIA6") else kind.shape.centre[None]
    first, second = np.moveaxis(
        tangents_at(points, kind, cells.nodes, local + 1e-6 * (kind.shape.centre - local)), 2, 0
    )
    z, x = unit(np.cross(first, second)), unit(first)
    if cells.card == "CQUAD8":  # as far from the one tangent as y is from the other
        x = unit(x + np.cross(unit(second), z))
    elif kind.corner_count == 4:  # between the diagonals
        x = unit(unit(first + second) + unit(first - second))
    return np.stack([x, np.cross(z, x), z], axis=-1)


def _solid_axes(card: str, corners: Array) -> Array:
    """(m, 3, 3) the element's own, which lie nearest to the lines between its opposite faces or edges."""
    if card == "CPENTA":
        middles = (corners[:, :3] + corners[:, 3:]) / 2
        z = unit(np.cross(middles[:, 1] - middles[:, 0], middles[:, 2] - middles[:, 0]))
        z *= np.sign((z * (corners[:, 3] - corners[:, 0])).sum(axis=1, keepdims=True))
        x = unit(middles[:, 1] - middles[:, 0])
        return np.stack([x, np.cross(z, x), z], axis=-1)
    if card != "CHEXA":
        raise FepostError(
            f"its {card} give their stress in element axes, which MSC and NX lay otherwise: set CORDM = 0"
        )
    left, _, right = np.linalg.svd(unit((2 * CELL_TYPES["hex8"].nodes.T - 1) @ corners).swapaxes(1, 2))
    axes = left @ right
    axes[..., 2] = np.cross(axes[..., 0], axes[..., 1])
    return axes
