"""Exodus II results. meshio reads only their first step, and pyvista moves their points."""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.io import netcdf_file

from fepost.arrays import Array, as_points
from fepost.errors import FepostError
from fepost.field import shapes
from fepost.field.assembly import Part
from fepost.field.cells import BY_SHAPE
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, check_size

_SHAPES = {
    "TRI": shapes.TRI,
    "QUA": shapes.QUAD,
    "TET": shapes.TET,
    "HEX": shapes.HEX,
    "WED": shapes.WEDGE,
    "PYR": shapes.PYRAMID,
}


def read(path: Path) -> RawResult:
    variables = _open(path)
    if "coordx" in variables:
        columns = [variables[key][:] for key in ("coordx", "coordy", "coordz") if key in variables]
    else:
        columns = list(variables["coord"][:])
    check_size(len(columns[0]))
    stored = RawResult(as_points(np.array(columns).T), [], [], Counter())
    if "el_blk_cnt_global" in variables and (whole := int(np.sum(variables["el_blk_cnt_global"][:]))):
        own = sum(len(variables[key][:]) for key in variables if re.fullmatch(r"connect\d+", key))
        stored.share = f"it has {own:,} of {whole:,} cells. Join the ranks' files with epu" if own < whole else None
    if re.search(r"\.(?!1\.)\d+\.\d+$", path.name):
        stored.share = stored.share or "join the ranks' files with epu"
    block_names, ids = _names(variables, "eb_names"), variables["eb_prop1"][:] if "eb_prop1" in variables else []
    numbers, kept = [], []
    for number in sorted(int(key[7:]) for key in variables if re.fullmatch(r"connect\d+", key)):
        variable = variables[f"connect{number}"]
        kind = variable.attrs["elem_type"] if hasattr(variable, "attrs") else variable.elem_type
        kind = (kind.decode() if isinstance(kind, bytes) else kind).upper()
        nodes = np.array(variable[:], dtype=np.int64) - 1
        if "SHELL" in kind or kind[:3] not in _SHAPES:
            stored.other_cells[kind.lower()] += len(nodes)
            stored.other_shells += len(nodes) * ("SHELL" in kind)
        elif (cell_type := BY_SHAPE.get((_SHAPES[kind[:3]], nodes.shape[1]))) is None:
            raise FepostError(f"cells of the type {kind} with {nodes.shape[1]} nodes are not supported")
        else:
            name = block_names[number - 1] if block_names else ""
            cells = stored.starts[-1] + np.arange(len(nodes))
            stored.parts.append(Part(name or f"block-{ids[number - 1] if len(ids) else number}", "block", cells))
            stored.blocks.append((cell_type.name, nodes))
            numbers.append(number)
        kept.append(np.full(len(nodes), numbers[-1:] == [number]))
    set_names = _names(variables, "els_names")
    for number in sorted(int(key[8:]) for key in variables if re.fullmatch(r"elem_els\d+", key)):
        cells = np.flatnonzero(np.isin(np.flatnonzero(np.concatenate(kept)) + 1, variables[f"elem_els{number}"][:]))
        stored.parts.append(Part((set_names[number - 1] if set_names else "") or f"set-{number}", "set", cells))

    def at_points(index: int, step: int) -> list[Values]:
        key = f"vals_nod_var{index + 1}"
        return [
            Values(None, _column(variables[key][step] if key in variables else variables["vals_nod_var"][step, index]))
        ]

    def at_cells(index: int, step: int) -> list[Values]:
        keys = [f"vals_elem_var{index + 1}eb{number}" for number in numbers]
        return [
            Values(block, _column(variables[key][step] if key in variables else np.full(len(nodes), np.nan)))
            for block, (key, (_, nodes)) in enumerate(zip(keys, stored.blocks, strict=True))
        ]

    point_names, cell_names = _names(variables, "name_nod_var"), _names(variables, "name_elem_var")
    is_modal = any(re.match(r"mode.?(number|freq)|eigen", name, re.I) for name in _names(variables, "name_glo_var"))
    for step, time in enumerate(variables["time_whole"][:] if "time_whole" in variables else []):
        quantities = [Quantity(name, "point", 1, partial(at_points, i, step)) for i, name in enumerate(point_names)]
        quantities += [Quantity(name, "cell", 1, partial(at_cells, i, step)) for i, name in enumerate(cell_names)]
        stored.steps.append(Step(float(time), quantities, "modal" if is_modal else None))
    return stored


def _open(path: Path) -> Any:
    """The file's variables. netCDF's own library would pad a cut-off file with zeros; scipy's reader refuses it."""
    if h5py.is_hdf5(path):
        return h5py.File(path, "r")
    with path.open("rb") as file:
        if file.read(4) == b"CDF\x05":
            raise FepostError("it is in netCDF's CDF-5 format: convert it with 'nccopy -k nc4'")
    with netcdf_file(path, mmap=False) as dataset:
        return dict(dataset.variables)


def _names(variables: Any, key: str) -> list[str]:
    rows = variables[key][:] if key in variables else []
    return [row.tobytes().split(b"\0")[0].decode(errors="replace").strip() for row in rows]


def _column(values: Any) -> Array:
    data = np.array(values, dtype=float).reshape(-1, 1, 1)
    return np.where(np.abs(data) > 9e36, np.nan, data)  # netCDF's mark for a value that was never written
