"""Shells in formats that know none: 2-D cells with two stresses named like `stress_top` and `stress_bottom`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.cells import CELL_TYPES
from fepost.io.fields import quantities as choice
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, regrouped

_BOTTOM = "bottom|bot|lower|negative|neg|sneg|minus|inner|inf|z1"
_TOP = "top|upper|positive|pos|spos|plus|outer|sup|z2"
_FACE = re.compile(rf"(?:(?<![a-zA-Z])|(?<=[a-z])(?=[A-Z]))(?i:({_BOTTOM})|({_TOP})|mid|middle)(?![a-z])")
_THICKNESS = re.compile(r"(.*[\s_])?(shell)?(thick(ness)?|sth|epais(seur)?|dicke)([\s_].*)?|t", re.I)

Pair = tuple[Quantity, Quantity]


def with_named_faces(stored: RawResult, field: str | None) -> RawResult:
    """Unless `field` names one face alone."""
    if stored.thickness or stored.solver_nodes or not any(CELL_TYPES[name].dim == 2 for name, _ in stored.blocks):
        return stored
    step, pair = next(((step, pair) for step in stored.steps for pair in _pairs(step, field)), (None, None))
    if step is None or pair is None:
        return stored
    thickness = _thickness(stored, step)
    stored, blocks = regrouped(stored, marked := _are_shells(stored, pair, thickness))
    if not marked.any():
        return stored
    thickness = _thickness(stored, stored.steps[0]) or _thickness(stored, stored.steps[-1])
    stored.thickness = {block: thickness.get(block, stored.blocks[block][1][:, :1] * np.nan) for block in blocks}
    if pair[0].width < 6 and np.ptp(stored.points[:, 2]) > 0:
        raise FepostError(f"'{pair[0].name}' has {pair[0].width} components in axes that are not known: write all six")
    for step in stored.steps:
        if pairs := _pairs(step, field):
            plain = [one for one in choice.matching(step, None) if not _FACE.search(one.name)]
            taken = {(one.name, one.location) for one in choice.matching(step, None)}
            step.quantities = [_joined(stored, own, plain) for own in pairs] + [
                one for one in step.quantities if (one.name, one.location) not in taken and not _is_face(one)
            ]
    return stored


def _is_face(quantity: Quantity) -> bool:
    return bool(_FACE.search(quantity.name)) and choice.names_stress(quantity.name)


def _name_of(quantity: Quantity) -> str:
    return re.sub(r"[\s_.:()\[\]-]+", "_", _FACE.sub("", quantity.name)).strip("_")


def _pairs(step: Step, field: str | None) -> list[Pair]:
    found: dict[tuple[str, str, int], dict[int | None, Quantity]] = {}
    for quantity in choice.matching(step, None) if any(map(_is_face, step.quantities)) else []:
        if match := _FACE.search(quantity.name):
            if field and field.partition("@")[0].lower() == quantity.name.lower():
                return []
            found.setdefault((_name_of(quantity), quantity.location, quantity.width), {})[match.lastindex] = quantity
    return [(faces[1], faces[2]) for faces in found.values() if {1, 2} <= faces.keys()]


def _by_block(stored: RawResult, quantity: Quantity) -> dict[int, Array]:
    """(m, q, c) for each block of 2-D cells."""
    flat = {block: nodes for block, (name, nodes) in enumerate(stored.blocks) if CELL_TYPES[name].dim == 2}
    parts = quantity.load()
    if quantity.location == "point":
        return {block: parts[0].data[nodes, 0] for block, nodes in flat.items()}
    return {part.block: part.data for part in parts if part.block in flat and part.block is not None}


def _thickness(stored: RawResult, step: Step) -> dict[int, Array]:
    named = [one for one in step.quantities if one.width == 1 and _THICKNESS.fullmatch(one.name) and one.name != "T"]
    named.sort(key=lambda one: (one.name == "t", one.location == "point"))
    return {block: data[..., 0] for block, data in _by_block(stored, named[0]).items()} if named else {}


def _are_shells(stored: RawResult, pair: Pair, thickness: dict[int, Array]) -> Array:
    """(cells,) a 2-D cell with no thickness, that lies on solids or has no stress, is a mere face."""
    on_solids, marked = np.zeros(len(stored.points), dtype=bool), np.zeros(stored.starts[-1], dtype=bool)
    for name, nodes in stored.blocks:
        on_solids[nodes] |= CELL_TYPES[name].dim == 3
    for block, data in _by_block(stored, pair[1]).items():
        is_own = ~on_solids[stored.blocks[block][1]].all(axis=1) & np.isfinite(data).any(axis=(1, 2))
        is_thick = (thickness[block] > 0).all(axis=1) if block in thickness else False
        marked[stored.starts[block] : stored.starts[block + 1]] = is_own | is_thick
    return marked


def _joined(stored: RawResult, pair: Pair, plain: list[Quantity]) -> Quantity:
    """Solids take the stress that names no face or, where there is none, the top's."""
    top = pair[1]
    solids = next((one for one in plain if (one.location, one.width) == (top.location, top.width)), top)
    has_solids = any(CELL_TYPES[name].dim == 3 for name, _ in stored.blocks)
    if has_solids and plain and solids is top:
        raise FepostError(
            f"'{plain[0].name}' and '{top.name}' must both be point data, or both cell data, of one width"
        )
    return replace(top, name=_name_of(top), is_stress=True, load=partial(_both, stored, pair, has_solids and solids))


def _both(stored: RawResult, pair: Pair, solids: Quantity | bool) -> list[Values]:
    parts = (
        [part for part in solids.load() if part.block not in stored.thickness] if isinstance(solids, Quantity) else []
    )
    bottom, top = (_by_block(stored, one) for one in pair)
    for block in stored.thickness.keys() & top.keys():
        nodes = stored.blocks[block][1]
        sources = np.hstack([2 * nodes, 2 * nodes + 1]) if pair[1].location == "point" else None
        parts.append(Values(block, np.hstack([bottom[block], top[block]]), sources=sources))
    return parts
