"""XDMF results on one unstructured mesh. On DOLFINx's files pyvista crashes and meshio ends the process."""

from collections import Counter
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from fepost.arrays import Array, as_points
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.stored import Quantity, Step, Stored, Values, check_size

_TYPES = {  # by code in a mixed topology: the names, and the cell type
    4: ("triangle", "tri3"), 5: ("quadrilateral", "quad4"), 6: ("tetrahedron", "tet4"), 7: ("pyramid", "pyramid5"),
    8: ("wedge", "wedge6"), 9: ("hexahedron", "hex8"), 34: ("edge_3", "line3"), 35: ("quadrilateral_9 quad_9", "quad9"),
    36: ("triangle_6 tri_6", "tri6"), 37: ("quadrilateral_8 quad_8", "quad8"), 38: ("tetrahedron_10 tet_10", "tet10"),
    39: ("pyramid_13", "pyramid13"), 40: ("wedge_15", "wedge15"), 41: ("wedge_18", "wedge18"),
    48: ("hexahedron_20 hex_20", "hex20"), 50: ("hexahedron_27 hex_27", "hex27"),
}  # fmt: skip
_BY_NAME = {name: cell_type for names, cell_type in _TYPES.values() for name in names.split()}


def read(path: Path) -> Stored:
    root = ElementTree.parse(path).getroot()
    grids = [grid for grid in root.iter("Grid") if grid.get("GridType", "Uniform") == "Uniform"]
    meshes = [grid for grid in grids if grid.find("Topology") is not None and grid.find("Geometry") is not None]
    if not meshes:
        raise FepostError("it holds no mesh")
    geometry, topology = (next(meshes[0].iter(tag)) for tag in ("Geometry", "Topology"))
    items = [_array(root, path, item) for item in geometry.findall("DataItem")]
    width = 2 if (geometry.get("GeometryType") or geometry.get("Type")) == "XY" else 3
    points = items[0].reshape(-1, width) if len(items) == 1 else np.column_stack([item.ravel() for item in items])
    check_size(len(points))
    # XDMF's Tensor6 is xx xy xz yy yz zz, but meshio and others store VTK's order under that name: so no usual order.
    stored = Stored(as_points(points), [], [], Counter())
    members = _add_cells(stored, topology, _array(root, path, topology[0]).astype(np.int64).ravel())
    cell_count = sum(map(len, members)) + stored.other_cells.total()
    for other in meshes[1:]:
        own = [_array(root, path, item) for item in next(other.iter("Geometry")).findall("DataItem")]
        if not all(map(np.array_equal, own, items)):
            raise FepostError("it holds several meshes: write one to a file")

    def load(attribute: Element, on_nodes: bool, count: int) -> list[Values]:
        data = _array(root, path, attribute[0]).astype(float).reshape(count, 1, -1)
        return [Values(None, data)] if on_nodes else [Values(block, data[rows]) for block, rows in enumerate(members)]

    steps: dict[float | None, Step] = {}
    listed = _listed_times(root, path)
    for grid in grids:
        stamp = grid.find("Time")
        time = listed.get(grid) if stamp is None else float(stamp.get("Value", "nan"))
        for attribute in grid.findall("Attribute"):
            centre = attribute.get("Center", "Node")
            count = len(stored.points) if centre == "Node" else cell_count
            size = int(np.prod([int(word) for word in _resolved(root, attribute[0]).get("Dimensions", "0").split()]))
            name, quantities = attribute.get("Name", ""), steps.setdefault(time, Step(time, [])).quantities
            if centre in ("Node", "Cell") and size and size % count == 0:
                loader = partial(load, attribute, centre == "Node", count)
                quantities.append(Quantity(name, "point" if centre == "Node" else "cell", size // count, loader))
    stored.steps = [steps[time] for time in sorted(steps, key=lambda time: -np.inf if time is None else time)]
    return stored


def _listed_times(root: Element, path: Path) -> dict[Element, float]:
    """Times that a temporal collection gives for its grids, or their positions where it gives none."""
    times: dict[Element, float] = {}
    for collection in root.iterfind(".//Grid[@CollectionType='Temporal']"):
        grids, item = collection.findall("Grid"), collection.find("Time[@TimeType='List']/DataItem")
        values = range(len(grids)) if item is None else _array(root, path, item).ravel().tolist()
        times |= dict(zip(grids, map(float, values), strict=True))
    return times


def _add_cells(stored: Stored, topology: Element, numbers: Array) -> list[Array]:
    """Add the blocks, and return the numbers of each one's cells."""
    kind = (topology.get("TopologyType") or topology.get("Type") or "").lower()
    if kind != "mixed":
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
            values = np.fromfile(
                path.parent / name, f"{order}{kind}{item.get('Precision', 4)}", offset=int(item.get("Seek", 0))
            )
    return values.reshape([int(word) for word in item.get("Dimensions", "-1").split()])
