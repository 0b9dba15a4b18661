"""Code_Aster's and Salome's MED files, version 3 and later. meshio misplaces their element-node values."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fepost.arrays import Array, as_points
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.cells import CELL_TYPES, CellType
from fepost.io.formats.aster.med_shells import with_shells
from fepost.io.formats.raw_result import Location, Quantity, RawResult, Step, Values, check_size

_TYPES = {
    "SE2": "line2", "SE3": "line3", "TR3": "tri3", "TR6": "tri6", "QU4": "quad4", "QU8": "quad8", "QU9": "quad9",
    "TE4": "tet4", "T10": "tet10", "HE8": "hex8", "H20": "hex20", "H27": "hex27", "PE6": "wedge6", "P15": "wedge15",
    "P18": "wedge18", "PY5": "pyramid5", "P13": "pyramid13",
}  # fmt: skip
_NO_PROFILE = "MED_NO_PROFILE_INTERNAL"


def read(path: Path) -> RawResult:
    file = h5py.File(path, "r")  # stays open for as long as a quantity may be loaded
    if "ENS_MAA" not in file or file["INFOS_GENERALES"].attrs["MAJ"] < 3:
        raise FepostError("it holds no MED mesh of version 3 or later")
    fields = dict(file.get("CHA", {}))
    names = {_text(field.attrs["MAI"]) for field in fields.values()} or set(file["ENS_MAA"])
    if len(names) > 1:
        raise FepostError(f"it holds results on several meshes ({', '.join(sorted(names))}): write one to a file")
    mesh = file["ENS_MAA"][names.pop()]
    state = next(iter(mesh.values()))
    check_size(state["NOE/COO"].attrs["NBR"])
    stored = RawResult(as_points(state["NOE/COO"][()].reshape(mesh.attrs["ESP"], -1).T), [], [], Counter())
    block_of = {}
    for kind, group in state.get("MAI", {}).items():
        if kind in _TYPES:
            block_of[kind] = len(stored.blocks)
            stored.blocks.append((_TYPES[kind], group["NOD"][()].reshape(CELL_TYPES[_TYPES[kind]].size, -1).T - 1))
        elif kind in ("PO1", "SE4"):
            stored.other_cells[kind] += int(group["NOD"].attrs["NBR"])
        else:
            raise FepostError(f"MED cells of the type {kind} are not supported")
    stored.parts = _groups(file, mesh, [state["MAI"][kind] for kind in block_of])

    steps: dict[tuple[int, int], Step] = {}
    in_walls = set()
    for name, field in fields.items():
        labels = field.attrs["NOM"].decode(errors="replace")
        components = tuple(labels[16 * i : 16 * i + 16].strip() for i in range(field.attrs["NCO"]))
        # Other components, such as a beam's forces, may stand among the stresses.
        is_stress = any(label in components for label in ("SIXX", "SIYY")) or None
        for record in field.values():
            key = (int(record.attrs["NDT"]), int(record.attrs["NOR"]))
            step = steps.setdefault(key, Step(float(record.attrs["PDT"]), []))
            load = partial(_values, file, record, len(components), stored, block_of)
            step.quantities.append(Quantity(name, _location(record), len(components), load, components, is_stress))
            rules = [_text(part.attrs["GAU"]) for group in record.values() for part in group.values()]
            if is_stress and any(rule.strip().endswith("ASTER_SP") for rule in rules):
                in_walls.add(name)
    stored.steps = [steps[key] for key in sorted(steps)]
    return with_shells(stored, in_walls)


def _groups(file: Any, mesh: Any, blocks: list[Any]) -> list[Part]:
    """Each cell is of one family, and each family is in some groups."""
    families = [
        np.zeros(0),
        *(block["FAM"][()] if "FAM" in block else np.zeros(block["NOD"].attrs["NBR"]) for block in blocks),
    ]
    listed = file.get(f"FAS/{mesh.name.rpartition('/')[2]}/ELEME", mesh.get("FAS/ELEME", {}))
    groups: dict[str, list[int]] = {}
    for family in listed.values():
        for name in family["GRO/NOM"][()] if "GRO" in family else []:
            groups.setdefault(_text(name.tobytes().split(b"\0")[0]).strip(), []).append(int(family.attrs["NUM"]))
    return [Part(name, "group", np.flatnonzero(np.isin(np.concatenate(families), own))) for name, own in groups.items()]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _location(record: Any) -> Location:
    if "NOE" in record:
        return "point"
    if any(key.startswith("NOE.") for key in record):
        return "element-node"
    return (
        "gauss-point" if any(part.attrs["NGA"] > 1 for group in record.values() for part in group.values()) else "cell"
    )


def _values(file: Any, record: Any, width: int, stored: RawResult, block_of: dict[str, int]) -> list[Values]:
    parts = []
    for key, group in record.items():
        if key != "NOE" and key[4:] not in block_of:
            continue
        block = None if key == "NOE" else block_of[key[4:]]
        count = len(stored.points if block is None else stored.blocks[block][1])
        for profile, part in group.items():
            places = int(part.attrs["NGA"])
            rows = slice(None) if profile == _NO_PROFILE else file["PROFILS"][profile]["PFL"][()] - 1
            data = np.full((count, places, width), np.nan)
            data[rows] = part["CO"][()].reshape(width, -1, places).transpose(1, 2, 0)
            rule = _text(part.attrs["GAU"])
            known = block is not None and key.startswith("MAI") and rule and rule in file.get("GAUSS", {})
            local = _gauss_points(file["GAUSS"][rule], CELL_TYPES[_TYPES[key[4:]]]) if known else None
            parts.append(Values(block, data, local))
    return parts


def _gauss_points(rule: Any, cell_type: CellType) -> Array | None:
    """The rule's points in fepost's reference cell, which is an affine image of MED's."""
    dim, count = int(rule.attrs["DIM"]), cell_type.corner_count
    corners, points = (np.c_[x, np.ones(len(x))] for x in (rule[key][()].reshape(dim, -1).T for key in ("COO", "GAU")))
    mapping = np.linalg.lstsq(corners[:count], cell_type.shape.corners)[0]
    return points @ mapping if np.allclose(corners[:count] @ mapping, cell_type.shape.corners) else None
