"""How a mesh is put together: its named parts, where materials meet, and what holds it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fepost.arrays import Array, components
from fepost.errors import unknown
from fepost.field.cells import CELL_TYPES
from fepost.field.shells import Shells

PartKind = Literal["set", "group", "block", "material", "body"]


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    kind: PartKind
    cells: Array  # their numbers, ascending
    helper: bool = False  # made by a preprocessor for its own use, so that no spot is named after it


@dataclass(frozen=True, eq=False)
class Supports:
    nodes: Array  # (s,)
    axes: Array  # (s, 3, 3): at each node, three unit vectors along which it is held; zero where it is free
    loaded: Array  # the nodes on which loads, contacts or other constraints may bear


@dataclass(frozen=True, eq=False)
class Assembly:
    """What a result file says, or shows, beyond its cells and stresses. None: nothing of the kind."""

    parts: tuple[Part, ...] = ()
    selected: tuple[Part, ...] = ()  # the parts to assess; all if there are none
    # Stress jumps where materials meet, so each has its own copy of a node there. (n,) the first copy of each node.
    twins: Array | None = None
    media: Array | None = None  # (cells,) one number for each stiffness; no path crosses from one into another
    joined: Array | None = None  # (cells,) bit k is set where face k has no neighbour, and yet lies inside material
    supports: Supports | None = None
    rounding: Array | None = None  # (n,) how far the file's few digits may have moved each node, mm
    shells: Shells | None = None


def connected(cells: Mapping[str, Array], count: int, twins: Array | None = None) -> Array:
    """(cells,) a number for each set of cells that shared nodes, or `twins`, connect: 0 for the largest."""
    corners = [nodes[:, : CELL_TYPES[name].corner_count] for name, nodes in cells.items()]
    corners = corners if twins is None else [twins[nodes] for nodes in corners]
    first = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1] - 1) for nodes in corners])
    second = np.concatenate([nodes[:, 1:].ravel() for nodes in corners])
    labels = components(count, first, second)[np.concatenate([nodes[:, 0] for nodes in corners])]
    sizes = np.bincount(labels)
    used = np.flatnonzero(sizes)
    sizes[used[np.argsort(-sizes[used], kind="stable")]] = np.arange(len(used))
    return sizes[labels]


def members(labels: Array) -> list[Array]:
    """For each number from 0 to the largest of `labels`, where it stands."""
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])


def naming(parts: Sequence[Part], count: int) -> Array:
    """(count,) for each cell the smallest of the parts that hold it, and of equals the first; -1 if there is none."""
    owner = np.full(count, -1)
    for index in sorted(range(len(parts)), key=lambda i: (parts[i].helper, len(parts[i].cells), i), reverse=True):
        owner[parts[index].cells] = index
    return owner


def with_bodies(parts: Sequence[Part], bodies: Array) -> tuple[Part, ...]:
    """Add the separate bodies, unless the named parts cover the mesh and tell them apart."""
    owner = naming([part for part in parts if not part.helper], len(bodies))
    pairs = np.unique(bodies * (len(parts) + 1) + owner + 1) % (len(parts) + 1)
    if pairs.all() and len(np.unique(pairs)) == len(pairs):
        return tuple(parts)
    return distinct([*parts, *(Part(f"body-{i + 1}", "body", cells) for i, cells in enumerate(members(bodies)))])


def distinct(parts: Iterable[Part]) -> tuple[Part, ...]:
    """The parts that have cells, each under a name of its own."""
    found: dict[str, Part] = {}
    for part in parts:
        same = found.get(_key(part.name))
        if not len(part.cells) or (same is not None and np.array_equal(same.cells, part.cells)):
            continue
        name, number = part.name, 1
        while _key(name) in found:
            name, number = f"{part.name}-{part.kind}" + (f"-{number}" if number > 1 else ""), number + 1
        found[_key(name)] = Part(name, part.kind, part.cells, part.helper)
    return tuple(found.values())


def select(parts: Sequence[Part], names: Iterable[str]) -> tuple[Part, ...]:
    by_key = {_key(part.name): part for part in parts}
    for name in names:
        if _key(name) not in by_key:
            raise unknown("part", name, [part.name for part in parts])
    return tuple(by_key[key] for key in dict.fromkeys(map(_key, names)))


def cells_in(parts: Sequence[Part], count: int) -> Array:
    """(count,) whether a cell is in any of the parts; all are if there are no parts."""
    return naming(parts, count) >= 0 if parts else np.ones(count, dtype=bool)


def _key(name: str) -> str:
    """Solvers change a name's case, and a shell makes spaces awkward."""
    return re.sub(r"\s+", "-", name.strip()).casefold()
