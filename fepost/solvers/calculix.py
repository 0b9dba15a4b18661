"""Solves a model with CalculiX: writes a deck, runs ccx, and reads its .frd."""

import os
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.errors import FepostError
from fepost.field.boundary import faces_within
from fepost.field.tensors import rotated
from fepost.field.unfolding import revolved, turns_about_y, upright
from fepost.io.formats.calculix import frd
from fepost.io.formats.opening import reading
from fepost.models.model import Model
from fepost.models.tractions import Subcase
from fepost.process import run_child
from fepost.solvers import YOUNG, Solution
from fepost.solvers.load_case_fields import WITH_SINE
from fepost.solvers.supports import held_displacements

TIME_LIMIT = 3600.0  # seconds
_SECTORS = 6  # in a quarter turn


def find_ccx() -> str:
    name = os.environ.get("FEPOST_CCX", "ccx")
    if program := shutil.which(name):
        return os.path.abspath(program)
    raise FepostError(
        f"CalculiX's program '{name}' was not found: install it ('apt-get install calculix-ccx'), "
        "set FEPOST_CCX to its path, or use --solver builtin"
    )


def solve(model: Model, pieces: Sequence[Subcase], poisson: float) -> Solution:
    if model.axisymmetric and any(piece.antisymmetric_axes for piece in pieces):
        return _in_a_quarter(model, pieces, poisson)
    files, count = run_deck(deck(model, pieces, poisson)), len(model.mesh.points)
    with reading("ccx's result"):
        stored = frd.parse(files["job.frd"])
        each = [quantity for step in stored.steps for quantity in step.quantities]
        stress = [one.load()[0].data[:, 0] for one in each if one.is_stress]
        moved = [one.load()[0].data[:, 0, :3] for one in each if one.name == "DISP"]
    if len(stress) != len(pieces) or len(moved) != len(pieces) or len(stored.points) != count:
        raise FepostError(f"ccx wrote no stresses for the model's nodes: {files['job.log'].decode()[-400:].strip()}")
    values = np.stack(stress, axis=1)
    if not np.isfinite(values).all():
        raise FepostError("ccx wrote stresses that are not numbers")
    values[..., 2] *= not model.plane_stress
    version = re.search(r"Version ([\d.]*\d)", files["job.log"].decode())
    return Solution(
        values, np.stack(moved, axis=1), files, {"CalculiX": version[1] if version else "of unknown version"}
    )


def _in_a_quarter(model: Model, pieces: Sequence[Subcase], poisson: float) -> Solution:
    """ccx's axisymmetric cells neither twist nor bend. It solves a quarter turn, whose cuts give amplitudes."""
    mesh, origin, angle = revolved(model.mesh, _SECTORS)
    rollers = {name: np.flatnonzero(np.isin(origin, nodes)) for name, nodes in model.rollers.items()}
    rollers |= {name: np.flatnonzero(mesh.points[:, axis] <= mesh.tolerance) for name, axis in (("x", 0), ("z", 2))}
    quarter = Model(upright(mesh), {}, np.flatnonzero(np.isin(origin, model.fixed)), {}, rollers)
    turned = [
        replace(one, tractions=[replace(own, node_mask=own.node_mask[origin]) for own in one.tractions])
        for one in pieces
    ]
    found, count = solve(quarter, turned, poisson), len(model.mesh.points)
    cuts = np.tile(np.arange(count), (2, 1))
    cuts[1, origin[angle == angle.max()]] = np.flatnonzero(angle == angle.max())
    stress, moved = np.zeros((count, len(pieces), 6)), np.zeros((count, len(pieces), 3))
    for index, piece in enumerate(pieces):
        for nodes, at in zip(cuts, (0, np.pi / 2), strict=True):
            turn, phase = turns_about_y(np.array([at]))[0], at - piece.phase
            cos, sin = (np.cos(phase), np.sin(phase)) if piece.harmonic else (0.5, 0.5)
            stress[:, index] += rotated(found.stress[nodes, index], turn.T) * np.where(WITH_SINE[0], sin, cos)
            moved[:, index] += found.displacement[nodes, index] @ turn * np.where(WITH_SINE[1], sin, cos)
    return replace(found, stress=stress, displacement=moved)


def run_deck(text: str) -> dict[str, bytes]:
    """Run ccx and return the deck, the results and the log. ccx exits with 0 when it fails, so its log decides."""
    threads = os.environ.get("OMP_NUM_THREADS", str(os.cpu_count() or 1))
    with tempfile.TemporaryDirectory(prefix="fepost-") as name:
        folder = Path(name)
        (folder / "job.inp").write_text(text)
        status, log = run_child("ccx", [find_ccx(), "-i", "job"], folder, TIME_LIMIT, {"OMP_NUM_THREADS": threads})
        error = re.search(r"\*ERROR.*?(?=\n\s*\n|\Z)", log, re.S)
        if error or status or not (folder / "job.frd").exists():
            cause = error[0] if error else f"status {status}: {log[-400:]}"
            raise FepostError(f"ccx failed: {' '.join(cause.split())}")
        return {"job.inp": text.encode(), "job.frd": (folder / "job.frd").read_bytes(), "job.log": log.encode()}


def is_own_deck(path: Path) -> bool:
    """Whether `deck` wrote this file."""
    text = path.read_bytes() if path.is_file() else b""
    return text.startswith(b"*NODE, NSET=NALL") and b"*MATERIAL, NAME=ELASTIC" in text


def deck(model: Model, pieces: Sequence[Subcase], poisson: float) -> str:
    """One step for each piece of load."""
    mesh = model.mesh
    points = np.where(np.abs(mesh.points) < 1e-12 * mesh.extent, 0, mesh.points)  # ccx refuses a radius of -1e-17
    lines = ["*NODE, NSET=NALL"]
    # ccx cuts a number off at 20 characters, and a line at 16 entries.
    lines += [f"{number},{x:.12e},{y:.12e},{z:.12e}" for number, (x, y, z) in enumerate(points.tolist(), start=1)]
    for block in mesh.blocks:
        if block.type.size not in ((3, 4, 6, 8) if mesh.dim == 2 else (4, 6, 8, 10, 15, 20)):
            raise FepostError(f"CalculiX has no {block.type.name} element: use --solver builtin")
        family = "C3D" if mesh.dim == 3 else "CAX" if model.axisymmetric else "CPE"
        lines.append(f"*ELEMENT, TYPE={family}{block.type.size}, ELSET=EALL")
        for row in (np.c_[block.numbers, block.nodes] + 1).astype(str).tolist():
            lines.append(",\n".join(",".join(row[start : start + 16]) for start in range(0, len(row), 16)))
    young = YOUNG
    if model.plane_stress:  # ccx's own cells for it are plates as thick as they are told, so take its twin in strain
        young, poisson = YOUNG * (1 + 2 * poisson) / (1 + poisson) ** 2, poisson / (1 + poisson)
    lines += ["*MATERIAL, NAME=ELASTIC", "*ELASTIC", f"{young:.12g},{poisson:.12g}"]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=ELASTIC"]
    forces = np.stack([piece.nodal_forces(mesh, model.axisymmetric) for piece in pieces], axis=1)
    held, output = held_displacements(model, pieces, forces)[..., : mesh.dim], ", OUTPUT=2D" if mesh.dim == 2 else ""
    for index, piece in enumerate(pieces):
        lines += ["*STEP", "*STATIC", "*BOUNDARY, OP=NEW"]
        lines += [f"{node},{axis},{axis}" for node, axis in (np.argwhere(held[:, index]) + 1).tolist()]
        lines += [*_loads(model, piece), f"*NODE FILE{output}", "U", f"*EL FILE{output}", "S, NOE", "*END STEP"]
    return "\n".join([*lines, ""])


def _loads(model: Model, piece: Subcase) -> list[str]:
    """Pressures as such, so that ccx's answer checks their nodal forces too."""
    mesh, pressures = model.mesh, defaultdict[tuple[int, int], float](float)
    for one in piece.tractions:
        for faces in faces_within(mesh, one.node_mask) if one.normal_stress else ():
            for face in zip(faces.cells.tolist(), faces.sides.tolist(), strict=True):
                pressures[face] -= one.normal_stress
    rest = replace(piece, tractions=[replace(one, normal_stress=0) for one in piece.tractions])
    forces = rest.nodal_forces(mesh, model.axisymmetric)[:, : mesh.dim] * (2 * np.pi if model.axisymmetric else 1)
    return [
        "*DLOAD, OP=NEW",
        *(f"{cell + 1},P{side + 1},{value:.12g}" for (cell, side), value in pressures.items()),
        "*CLOAD, OP=NEW",
        *(f"{node + 1},{axis + 1},{forces[node, axis]:.12e}" for node, axis in np.argwhere(forces).tolist()),
    ]
