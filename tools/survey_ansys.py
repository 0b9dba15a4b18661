"""Compares fepost's stress in every .rst under a folder with ansys-mapdl-reader's own `nodal_stress`.

Usage: python -m tools.survey_ansys FOLDER

The library averages over all the elements that meet at a node, and fepost only within a material. So only those nodes
are compared at which both average over the same elements.
"""

import sys
import warnings
from collections import defaultdict
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import fepost
from fepost.arrays import Array
from fepost.io.fields.results import describe_result

# Ansys's numbers for the types of element.
_SOLID_TYPES = (45, 92, 95, 182, 183, 185, 186, 187, 226, 227)
_SHELL_AND_BEAM_TYPES = (181, 188, 190, 281)

_FIRST_NODE_WORD = 10  # in the library's record of an element
_TOLERANCE = 1e-5  # of the largest stress


def compare_file(path: Path) -> str:
    """Return the outcome for one file, in words by which the files are grouped."""
    from ansys.mapdl.reader.rst import Result

    with fepost.collect_warnings() as diagnostics:
        try:
            info = describe_result(path).emit_warnings()
            field = fepost.read(path, info.step)
        except fepost.FepostError as error:
            return f"refused: {_first_clause(error)}"
    if field.assembly.shells and field.assembly.shells.cells.all():
        return "shells alone, of which the library gives one face"

    result = Result(str(path))
    if any(diagnostic.code == "partition" for diagnostic in diagnostics):
        field_nodes = _match_by_position(result.mesh.nodes, field.points[: info.points])
    else:
        field_nodes = np.arange(len(result.mesh.nnum))
    error_share = _largest_difference(field, field_nodes, result, info.step)

    outcome = "agrees to 1e-5" if error_share < _TOLERANCE else f"DIFFERS by {error_share:.2g}"
    if any(diagnostic.code == "hooke-misfit" and diagnostic.level != "note" for diagnostic in diagnostics):
        outcome += ", with a Hooke warning"
    return outcome


def _first_clause(error: fepost.FepostError) -> str:
    """Return the cause that an error gives, without the file's name before it or the advice after it."""
    message = str(error).split(": ", 1)[1]
    return message.split(":")[0].split(";")[0]


def _match_by_position(points: Array, field_points: Array) -> Array:
    """Return the field's index of each point of one rank's file. The field has joined the files of all the ranks."""
    index_by_position = {tuple(point): index for index, point in enumerate(field_points.tolist())}
    return np.array([index_by_position[tuple(point)] for point in points.tolist()])


def _largest_difference(field: fepost.StressField, field_nodes: Array, result: Any, step: int) -> float:
    """Return the largest difference of the two stresses at the comparable nodes, over the largest stress there.

    `field_nodes` has the field's index of each of the library's nodes.
    """
    our_stress = field.stress[field_nodes]
    if field.phasors is not None:
        # The last set of a harmonic result is its imaginary part, and the phasors are ranges.
        our_stress = field.phasors[field_nodes, 6:] / 2
    _, library_stress = result.nodal_stress(step - 1)

    is_comparable = _is_within_one_solid_material(result.mesh)
    is_comparable &= _has_the_same_cells(field, field_nodes, result.mesh)
    is_comparable &= np.isfinite(library_stress[:, 0]) & field.mesh.used[field_nodes]
    difference = np.abs(our_stress - library_stress)[is_comparable].max()
    return difference / np.abs(library_stress[is_comparable]).max()


def _is_within_one_solid_material(mesh: Any) -> Array:
    """Say for each of the library's nodes whether it has solids of just one material, and no shell or beam."""
    solid_materials: dict[int, set[int]] = defaultdict(set)
    shell_and_beam_nodes = set()
    for record, element_type, material in zip(mesh.elem, mesh.etype, mesh.material_type, strict=True):
        nodes = record[_FIRST_NODE_WORD:].tolist()
        if element_type in _SOLID_TYPES:
            for node in nodes:
                solid_materials[node].add(material)
        elif element_type in _SHELL_AND_BEAM_TYPES:
            shell_and_beam_nodes.update(nodes)
    return np.array(
        [len(solid_materials[node]) == 1 and node not in shell_and_beam_nodes for node in mesh.nnum.tolist()]
    )


def _has_the_same_cells(field: fepost.StressField, field_nodes: Array, mesh: Any) -> Array:
    """Say for each of the library's nodes whether as many cells meet there in the field as solids in the file.

    They differ where a cell is in another rank's file, and where fepost has set a layered one aside.
    """
    field_uses = np.concatenate([nodes.ravel() for nodes in field.cells.values()])
    cell_counts = np.bincount(field_uses, minlength=len(field.points))

    file_uses = []
    for record, element_type in zip(mesh.elem, mesh.etype, strict=True):
        if element_type in _SOLID_TYPES:
            file_uses.append(np.unique(record[_FIRST_NODE_WORD:]))
    solid_counts = np.bincount(np.searchsorted(mesh.nnum, np.concatenate(file_uses)), minlength=len(field_nodes))
    return cell_counts[field_nodes] == solid_counts


def _compare_in_child(path: Path) -> str:
    """Compare a file in a process of its own, since the library can abort, as it does on layered shells."""
    with ProcessPoolExecutor(1) as pool:
        try:
            return pool.submit(compare_file, path).result()
        except BrokenProcessPool:
            return "read, but the library's nodal_stress aborts"


def main() -> None:
    """Compare each distinct file under the folder, and print the files by their outcome."""
    warnings.simplefilter("ignore")
    names_by_outcome = defaultdict(list)
    seen_contents = set()
    for path in sorted(Path(sys.argv[1]).rglob("*.rst")):
        content_hash = hash(path.read_bytes())
        if content_hash not in seen_contents:
            seen_contents.add(content_hash)
            names_by_outcome[_compare_in_child(path)].append(path.name)
    print(len(seen_contents), "distinct files")
    for outcome, names in sorted(names_by_outcome.items()):
        print(f"{len(names)} {outcome}:", *names)


if __name__ == "__main__":
    main()
