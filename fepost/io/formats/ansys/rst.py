"""Ansys .rst results, from the records that ansys-mapdl-reader (the extra `ansys`) decodes.

The library's `element_stress` loses step after an element that has no record, such as a contact, so each element's
record is read by its own pointer.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from fepost.arrays import Array
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.field.assembly import Part
from fepost.field.tensors import COMPONENTS, rotated
from fepost.io.formats.ansys import cells as ansys_cells
from fepost.io.formats.ansys.ranks import rank_families
from fepost.io.formats.node_order import with_dropped_nodes
from fepost.io.formats.raw_result import (
    DISPLACEMENT,
    PLASTIC_STRAIN,
    Analysis,
    Behaviour,
    Quantity,
    RawResult,
    Step,
    Values,
    check_size,
    in_memory,
)
from fepost.io.formats.tags import tagged

# By the header's `kan`. A spectrum analysis (8) stores modes, or sums of squares that have lost their signs.
_ANALYSES: dict[int, Analysis] = {
    0: "static",
    1: "buckling",
    2: "modal",
    3: "harmonic",
    4: "transient",
    5: "transient",
    6: "harmonic",
    8: "modal",
}
_UNITS = {1: "m-Pa", 4: "in-psi", 5: "m-Pa", 7: "um-MPa"}  # by /UNITS
_STRESS, _PLASTIC, _ANGLES = 2, 6, 9  # places in an element's table of records: ENS, EPL and EUL
_MATERIAL, _TYPE, _REAL, _SECTION, _DEAD, _NUMBER, _NODES = 0, 1, 2, 3, 5, 8, 10  # places in an element's own record
_THICKNESS, _LAYERS = 3, 4  # and in a shell section's
_COMPRESSION = 27  # a record's second word has three bits for that from here on, and then two for its type
_AXISYMMETRIC = 1  # KEYOPT(3) of a plane element
_ELASTIC = ("EX", "EY", "EZ", "NUXY", "NUYZ", "NUXZ", "GXY", "GYZ", "GXZ")
_SECTOR_FACES = re.compile(r"CYCLIC_M\d+[LH]|.*_CYC(LOW|HIGH)_NOD")
_OLDEST = 14.5  # before it, stress records have another layout


@dataclass(frozen=True, eq=False)
class _Records:
    """One data set, a row for each element."""

    stress: Array  # (m, 8, 6) at the corners, in global axes, with a shell's bottom first; NaN where there is none
    plastic: Array
    layered: Array


def read(path: Path) -> RawResult:
    own = _open(path)
    ranks = _all_ranks(own, path)
    stored = stored_from(ranks or [own])
    if ranks is None:
        header = own._resultheader
        stored.share = (
            f"it has {header['nnod']:,} of {header['Glbnnod']:,} nodes. Put the files of all ranks (job0.rst, "
            "job1.rst, ...) beside it, or read the combined one"
        )
    elif len(ranks) > 1:
        stored.remarks.append(Diagnostic("partition", f"the files of {len(ranks)} ranks were merged", "note"))
    return stored


def _open(path: Path) -> Any:
    try:
        from ansys.mapdl.reader.common import read_standard_header
        from ansys.mapdl.reader.rst import Result
    except ImportError:
        raise FepostError("Ansys results need the extra 'ansys': pip install 'ansys-mapdl-reader>=0.55'") from None
    if read_standard_header(str(path))["file format"] != 12:
        raise FepostError("it is no Ansys structural result")
    result = Result(str(path), parse_vtk=False)
    result.words = np.memmap(path, "<u4", "r", shape=path.stat().st_size // 4).view(np.ndarray)
    if result._resultheader["ptrend"] * 4 > path.stat().st_size:
        raise FepostError("it is cut off")
    if result.version < _OLDEST:
        raise FepostError(f"it is from Ansys {result.version:g}, and releases before {_OLDEST} are not read")
    return result


def _is_decoded(result: Any, pointer: int) -> bool:
    """The library knows two of Ansys' ways to compress a record, and returns noise for the others."""
    return int(result.words[pointer + 1]) >> _COMPRESSION & 7 in (0, 1, 2)


def _reals(result: Any, pointer: int) -> Array:
    size, flags = result.words[pointer : pointer + 2].tolist()
    if flags >> _COMPRESSION == 0:  # plain doubles, of which the library returns twice as many as there are
        return result.words[pointer + 2 : pointer + 2 + size].view("<f8")
    if not _is_decoded(result, pointer):
        raise FepostError("its records are compressed in a way that is not read: solve with /FCOMP,RST,0")
    return result.read_record(pointer)


def _all_ranks(own: Any, path: Path) -> list[Any] | None:
    """The results that make up the model; None if some are missing."""
    header = own._resultheader
    for family in rank_families(path):
        ranks = [own if file == path else _open(file) for file in family]
        # Rank 0 alone lists the whole model's nodes. Another rank may happen to have them all.
        if ranks[0]._resultheader["ptrGNOD"]:
            ranks = [rank for rank in ranks if rank._resultheader["Glbnnod"] == header["Glbnnod"]]
            nodes = np.unique(np.concatenate([rank._resultheader["neqv"] for rank in ranks]))
            elements = np.concatenate([rank._resultheader["eeqv"] for rank in ranks])
            same_run = all(np.array_equal(rank.time_values, own.time_values) for rank in ranks)
            if len(nodes) == header["Glbnnod"] and len(np.unique(elements)) == len(elements) and same_run:
                return ranks
    return None if header["Glbnnod"] > header["nnod"] else [own]


def stored_from(ranks: list[Any]) -> RawResult:
    first, header = ranks[0], ranks[0]._resultheader
    numbers, places = np.unique(np.concatenate([rank.mesh.nnum for rank in ranks]), return_index=True)
    check_size(len(numbers))
    points = np.vstack([rank.mesh.nodes for rank in ranks])[places]
    table, sizes, kinds, options = (np.concatenate(column) for column in zip(*map(_elements, ranks), strict=True))
    stored = RawResult(points, [], [], Counter(), solver_nodes=True, units=_UNITS.get(int(first.read_record(103)[19])))

    # A cyclic analysis stores its sector a second time, with its numbers shifted.
    twice = np.zeros(len(table), dtype=bool)
    if header["nSector"] > 1 and header["csNds"]:
        twice = (table[:, _NUMBER] > header["csEls"]) & (table[:, _NODES] > header["csNds"])
        _remark_on_sector(stored, header, bool(twice.any()))
    present = ~twice & (table[:, _DEAD] == 0)
    forms = ansys_cells.forms_of(np.where(present, kinds, 0), table[:, _NODES:], sizes)
    wanted = np.zeros(len(table), dtype=bool)
    for form in forms:
        wanted[form.rows] = True
    is_shell = np.isin(kinds, list(ansys_cells.READ_SHELLS))
    sets = [_records(ranks, index, wanted, is_shell) for index in range(first.nsets)]
    thickness, layers = _sections(ranks, table, is_shell)
    layered = np.any([np.isin(kinds, list(ansys_cells.LAYERED)), layers > 1, *(one.layered for one in sets)], axis=0)
    layered &= present
    forms = ansys_cells.forms_of(np.where(present & ~layered, kinds, 0), table[:, _NODES:], sizes)
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *(form.rows for form in forms)])
    others = present & ~np.isin(np.arange(len(table)), rows)
    stored.other_cells.update(f"Ansys type {kind}" for kind in kinds[others].tolist())
    stored.other_shells = int((layered | (others & np.isin(kinds, list(ansys_cells.SHELLS)))).sum())
    stored.other_beams = int(np.isin(kinds[others], list(ansys_cells.BEAMS)).sum())

    for form in forms:
        nodes = table[form.rows, _NODES:][:, form.columns]
        if form.is_shell:
            stored.thickness[len(stored.blocks)] = thickness[form.rows, None]
        stored.blocks.append((form.name, np.where(nodes > 0, np.searchsorted(numbers, nodes), -1)))
    between = with_dropped_nodes(len(points), stored.blocks)
    stored.points = np.vstack([points, points[between].mean(axis=1)])
    if (plane := np.isin(kinds[rows], list(ansys_cells.PLANES))).any():
        stored.plane = "axisymmetric" if (options[rows][plane] == _AXISYMMETRIC).any() else "plane"
    for name, members in _components(ranks, "element_components").items():
        cells = np.flatnonzero(np.isin(table[rows, _NUMBER], members))
        stored.parts.append(Part(name, "set", cells, helper=name.startswith("_")))
    stored.parts += tagged(table[rows, _MATERIAL], "material")
    stored.behaviours = {name: behaviour for rank in ranks for name, behaviour in _behaviours(rank)}
    for name, members in _components(ranks, "node_components").items():
        if _SECTOR_FACES.fullmatch(name):
            stored.cuts.append(np.flatnonzero(np.isin(numbers, members)))

    for index, records in enumerate(sets):
        quantities = _quantities(records, forms, _displacements(ranks, index, numbers, between))
        _add_set(stored, first, index, quantities)
    return stored


def _elements(result: Any) -> tuple[Array, Array, Array, Array]:
    """Each element's record padded to 20 nodes, its count of nodes, its type in Ansys, and its KEYOPT(3)."""
    flat, starts = result.mesh._elem, result.mesh._elem_off
    places = starts[:-1, None] + np.arange(_NODES + 20)
    table = np.where(places < starts[1:, None], flat.take(places, mode="clip"), 0).astype(np.int64)
    types = result._element_table
    kinds, options = np.zeros((2, types["ekey"][:, 0].max() + 1), dtype=np.int64)
    for reference, kind in types["ekey"]:
        kinds[reference], options[reference] = kind, types["keyopts"][reference][2]
    return table, np.diff(starts) - _NODES, kinds[table[:, _TYPE]], options[table[:, _TYPE]]


def _sections(ranks: list[Any], table: Array, is_shell: Array) -> tuple[Array, Array]:
    """Each shell's thickness, or NaN, and its count of layers. A model with no sections has real constants."""
    thickness, layers = np.full(len(table), np.nan), np.ones(len(table))
    for rank in ranks if is_shell.any() else []:
        header = rank._geometry_header
        for number, section in rank.section_data.items() if header["ptrSEC"] else ():
            if (own := is_shell & (table[:, _SECTION] == number)).any():
                thickness[own], layers[own] = section[_THICKNESS], section[_LAYERS]
        if header["ptrREL"] and not header["mapFlag"]:
            pointers = rank.read_record(header["ptrREL"]).tolist()
            for number in np.unique(table[is_shell & np.isnan(thickness), _REAL]).tolist():
                if 0 < number <= len(pointers) and pointers[number - 1]:
                    own = is_shell & np.isnan(thickness) & (table[:, _REAL] == number)
                    thickness[own] = _reals(rank, header["ptrREL"] + pointers[number - 1])[0]
    return thickness, layers


def _components(ranks: list[Any], attribute: str) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for rank in ranks:
        for name, members in getattr(rank.mesh, attribute).items():
            found[name] = np.union1d(found.get(name, []), members)
    return found


def _behaviours(result: Any) -> Iterator[tuple[str, Behaviour]]:
    """Of the materials whose elastic constants are plain numbers."""
    try:
        materials = result.materials
    except (RuntimeError, IndexError):  # a table that the library does not know
        return
    for number, known in materials.items():
        constants = {key: known[key] for key in _ELASTIC if key in known}
        if "EX" in constants and not any(map(np.ndim, constants.values())):
            young, poisson = float(constants["EX"]), float(constants.get("NUXY", 0.3))  # Ansys' own default
            plain = dict.fromkeys(_ELASTIC[:3], young) | dict.fromkeys(_ELASTIC[3:6], poisson)
            plain |= dict.fromkeys(_ELASTIC[6:], young / (2 + 2 * poisson))
            isotropic = all(np.isclose(value, plain[key], rtol=0.01) for key, value in constants.items())
            stiffness = (young, poisson) if isotropic else tuple(constants.items())
            yield f"material-{number}", Behaviour(stiffness, (young, poisson) if isotropic else None, not isotropic)


def _remark_on_sector(stored: RawResult, header: dict[str, Any], twice: bool) -> None:
    copy = "; its stored duplicate is left out" if twice else ""
    stored.remarks.append(Diagnostic("cyclic-sector", f"the model is one of {header['nSector']} sectors{copy}", "note"))
    if _ANALYSES.get(header["kan"]) not in ("modal", "buckling") and np.any(header.get("hindex", 0)):
        message = "its load differs between the sectors, and each step holds one harmonic index of it, not the stress"
        stored.remarks.append(Diagnostic("cyclic-sector", message, "unsafe"))


def _records(ranks: list[Any], index: int, wanted: Array, is_shell: Array) -> _Records:
    found = _Records(np.full((len(wanted), 8, 6), np.nan), np.full(len(wanted), np.nan), np.zeros(len(wanted), bool))
    angles, start = np.zeros((len(wanted), 8, 3)), 0
    for rank in ranks:
        count, header = len(rank.mesh.enum), rank._result_solution_header(index)
        if header["ptrESL"]:
            base = int(rank._resultheader["rpointers"][index] + header["ptrESL"])
            pointers = dict(
                zip(rank._resultheader["eeqv"].tolist(), rank.read_record(base).view(np.int64).tolist(), strict=False)
            )
            width = 6 if rank._resultheader["rstsprs"] else 11  # older files add the principal stresses
            for row, number in enumerate(rank.mesh.enum.tolist(), start=start):
                if wanted[row] and pointers.get(number):
                    _read_element(rank, base + pointers[number], width, found, angles, row, is_shell[row])
        start += count
    turned = angles.any(axis=2)
    if turned.any():  # from the element's axes, which are turned about z, then x, then y
        found.stress[turned] = rotated(
            found.stress[turned], Rotation.from_euler("ZXY", angles[turned], degrees=True).as_matrix()
        )
    return found


def _read_element(
    result: Any, table: int, width: int, found: _Records, angles: Array, row: int, is_shell: bool
) -> None:
    pointers = result.read_record(table).tolist()

    def record(place: int) -> Array:  # a negative pointer stands for that many zeros
        return _reals(result, table + pointers[place]) if pointers[place] > 0 else np.zeros(-pointers[place])

    stress, turns = record(_STRESS), record(_ANGLES)
    if is_shell and 0 < len(stress) <= 12 * width and len(turns) <= 4 * 3 + 1:
        # The bottom, the top and perhaps the middle; or a membrane's one face. All have the same axes.
        stress = np.resize(stress, 8 * width)
        turns = np.r_[turns[:12], turns] if len(turns) >= 12 else turns
    elif is_shell and len(stress):
        found.layered[row] = True
    if len(stress) > 8 * width or len(turns) > 8 * 3 + 1:  # values for each layer, and each layer's angle
        found.layered[row] = True
    elif len(stress):
        count = len(stress) // width
        found.stress[row, :count] = stress.reshape(count, width)[:, :6]
        if len(turns) >= 3:
            angles[row, :count] = turns[: 3 * count].reshape(count, 3) if len(turns) >= 3 * count else turns[:3]
        if len(turns) == 3 * count + 1 and turns[-1]:  # one layer, at an angle to the element
            found.layered[row] = True
        if pointers[_PLASTIC]:
            found.plastic[row] = np.abs(record(_PLASTIC)).max()


def _displacements(ranks: list[Any], index: int, numbers: Array, between: Array) -> Array | None:
    values = np.full((len(numbers), 3), np.nan)
    for rank in ranks:
        header = rank._result_solution_header(index)
        freedoms = np.atleast_1d(header["DOFS"]).tolist()
        if not header["ptrNSL"] or freedoms[:2] != [1, 2] or not rank.available_results["NSL"]:
            return None
        if not _is_decoded(rank, int(rank._resultheader["rpointers"][index] + header["ptrNSL"])):
            return None
        nodes, solution = rank._nodal_solution_result(index, "NSL", in_nodal_coord_sys=True)
        moved = np.pad(solution[:, : 2 + (3 in freedoms)], ((0, 0), (0, 3 not in freedoms)))
        angles = rank.mesh.node_angles[np.searchsorted(rank.mesh.nnum, nodes)]
        if (turned := angles.any(axis=1)).any():
            moved[turned] = Rotation.from_euler("ZXY", angles[turned], degrees=True).apply(moved[turned])
        known = np.isfinite(moved[:, 0])
        values[np.searchsorted(numbers, nodes[known])] = moved[known]
    return np.vstack([values, values[between].mean(axis=1)])


def _quantities(records: _Records, forms: list[ansys_cells.Form], moved: Array | None) -> list[Quantity]:
    quantities = [] if moved is None else [Quantity(DISPLACEMENT, "point", 3, in_memory(Values(None, moved[:, None])))]
    if np.isfinite(records.stress).any():
        parts = []
        for block, form in enumerate(forms):  # Ansys keeps stress at each element's corners only
            data = np.full((len(form.rows), len(form.columns), 6), np.nan)
            data[:, : len(form.corners)] = records.stress[form.rows][:, form.corners]
            faces = [*form.corners, *(corner + 4 for corner in form.corners)]
            parts.append(Values(block, records.stress[form.rows][:, faces] if form.is_shell else data))
        quantities.append(Quantity("ENS", "element-node", 6, in_memory(*parts), COMPONENTS, is_stress=True))
    if np.isfinite(records.plastic).any():
        parts = [Values(block, records.plastic[form.rows, None, None]) for block, form in enumerate(forms)]
        quantities.append(Quantity(PLASTIC_STRAIN, "cell", 1, in_memory(*parts)))
    return quantities


def _add_set(stored: RawResult, result: Any, index: int, quantities: list[Quantity]) -> None:
    """A complex solution is two sets in a row. Both keep their numbers, and each stands for the whole."""
    header, analysis = result._result_solution_header(index), _ANALYSES.get(int(result._resultheader["kan"]))
    step = Step(float(result.time_values[index]), quantities, analysis)
    if analysis == "harmonic" and header["kcmplx"] and stored.steps:
        imaginary = {quantity.name: quantity.load for quantity in quantities}
        step.quantities = [replace(one, imaginary=imaginary.get(one.name)) for one in stored.steps[-1].quantities]
        stored.steps[-1].quantities = step.quantities
    if header["rxtrap"] == 0:
        message = (
            "its Gauss-point stresses were copied to the nodes (ERESX,NO), which understates a peak at the surface"
        )
        step.remarks.append(Diagnostic("stress-averaged", message))
    stored.steps.append(step)
