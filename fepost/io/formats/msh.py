"""gmsh's .msh with views, of version 2 or 4.1, ASCII or binary.

meshio takes a view's rows in the file's order whatever their tags, keeps one step of it, and skips ElementNodeData.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fepost.arrays import Array, rows_in
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.cells import CELL_TYPES
from fepost.io.formats.raw_result import Location, Quantity, RawResult, Step, Values, check_size, in_memory

_NAMES = "line2 tri3 quad4 tet4 hex8 wedge6 pyramid5 line3 tri6 quad9 tet10 hex27 wedge18 - vertex quad8 hex20 wedge15"
_TYPES = {number: name for number, name in enumerate([*_NAMES.split(), "pyramid13"], start=1) if name != "-"}
_VIEWS: dict[str, Location] = {"NodeData": "point", "ElementData": "cell", "ElementNodeData": "element-node"}
_INT, _SIZE, _REAL = "<i4", "<i8", "<f8"

# A type; pairs of a tag and its row; the nodes' tags in each row; and each group's rows.
Cells = tuple[str, Array, Array, list[tuple[int, Array]]]


class _Numbers:
    """A section's, in turn."""

    def __init__(self, data: bytes, is_binary: bool) -> None:
        self.data, self.at, self.text = data, 0, None if is_binary else np.array(data.split(), dtype=float)

    def rows(self, count: int, *columns: tuple[str, int]) -> list[Array]:
        """Each column is a type and a count of numbers."""
        widths, layout = [width for _, width in columns], [(str(i), k, (w,)) for i, (k, w) in enumerate(columns)]
        size = count * (np.dtype(layout).itemsize if self.text is None else sum(widths))
        start, self.at = self.at, self.at + size
        if size < 0 or self.at > len(self.data if self.text is None else self.text):
            raise FepostError("a section is cut off or damaged")
        if self.text is None:
            table = np.frombuffer(self.data, layout, count, start)
            return [table[name] for name, _, _ in layout]
        parts = np.split(self.text[start : self.at].reshape(count, sum(widths)), np.cumsum(widths)[:-1], axis=1)
        return [part.astype(kind) for part, (kind, _) in zip(parts, columns, strict=True)]

    def take(self, kind: str, count: int) -> Array:
        return self.rows(count, (kind, 1))[0][:, 0]

    def wholes(self, kind: str, count: int) -> list[int]:
        return self.take(kind, count).tolist()


def read(path: Path) -> RawResult:
    data = path.read_bytes()
    if not (head := re.search(rb"\$MeshFormat\s+(2|2\.\d|4\.1) +([01]) +8", data[:10_000])):
        raise FepostError("it is no gmsh file of version 2.2 or 4.1")
    is_old, is_binary, sections = head[1] != b"4.1", head[2] == b"1", list(_sections(data))
    named = dict(sections)
    if "Nodes" not in named or "Elements" not in named:
        raise FepostError("it holds no mesh: save the view with PostProcessing.SaveMesh = 1")
    tags, points = (_old_nodes if is_old else _nodes)(named["Nodes"], is_binary)
    check_size(len(tags))
    stored, nodes = RawResult(points[np.argsort(tags)], [], [], Counter(), usual_order=True), np.sort(tags)
    each = _old_elements(named["Elements"], is_binary) if is_old else _elements(named, is_binary)
    cells, groups = [np.zeros((0, 2), dtype=np.int64)], dict[tuple[int, int], list[Array]]()
    for name, own, corners, members in each:
        if name == "vertex":
            stored.other_cells[name] += len(own)
            continue
        for group, rows in members:
            groups.setdefault((CELL_TYPES[name].dim, abs(group)), []).append(stored.starts[-1] + rows)
        cells.append(own + [0, stored.starts[-1]])
        stored.blocks.append((name, rows_in(nodes, corners)))
    names = re.findall(r'(\d+) +(\d+) +"(.*)"', named.get("PhysicalNames", b"").decode(errors="replace"))
    labels = {(int(dim), int(tag)): name for dim, tag, name in names}
    stored.parts = [
        Part(labels.get(k, f"group-{k[1]}"), "group", np.unique(np.concatenate(own))) for k, own in groups.items()
    ]
    _add_views(stored, sections, is_binary, nodes, np.concatenate(cells))
    return stored


def _sections(data: bytes) -> Iterator[tuple[str, bytes]]:
    start, at = re.compile(rb"^\$(\w+)[ \r]*\n", re.M), 0
    while found := start.search(data, at):
        if (end := data.find(b"$End" + found[1], found.end())) < 0:
            raise FepostError(f"it is cut off in its section {found[1].decode()}")
        yield found[1].decode(), data[found.end() : end]
        at = end + 4


def _size_of(kind: int) -> int:
    if kind not in _TYPES:
        raise FepostError(f"gmsh's cells of the type {kind} are not supported")
    return 1 if _TYPES[kind] == "vertex" else CELL_TYPES[_TYPES[kind]].size


def _nodes(section: bytes, is_binary: bool) -> tuple[Array, Array]:
    numbers, tags, points = _Numbers(section, is_binary), [], []
    for _ in range(numbers.wholes(_SIZE, 4)[0]):
        (dim, _, is_parametric), (count,) = numbers.wholes(_INT, 3), numbers.wholes(_SIZE, 1)
        tags.append(numbers.take(_SIZE, count))
        points.append(numbers.rows(count, (_REAL, 3 + dim * is_parametric))[0][:, :3])
    return np.concatenate(tags), np.vstack(points)


def _old_nodes(section: bytes, is_binary: bool) -> tuple[Array, Array]:
    count, _, rest = section.partition(b"\n")
    tags, points = _Numbers(rest, is_binary).rows(int(count), (_INT, 1), (_REAL, 3))
    return tags[:, 0], points


def _elements(sections: dict[str, bytes], is_binary: bool) -> Iterator[Cells]:
    groups = {}
    for title in sections.keys() & {"Entities", "PartitionedEntities"}:
        numbers, is_partitioned = _Numbers(sections[title], is_binary), title != "Entities"
        numbers.take(_INT, 2 * numbers.wholes(_SIZE, 2)[1] if is_partitioned else 0)  # the ghosts
        for dim, count in enumerate(numbers.wholes(_SIZE, 4)):
            for _ in range(count):
                tag = numbers.wholes(_INT, 3 if is_partitioned else 1)[0]
                numbers.take(_INT, numbers.wholes(_SIZE, 1)[0] if is_partitioned else 0)
                numbers.take(_REAL, 6 if dim else 3)
                groups[dim, tag] = numbers.wholes(_INT, *numbers.wholes(_SIZE, 1))
                numbers.take(_INT, numbers.wholes(_SIZE, 1)[0] if dim else 0)
    numbers = _Numbers(sections["Elements"], is_binary)
    for _ in range(numbers.wholes(_SIZE, 4)[0]):
        (dim, tag, kind), (count,) = numbers.wholes(_INT, 3), numbers.wholes(_SIZE, 1)
        tags, nodes = numbers.rows(count, (_SIZE, 1), (_SIZE, _size_of(kind)))
        rows = np.arange(count)
        yield _TYPES[kind], np.c_[tags, rows], nodes, [(group, rows) for group in groups.get((dim, tag), [])]


def _old_elements(section: bytes, is_binary: bool) -> Iterator[Cells]:
    count, _, rest = section.partition(b"\n")
    words = (np.frombuffer(rest, _INT, len(rest) // 4) if is_binary else np.array(rest.split(), dtype=int)).tolist()
    found, at, left = dict[int, list[list[int]]](), 0, int(count)
    while left > 0:
        kind, run, labels = words[at : at + 3] if is_binary else (words[at + 1], 1, words[at + 2])
        size, left, at = _size_of(kind), left - run, at + 3 * is_binary
        if not (0 < run <= len(words) and labels >= 0):
            raise FepostError("its elements are damaged")
        for _ in range(run):
            end = (first := at + (1 if is_binary else 3)) + labels + size
            found.setdefault(kind, []).append([words[at], words[first] * bool(labels), *words[first + labels : end]])
            at = end
    for kind, rows in found.items():
        table = np.array(rows)
        nodes, each = np.unique(table[:, 2:], axis=0, return_inverse=True)  # a cell comes once for each of its groups
        groups = [(group, each[table[:, 1] == group]) for group in np.unique(table[:, 1]).tolist() if group]
        yield _TYPES[kind], np.c_[table[:, 0], each], nodes, groups


def _add_views(
    stored: RawResult, sections: list[tuple[str, bytes]], is_binary: bool, nodes: Array, cells: Array
) -> None:
    """A partitioned view has a section for each partition."""
    steps, views = dict[tuple[int, float], Step](), dict[tuple[Step, str, str], list[Values]]()
    cells = cells[np.argsort(cells[:, 0])]
    for title, section in sections:
        if title not in _VIEWS:
            continue
        heads = []
        for _ in range(3):  # its texts, its reals and its whole numbers
            count, _, section = section.partition(b"\n")
            *own, section = section.split(b"\n", int(count))
            heads.append([line.decode(errors="replace").strip().strip('"') for line in own])
        name, (index, width, total) = (*heads[0], "view")[0], map(int, heads[2][:3])
        if not 0 < width <= 9:
            raise FepostError(f"its view '{name}' has {width} components")
        time, location = float((*heads[1], "0")[0]), _VIEWS[title]
        step = steps.setdefault((index, time), Step(time, []))
        if (parts := views.get((step, name, title))) is None or not any(map(int, heads[2][3:4])):
            shapes = [(len(own), own.shape[1] if location == "element-node" else 1) for _, own in stored.blocks]
            places = {None: (len(nodes), 1)} if location == "point" else dict(enumerate(shapes))
            parts = views[step, name, title] = [Values(k, np.full((*n, width), np.nan)) for k, n in places.items()]
            step.quantities.append(Quantity(name, location, width, in_memory(*parts)))
        for tags, values in _view_rows(_Numbers(section, is_binary), total, width, location == "element-node"):
            rows = rows_in(nodes if location == "point" else cells[:, 0], tags)
            rows = rows if location == "point" else np.where(rows >= 0, cells[rows, 1], -1)
            for part, start in zip(parts, stored.starts, strict=False):
                if (own_rows := (rows >= start) & (rows < start + len(part.data))).any():
                    if values.shape[1] != part.data.shape[1]:
                        raise FepostError(f"its view '{name}' does not have one value at each node of its cells")
                    part.data[rows[own_rows] - start] = values[own_rows]
    stored.steps = [steps[key] for key in sorted(steps)]


def _view_rows(numbers: _Numbers, total: int, width: int, by_node: bool) -> Iterator[tuple[Array, Array]]:
    """Tags (m,), and values (m, q, c)."""
    if not by_node:
        tags, values = numbers.rows(total, (_INT, 1), (_REAL, width))
        yield tags[:, 0], values[:, None]
        return
    found: dict[int, list[tuple[int, Array]]] = {}
    for _ in range(total):
        tag, count = numbers.wholes(_INT, 2)
        found.setdefault(count, []).append((tag, numbers.take(_REAL, count * width).reshape(count, width)))
    for rows in found.values():
        yield np.array([tag for tag, _ in rows]), np.array([values for _, values in rows])
