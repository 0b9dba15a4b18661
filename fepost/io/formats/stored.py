"""What a result file holds, as it holds it. Every format's reader returns a `Stored`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from fepost.arrays import Array
from fepost.errors import FepostError

MAX_FILE_BYTES = 8 * 2**30
MAX_POINTS = 10_000_000

Location = Literal["point", "element-node", "gauss-point", "cell"]  # best first


@dataclass(frozen=True, eq=False)
class Values:
    """Values (m, q, c): c components at q places in each of a block's m cells, or at m points if `block` is None."""

    block: int | None
    data: Array  # NaN where the file has none
    local: Array | None = None  # (q, dim) where the Gauss points lie, if that is known


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    location: Location
    width: int
    load: Callable[[], list[Values]]
    components: tuple[str, ...] = ()  # their names, where the file gives them
    is_stress: bool | None = None  # None: judge by the name


@dataclass(frozen=True, eq=False)
class Step:
    time: float | None
    quantities: list[Quantity]


@dataclass(eq=False)
class Stored:
    points: Array
    blocks: list[tuple[str, Array]]  # cell types of fepost.field.cells; mid-side nodes in any one order
    steps: list[Step]
    other_cells: Counter[str] = field(default_factory=Counter)  # springs, masses, vertices: counted only
    usual_order: bool = False  # the format has a convention that six unnamed components are xx yy zz xy yz xz
    in_pieces: bool = False  # partitions or blocks repeat the nodes that they share
    units: str | None = None  # as the file states them, if not mm and MPa
    conditions: dict[str, Any] = field(default_factory=dict)  # symmetry, axisymmetric and held, in fepost's own files


def in_memory(*values: Values) -> Callable[[], list[Values]]:
    """A `load` for values that are read already. It can be pickled."""
    return partial(list, values)


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise FepostError(f"it has {points:,} points, past the limit of {MAX_POINTS:,}: cut out a submodel")
