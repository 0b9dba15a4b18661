"""XDMF results on unstructured meshes. On DOLFINx's files pyvista crashes and meshio ends the process."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from fepost.arrays import Array, as_points
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.cells import CELL_TYPES
from fepost.io.files.nesting import require_shallow_tree
from fepost.io.formats.blocks import joined
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, check_size
from fepost.io.formats.tags import add_tagged

_TYPES = {  # by code in a mixed topology: the names, and the cell type
    4: ("triangle", "tri3"), 5: ("quadrilateral", "quad4"), 6: ("tetrahedron", "tet4"), 7: ("pyramid", "pyramid5"),
    8: ("wedge", "wedge6"), 9: ("hexahedron", "hex8"), 34: ("edge_3", "line3"), 35: ("quadrilateral_9 quad_9", "quad9"),
    36: ("triangle_6 tri_6", "tri6"), 37: ("quadrilateral_8 quad_8", "quad8"), 38: ("tetrahedron_10 tet_10", "tet10"),
    39: ("pyramid_13", "pyramid13"), 40: ("wedge_15", "wedge15"), 41: ("wedge_18", "wedge18"),
    48: ("hexahedron_20 hex_20", "hex20"), 50: ("hexahedron_27 hex_27", "hex27"),
}  # fmt: skip
_BY_NAME = {name: cell_type for names, cell_type in _TYPES.values() for name in names.split()}


@dataclass(eq=False)
class _Block:
    """One mesh of the file, with the grids that hold its values at any time."""

    name: str
    stored: RawResult
    members: list[Array]  # the numbers in the grid of each of its blocks' cells
    grids: list[Element]


def read(path: Path) -> RawResult:
    root = ElementTree.parse(path).getroot()
    require_shallow_tree(root, iter, "its XML")
    blocks = _blocks(root, path)
    times = _times(root, path)
    order = sorted(
        {times.get(grid) for block in blocks for grid in block.grids if grid.find("Attribute") is not None},
        key=lambda time: -np.inf if time is None else time,
    )
    solid = max((CELL_TYPES[name].dim for block in blocks for name, _ in block.stored.blocks), default=0)
    bodies = [b for b in blocks if any(CELL_TYPES[name].dim == solid for name, _ in b.stored.blocks)] or blocks
    timed = [{times.get(grid) for grid in block.grids} - {None} for block in bodies]
    if any(own and own != max(timed, key=len) for own in timed):
        raise FepostError("its mesh changes from step to step: write one step to a file")
    for block in bodies:
        block.stored.steps = [
            Step(
                time,
                [
                    one
                    for grid in block.grids
                    if times.get(grid) == time
                    for one in _quantities(root, path, block, grid)
                ],
            )
            for time in order
        ]
        add_tagged(block.stored, [one for step in block.stored.steps for one in step.quantities])
        block.stored.parts += _sets(root, path, block)
    return joined([(block.name, block.stored) for block in bodies])


def _blocks(root: Element, path: Path) -> list[_Block]:
    """The file's distinct meshes. A grid with no points or cells of its own has those of the one before it."""
    blocks: list[_Block] = []
    last: dict[str, Element] = {}
    seen: dict[tuple[Element, Element], _Block] = {}
    for grid in root.iter("Grid"):
        if grid.get("GridType", "Uniform") != "Uniform":
            continue
        last |= _mesh_parts(root, grid)
        if len(last) < 2:
            continue
        key = last["Geometry"], last["Topology"]
        if key not in seen:
            new = _block(root, path, grid.get("Name", ""), *key)
            seen[key] = next((block for block in blocks if _same_mesh(block.stored, new.stored)), new)
            blocks += [new] if seen[key] is new else []
        seen[key].grids.append(grid)
    if not blocks:
        raise FepostError("it holds no mesh")
    return blocks


def _mesh_parts(root: Element, grid: Element) -> dict[str, Element]:
    """A grid's Geometry and Topology: its own, or those that it includes from a grid that it names."""
    found: dict[str, Element] = {}
    for child in grid:
        pointer = child.get("xpointer", "")
        named = re.search(r"@Name=['\"]([^'\"]*)", pointer)
        source = next((other for other in root.iter("Grid") if named and other.get("Name") == named[1]), None)
        for tag in ("Geometry", "Topology"):
            if child.tag == tag:
                found[tag] = _resolved(root, child)
            elif tag in pointer and source is not None and (part := next(source.iter(tag), None)) is not None:
                found[tag] = part
    return found


def _block(root: Element, path: Path, name: str, geometry: Element, topology: Element) -> _Block:
    items = [_array(root, path, item) for item in geometry.findall("DataItem")]
    width = 2 if (geometry.get("GeometryType") or geometry.get("Type")) == "XY" else 3
    points = items[0].reshape(-1, width) if len(items) == 1 else np.column_stack([item.ravel() for item in items])
    check_size(len(points))
    # XDMF's Tensor6 is xx xy xz yy yz zz, but meshio and others store VTK's order under that name: so no usual order.
    stored = RawResult(as_points(points), [], [], Counter(), digits=7 if points.itemsize == 4 else None)
    members = _add_cells(stored, topology, _array(root, path, topology[0]).astype(np.int64).ravel())
    return _Block(name, stored, members, [])


def _same_mesh(first: RawResult, second: RawResult) -> bool:
    cells = [[nodes for _, nodes in stored.blocks] for stored in (first, second)]
    return (
        np.array_equal(first.points, second.points)
        and len(cells[0]) == len(cells[1])
        and all(map(np.array_equal, *cells))
    )


def _quantities(root: Element, path: Path, block: _Block, grid: Element) -> Iterator[Quantity]:
    def load(attribute: Element, on_nodes: bool, count: int) -> list[Values]:
        data = _array(root, path, attribute[0]).astype(float).reshape(count, 1, -1)
        return [Values(None, data)] if on_nodes else [Values(i, data[rows]) for i, rows in enumerate(block.members)]

    for attribute in grid.findall("Attribute"):
        centre = attribute.get("Center", "Node")
        count = (
            len(block.stored.points) if centre == "Node" else block.stored.starts[-1] + block.stored.other_cells.total()
        )
        size = int(np.prod([int(word) for word in _resolved(root, attribute[0]).get("Dimensions", "0").split()]))
        if centre in ("Node", "Cell") and size and size % count == 0:
            loader = partial(load, attribute, centre == "Node", count)
            yield Quantity(
                attribute.get("Name", ""), "point" if centre == "Node" else "cell", int(size // count), loader
            )


def _sets(root: Element, path: Path, block: _Block) -> Iterator[Part]:
    for found in (one for grid in block.grids for one in grid.findall("Set")):
        if (found.get("SetType") or found.get("Type")) == "Cell" and (item := found.find("DataItem")) is not None:
            cells = np.flatnonzero(np.isin(np.concatenate(block.members), _array(root, path, item)))
            yield Part(found.get("Name", "set"), "group", cells)


def _times(root: Element, path: Path) -> dict[Element, float]:
    """Each grid's time: its own, its collection's, or else its place in a temporal collection."""
    times: dict[Element, float] = {}
    for grid in root.iter("Grid"):  # outer ones first
        if (stamp := grid.find("Time")) is not None and stamp.get("Value") is not None:
            times[grid] = float(stamp.get("Value", ""))
        inner = grid.findall("Grid")
        if grid.get("CollectionType") == "Temporal":
            item = grid.find("Time[@TimeType='List']/DataItem")
            values = range(len(inner)) if item is None else _array(root, path, item).ravel().tolist()
            times |= dict(zip(inner, map(float, values), strict=True))
        elif grid in times:
            times |= dict.fromkeys(inner, times[grid])
    return times


def _add_cells(stored: RawResult, topology: Element, numbers: Array) -> list[Array]:
    """Add the blocks, and return the numbers of each one's cells."""
    kind = (topology.get("TopologyType") or topology.get("Type") or "").lower()
    if kind != "mixed":
        if kind in ("polyvertex", "polyline"):
            stored.other_cells[kind] += int(topology.get("NumberOfElements", 1))
            return []
        if kind not in _BY_NAME:
            raise FepostError(f"XDMF cells of the type '{kind}' are not supported")
        nodes = numbers.reshape(-1, CELL_TYPES[_BY_NAME[kind]].size)
        stored.blocks.append((_BY_NAME[kind], nodes - int(topology.get("BaseOffset", 0))))
        return [np.arange(len(nodes))]
    found: dict[str, list[tuple[int, int]]] = {}
    words, position, cell = numbers.tolist(), 0, 0
    while position < len(words):
        code = words[position]
        if code in (1, 2):  # vertices and lines, which give their own count of nodes
            stored.other_cells["line" if code == 2 else "vertex"] += 1
            position += 2 + words[position + 1]
        elif code in _TYPES:
            found.setdefault(_TYPES[code][1], []).append((cell, position + 1))
            position += 1 + CELL_TYPES[_TYPES[code][1]].size
        else:
            raise FepostError(f"XDMF cells of the type {code} are not supported")
        cell += 1
    for name, rows in found.items():
        stored.blocks.append((name, numbers[np.array(rows)[:, 1:] + np.arange(CELL_TYPES[name].size)]))
    return [np.array(rows)[:, 0] for rows in found.values()]


def _resolved(root: Element, item: Element) -> Element:
    if (reference := item.get("Reference")) is None:
        return item
    target = root.find(((item.text or "") if reference == "XML" else reference).strip().replace("/Xdmf", ".", 1))
    if target is None:
        raise FepostError("a DataItem refers to one that is not there")
    return target


def _array(root: Element, path: Path, item: Element) -> Array:
    item = _resolved(root, item)
    text, form = (item.text or "").strip(), item.get("Format", "XML")
    if item.get("ItemType", "Uniform") != "Uniform":
        raise FepostError(f"a DataItem of the type {item.get('ItemType')} is not supported")
    shape = [int(word) for word in item.get("Dimensions", "-1").split()]
    if form == "XML":
        values = np.array(text.split(), dtype=float)
    else:
        name, _, inner = text.rpartition(":") if form == "HDF" else (text, "", "")
        if not (path.parent / name).is_file():
            raise FepostError(f"it needs the file {name} beside it")
        if form == "HDF":
            with h5py.File(path.parent / name, "r") as file:
                values = file[inner][()]
        else:
            kind = {"Float": "f", "Int": "i", "UInt": "u"}[item.get("DataType") or item.get("NumberType", "Float")]
            order = ">" if item.get("Endian") == "Big" else "<"
            dtype = f"{order}{kind}{item.get('Precision', 4)}"
            values = np.fromfile(path.parent / name, dtype, math.prod(shape), offset=int(item.get("Seek", 0)))
    return values.reshape(shape)
