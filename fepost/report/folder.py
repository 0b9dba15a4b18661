"""Writes a case's results into a folder."""

from os import PathLike
from pathlib import Path

import numpy as np

from fepost.analysis.refinement.nested_submodels import Refined
from fepost.analysis.welds.seam import seam_lines
from fepost.case.result import CaseResult
from fepost.errors import FepostError
from fepost.field.patches import Patch
from fepost.io.files.output import json_text, write_files
from fepost.io.files.versioned import load_versioned
from fepost.io.formats.vtk.vtu_writer import field_vtu, vtu
from fepost.report.model_page import model_html
from fepost.report.shown_surface import shown_surface
from fepost.solvers.calculix import is_own_deck

FILE_NAMES = ("result.json", "field.vtu", "report.html", "model.html", "submodel.vtu", "seams.vtu")
_JOB_NAMES = ("job.inp", "job.frd", "job.log")
_WRITING = 60.0  # seconds between the first and the last file of one run, at most


def save(result: CaseResult, folder: str | PathLike[str]) -> None:
    """Write report.html, model.html, result.json, field.vtu (per unit of load) and the rest, all or none."""
    write_files(folder_contents(result, Path(folder)), result.workings.case.inputs)


def folder_contents(result: CaseResult, folder: Path) -> dict[Path, str | bytes | None]:
    """The files to write, and None for those of an earlier run that this one does not replace."""
    from fepost.report.report_page import report_html  # loads matplotlib

    surface = shown_surface(result) if result.stress_field else None
    contents: dict[str, str | bytes] = {"report.html": report_html(result, surface)}
    if result.stress_field and surface:
        contents |= {"model.html": model_html(result, surface), "field.vtu": field_vtu(result.stress_field)}
    contents["result.json"] = json_text(result.to_dict())
    if result.workings.refined is not None:
        contents["submodel.vtu"] = _submodel_vtu(result.workings.refined)
    if result.seams:
        contents["seams.vtu"] = vtu(*seam_lines(result.seams), {})
    inputs = {path.resolve() for path in result.workings.case.inputs}
    stale = {path: None for path in _earlier_files(folder) if path.resolve() not in inputs}
    return stale | {folder / name: content for name, content in (contents | result.workings.solver_files).items()}


def _submodel_vtu(refined: Refined) -> bytes:
    """The halved cells alone, with the stress that field.vtu has."""
    field, cells = refined.loading.field, np.flatnonzero(refined.levels)
    patch = Patch.of(field.mesh, cells)
    assert field.displacement is not None
    arrays = {"stress": field.stress, "max_principal": field.max_principal, "displacement": field.displacement[:, :3]}
    at_nodes = {name: values[patch.nodes] for name, values in arrays.items()}
    return vtu(patch.mesh.points, patch.mesh.cells, at_nodes, {}, {"level": refined.levels[cells]})


def _earlier_files(folder: Path) -> list[Path]:
    """What an earlier run wrote here. A user's own file of the same name, or one edited since, is not among them."""
    try:
        load_versioned(folder / "result.json", "fepost-result")
    except FepostError:
        return []
    finished = (folder / "result.json").stat().st_mtime + _WRITING
    untouched = [path for path in folder.iterdir() if path.is_file() and path.stat().st_mtime <= finished]
    own_job = folder / "job.inp" in untouched and is_own_deck(folder / "job.inp")
    return [path for path in untouched if path.name in FILE_NAMES or (own_job and path.name in _JOB_NAMES)]
