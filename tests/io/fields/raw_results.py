"""Small raw results whose stress is known, and ways to look at the fields that are built from them."""

import numpy as np

from fepost.field.assembly import Part
from fepost.field.tensors import COMPONENTS
from fepost.io.fields.options import ReadOptions
from fepost.io.fields.results import field_from_raw_result
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, in_memory_loader
from tools.sample_meshes import block

STEEL_MODULUS = 210_000.0


def box(cell_type="hex8", counts=(2, 2, 2), size=(10, 10, 10), **attributes):
    """Return a result without steps: a box, or a rectangle of 2-D cells, with one corner at the origin."""
    points, cells = block(cell_type, counts)
    return RawResult(points=points * size, blocks=list(cells.items()), steps=[], **attributes)


def add_copy(raw, shift):
    """Add to a result a shifted copy of its first block, with nodes of its own."""
    cell_type, nodes = raw.blocks[0]
    raw.blocks.append((cell_type, nodes + len(raw.points)))
    raw.points = np.vstack([raw.points, raw.points + shift])
    return raw


def cell_centres(raw):
    """Return the centres (cells, 3) of all the cells."""
    return np.vstack([raw.points[nodes].mean(axis=1) for _, nodes in raw.blocks])


def add_layers(raw, kind="material"):
    """Name the cells below y = 5 "lower" and the rest "upper"."""
    is_upper = cell_centres(raw)[:, 1] > 5
    raw.parts = [Part("lower", kind, np.flatnonzero(~is_upper)), Part("upper", kind, np.flatnonzero(is_upper))]
    return raw


def tensors(count, **components):
    """Return tensors (count, 6) with the named components, each a number or an array, and zero for the others."""
    values = np.zeros((count, 6))
    for name, value in components.items():
        values[:, COMPONENTS.index(name)] = value
    return values


def loader(data, block_index=None, **attributes):
    """Return a loader of values (rows, columns), or (cells, places, columns), at the points or in one block."""
    data = np.asarray(data, dtype=float)
    if data.ndim == 2:
        data = data[:, None]
    return in_memory_loader(Values(block_index, data, **attributes))


def point_data(name, data, **attributes):
    """Return a quantity with values (points, columns)."""
    return Quantity(name, "point", np.shape(data)[-1], loader(data), **attributes)


def point_stress(data, name="stress", **attributes):
    """Return a stress (points, 6) whose components are named."""
    return point_data(name, data, components=COMPONENTS, **attributes)


def cell_stress(data, location="cell", **attributes):
    """Return a stress (cells, 6) or (cells, places, 6) in the first block, whose components are named."""
    return Quantity("stress", location, 6, loader(data, 0, **attributes), COMPONENTS)


def uniform_stress(raw, xx=100.0, name="stress"):
    """Return a uniaxial stress at all the points."""
    return point_stress(tensors(len(raw.points), xx=xx), name)


def add_step(raw, *quantities, **attributes):
    """Add a step to a result, with a uniform stress of 100 MPa unless quantities are given, and return the result."""
    raw.steps.append(Step(time=None, quantities=list(quantities) or [uniform_stress(raw)], **attributes))
    return raw


def build(raw, **options):
    """Return the field of a result, with its diagnostics."""
    return field_from_raw_result(raw, ReadOptions(**options))


def levels(built, code):
    """Return the levels of the diagnostics that have a code."""
    return [diagnostic.level for diagnostic in built.diagnostics if diagnostic.code == code]


def messages(built, code):
    """Return the messages of the diagnostics that have a code, as one text."""
    return "\n".join(diagnostic.message for diagnostic in built.diagnostics if diagnostic.code == code)


def are_on_free_surface(field, *points):
    """Return for each point whether a node of the free surface lies at it, or within 0.45 mm."""
    surface_points = field.points[field.surface.nodes]
    return [bool(np.linalg.norm(surface_points - point, axis=1).min() < 0.45) for point in points]
