"""Solves a model with CalculiX: writes a deck, runs ccx, and reads its .frd."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from fepost.errors import FepostError
from fepost.io.formats import frd
from fepost.io.formats.opening import reading
from fepost.models.model import Model
from fepost.process import run_child
from fepost.solvers import YOUNG, Solution
from fepost.solvers.supports import held_displacements

TIME_LIMIT = 3600.0  # seconds


def find_ccx() -> str:
    name = os.environ.get("FEPOST_CCX", "ccx")
    if program := shutil.which(name):
        return os.path.abspath(program)
    raise FepostError(
        f"CalculiX's program '{name}' was not found: install it ('apt-get install calculix-ccx'), "
        "set FEPOST_CCX to its path, or use --solver builtin"
    )


def solve(model: Model, poisson: float) -> Solution:
    files = run_deck(deck(model, poisson))
    with reading("ccx's result"):
        stored = frd.parse(files["job.frd"])
        stress = [quantity.load() for step in stored.steps for quantity in step.quantities if quantity.is_stress]
    if not stress or len(stored.points) != len(model.mesh.points):
        raise FepostError(f"ccx wrote no stresses for the model's nodes: {files['job.log'].decode()[-400:].strip()}")
    values = stress[-1][0].data[:, 0]
    if not np.isfinite(values).all():
        raise FepostError("ccx wrote stresses that are not numbers")
    version = re.search(r"Version ([\d.]*\d)", files["job.log"].decode())
    return Solution(model.field(values), files, {"CalculiX": version[1] if version else "of unknown version"})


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


def deck(model: Model, poisson: float) -> str:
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
    lines += ["*MATERIAL, NAME=ELASTIC", "*ELASTIC", f"{YOUNG},{poisson:.12g}"]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=ELASTIC", "*BOUNDARY"]
    lines += [f"{node},{axis},{axis}" for node, axis in (np.argwhere(held_displacements(model)) + 1).tolist()]
    lines += ["*STEP", "*STATIC", "*DLOAD"]
    for faces in model.load:
        lines += [f"{cell + 1},P{side + 1},-1." for cell, side in zip(faces.cells, faces.sides, strict=True)]
    output = ", OUTPUT=2D" if mesh.dim == 2 else ""
    lines += [f"*NODE FILE{output}", "U", f"*EL FILE{output}", "S, NOE", "*END STEP", ""]
    return "\n".join(lines)
