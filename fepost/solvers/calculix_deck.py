"""Writes a model and its loads as an input deck for CalculiX. Nodes, cells, faces and directions count from 1 in it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.boundary import faces_within
from fepost.field.mesh import Mesh
from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.solvers import YOUNGS_MODULUS
from fepost.solvers.supports import find_fixed_dofs

_NODE_CARD = "*NODE, NSET=NALL"
_MATERIAL_CARD = "*MATERIAL, NAME=ELASTIC"

# ccx cuts a line off after this many entries. It also cuts a number off at 20 characters, hence the 12 decimals below.
_MAX_ENTRIES_PER_LINE = 16

# The numbers of nodes that CalculiX's elements have, by their dimension.
_ELEMENT_SIZES = {2: (3, 4, 6, 8), 3: (4, 6, 8, 10, 15, 20)}

# A coordinate below this share of the model's size is written as 0, because ccx refuses a radius of -1e-17.
_COORDINATE_NOISE = 1e-12


def write_deck(model: Model, subcases: Sequence[Subcase], poisson: float) -> str:
    """Return the text of a deck that has one static step for each subcase."""
    lines = _node_lines(model.mesh)
    lines += _element_lines(model)
    lines += _material_lines(poisson, model.plane_stress)
    forces = np.stack([subcase.nodal_forces(model.mesh, model.axisymmetric) for subcase in subcases], axis=1)
    is_fixed = find_fixed_dofs(model, subcases, forces)
    for index, subcase in enumerate(subcases):
        lines += _step_lines(model, subcase, is_fixed[:, index, : model.mesh.dim])
    return "\n".join(lines) + "\n"


def is_fepost_deck(path: Path) -> bool:
    """Tell whether a file exists and was written by `write_deck`."""
    if not path.is_file():
        return False
    content = path.read_bytes()
    return content.startswith(_NODE_CARD.encode()) and _MATERIAL_CARD.encode() in content


def _node_lines(mesh: Mesh) -> list[str]:
    """Return the card that defines the nodes."""
    points = np.where(np.abs(mesh.points) < _COORDINATE_NOISE * mesh.extent, 0, mesh.points)
    lines = [_NODE_CARD]
    for number, (x, y, z) in enumerate(points.tolist(), start=1):
        lines.append(f"{number},{x:.12e},{y:.12e},{z:.12e}")
    return lines


def _element_family(model: Model) -> str:
    """Return the start of the name of CalculiX's element type. Plane stress is solved as plane strain."""
    if model.mesh.dim == 3:
        return "C3D"
    if model.axisymmetric:
        return "CAX"
    return "CPE"


def _element_lines(model: Model) -> list[str]:
    """Return one card for the cells of each type."""
    lines = []
    for block in model.mesh.blocks:
        if block.type.size not in _ELEMENT_SIZES[model.mesh.dim]:
            raise FepostError(f"CalculiX has no {block.type.name} element: use --solver builtin")
        lines.append(f"*ELEMENT, TYPE={_element_family(model)}{block.type.size}, ELSET=EALL")
        definitions = np.column_stack([block.numbers, block.nodes]) + 1
        lines += [_join_with_continuation(entries) for entries in definitions.astype(str).tolist()]
    return lines


def _join_with_continuation(entries: list[str]) -> str:
    """Join entries with commas, on as many lines as ccx needs."""
    line_starts = range(0, len(entries), _MAX_ENTRIES_PER_LINE)
    return ",\n".join(",".join(entries[start : start + _MAX_ENTRIES_PER_LINE]) for start in line_starts)


def _material_lines(poisson: float, plane_stress: bool) -> list[str]:
    """Return the cards that give all cells one isotropic material."""
    youngs_modulus = YOUNGS_MODULUS
    if plane_stress:
        # ccx solves its own plane-stress elements as plates of a finite thickness. In plane strain, these constants
        # give exactly the in-plane solution of plane stress.
        youngs_modulus = YOUNGS_MODULUS * (1 + 2 * poisson) / (1 + poisson) ** 2
        poisson = poisson / (1 + poisson)
    return [
        _MATERIAL_CARD,
        "*ELASTIC",
        f"{youngs_modulus:.12g},{poisson:.12g}",
        "*SOLID SECTION, ELSET=EALL, MATERIAL=ELASTIC",
    ]


def _step_lines(model: Model, subcase: Subcase, is_fixed: Array) -> list[str]:
    """Return a step that replaces all supports and loads, and writes the displacements and the stresses."""
    lines = ["*STEP", "*STATIC", "*BOUNDARY, OP=NEW"]
    for node, direction in (np.argwhere(is_fixed) + 1).tolist():
        lines.append(f"{node},{direction},{direction}")
    lines += _pressure_lines(model.mesh, subcase)
    lines += _nodal_force_lines(model, subcase)
    output_option = ", OUTPUT=2D" if model.mesh.dim == 2 else ""
    lines += [f"*NODE FILE{output_option}", "U", f"*EL FILE{output_option}", "S, NOE", "*END STEP"]
    return lines


def _pressure_lines(mesh: Mesh, subcase: Subcase) -> list[str]:
    """Return the normal stresses as pressures, so that ccx's answer is also a check of fepost's nodal forces."""
    pressures: dict[tuple[int, int], float] = defaultdict(float)
    for traction in subcase.tractions:
        if traction.normal_stress == 0:
            continue
        for faces in faces_within(mesh, traction.node_mask):
            for cell, side in zip(faces.cells.tolist(), faces.sides.tolist(), strict=True):
                pressures[cell, side] -= traction.normal_stress
    lines = ["*DLOAD, OP=NEW"]
    for (cell, side), pressure in pressures.items():
        lines.append(f"{cell + 1},P{side + 1},{pressure:.12g}")
    return lines


def _nodal_force_lines(model: Model, subcase: Subcase) -> list[str]:
    """Return the tractions other than pressures, as nodal forces."""
    tractions = [replace(traction, normal_stress=0) for traction in subcase.tractions]
    forces = replace(subcase, tractions=tractions).nodal_forces(model.mesh, model.axisymmetric)
    forces = forces[:, : model.mesh.dim]
    if model.axisymmetric:
        forces = forces * (2 * np.pi)  # ccx takes the force on the whole ring, and not that on one radian.
    lines = ["*CLOAD, OP=NEW"]
    for node, direction in np.argwhere(forces).tolist():
        lines.append(f"{node + 1},{direction + 1},{forces[node, direction]:.12e}")
    return lines
