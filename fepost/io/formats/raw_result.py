"""What a result file holds, as it holds it. Every format's reader returns a `RawResult`."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.field.assembly import Part, Supports
from fepost.field.shells import Shells

MAX_FILE_BYTES = 8 * 2**30
MAX_POINTS = 10_000_000

Location = Literal["point", "element-node", "gauss-point", "cell"]  # best first
Analysis = Literal["static", "transient", "modal", "buckling", "harmonic"]

# What a reader calls these quantities where its format has no names of its own.
DISPLACEMENT, PLASTIC_STRAIN = "displacement", "plastic strain"
_NO_CELLS = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Values:
    """Values (m, q, c): c components at q places in each of a block's m cells, or at m points if `block` is None.

    A shell's stress is in global axes. Its places are those on the bottom face, and then the same on the top.
    """

    block: int | None
    data: Array  # NaN where the file has none
    local: Array | None = None  # (q, dim) where the Gauss points lie, if that is known
    sources: Array | None = None  # (m, q) of shells: equal where the solver has averaged the cells' values


Load = Callable[[], list[Values]]


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    location: Location
    width: int
    load: Load
    components: tuple[str, ...] = ()  # their names, where the file gives them
    is_stress: bool | None = None  # None: judge by the name
    imaginary: Load | None = None  # in a harmonic step
    peak: Callable[[], float] | None = None  # the largest principal stress, where that is known sooner than by `load`


@dataclass(eq=False)
class Step:
    time: float | None  # or a frequency, or a buckling factor
    quantities: list[Quantity]
    analysis: Analysis | None = None  # None: the file does not say
    supports: Supports | None = None
    removed: Array | None = None  # the cells that take no part in this step
    remarks: list[Diagnostic] = field(default_factory=list)  # reservations that only this format knows of


@dataclass(frozen=True)
class Behaviour:
    """What a file says of a material, in its own units."""

    stiffness: Hashable  # equal for materials that are equally stiff
    isotropic: tuple[float, float] | None = None  # E and ν
    anisotropic: bool = False
    yield_stress: float | None = None  # where the model lets it yield
    other_law: str | None = None  # such as "hyperelastic"


@dataclass(frozen=True, eq=False)
class Joint:
    """Two surfaces that the model ties together, or lets touch."""

    sides: tuple[Array, Array]  # the nodes of each
    tied: bool
    reach: float = 0.0  # the widest gap that a tie bridges


@dataclass(eq=False)
class RawResult:
    """Cells are numbered from 0 through all the blocks in turn."""

    points: Array
    blocks: list[tuple[str, Array]]  # cell types of fepost.field.cells; mid-side nodes in any one order
    steps: list[Step]
    other_cells: Counter[str] = field(default_factory=Counter)  # springs, masses, vertices: counted only
    usual_order: bool = False  # the format has a convention that six unnamed components are xx yy zz xy yz xz
    in_pieces: bool = False  # partitions or blocks repeat the nodes that they share
    solver_nodes: bool = False  # the nodes are the solver's own, so that two at one place are meant to be apart
    units: str | None = None  # as the file states them, if not mm and MPa
    conditions: dict[str, Any] = field(default_factory=dict)  # symmetry, axisymmetric and held, in fepost's own files
    parts: list[Part] = field(default_factory=list)
    behaviours: dict[str, Behaviour] = field(default_factory=dict)  # by the name of a part of the kind "material"
    joints: list[Joint] = field(default_factory=list)
    cuts: list[Array] = field(default_factory=list)  # the nodes of each cut through material, as between cyclic sectors
    # By block, of shells with stress on both faces: (m, 1), or (m, k) at their nodes. NaN where it is not known.
    thickness: dict[int, Array] = field(default_factory=dict)
    same_nodes: Array | None = None  # (n,) one number for the nodes of offset shells that stand for one of the model
    walls: Shells | None = None  # once those have been made solid
    shells: Array = field(default_factory=_NO_CELLS.copy)  # other shells among the blocks, which cannot be assessed
    beams: Array = field(default_factory=_NO_CELLS.copy)  # expanded into solids
    other_shells: int = 0  # how many of `other_cells` are such shells, or layered solids
    other_beams: int = 0  # and beams, rods or shear panels
    made_points: int = 0  # the last of the `points`, which the file does not have
    plane: Literal["plane", "axisymmetric"] | None = None  # what the 2-D cells that are no shells stand for
    only_planes_are_flat: bool = False  # the solver has no 2-D solid that deforms out of its plane
    share: str | None = None  # says what is missing, if the file is one partition of a model
    digits: int | None = None  # of a coordinate, where they are few
    remarks: list[Diagnostic] = field(default_factory=list)

    @property
    def starts(self) -> Array:
        """The number of each block's first cell, and last the count of all."""
        return np.cumsum([0, *(len(nodes) for _, nodes in self.blocks)])


def regrouped(stored: RawResult, marked: Array) -> tuple[RawResult, list[int]]:
    """With the cells that a mask marks in blocks of their own, and those blocks' numbers."""
    pieces = [
        (block, rows)
        for block, own in enumerate(np.split(marked, stored.starts[1:-1]))
        for rows in (np.flatnonzero(~own), np.flatnonzero(own))
        if len(rows)
    ]
    starts = stored.starts
    number = np.argsort(np.concatenate([starts[block] + rows for block, rows in pieces]))

    def dealt(load: Load) -> list[Values]:
        return [
            replace(part, block=index, data=part.data[rows])
            for part in load()
            for index, (block, rows) in enumerate(pieces)
            if part.block == block
        ]

    steps = [
        replace(
            step,
            quantities=[one if one.location == "point" else changed(one, dealt) for one in step.quantities],
            removed=None if step.removed is None else number[step.removed],
        )
        for step in stored.steps
    ]
    return replace(
        stored,
        blocks=[(stored.blocks[block][0], stored.blocks[block][1][rows]) for block, rows in pieces],
        steps=steps,
        parts=[replace(part, cells=np.sort(number[part.cells])) for part in stored.parts],
        shells=number[stored.shells],
        beams=number[stored.beams],
    ), [index for index, (block, rows) in enumerate(pieces) if marked[starts[block] + rows[0]]]


def changed(quantity: Quantity, change: Callable[[Load], list[Values]]) -> Quantity:
    """With its values, and their imaginary parts, passed through a function when they are loaded."""
    imaginary = quantity.imaginary and partial(change, quantity.imaginary)
    return replace(quantity, load=partial(change, quantity.load), imaginary=imaginary)


def in_memory(*values: Values) -> Load:
    """A `load` for values that are read already. It can be pickled."""
    return partial(list, values)


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise FepostError(f"it has {points:,} points, past the limit of {MAX_POINTS:,}: cut out a submodel")
