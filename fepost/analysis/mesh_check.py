"""Estimates the mesh's error in the stresses that govern an analysis."""

from fepost.analysis.result import AnalysisResult
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.recovery.mesh_error.estimate import MAX_UNDERESTIMATE, MeshError, check_mesh_error


def estimate_worst_mesh_error(result: AnalysisResult, refining_flag: str | None) -> Diagnosed[MeshError | None]:
    """Estimate the mesh's error for each assessment, with a diagnostic where it is large, and return the worst.

    `refining_flag` is the command-line flag that the diagnostics recommend, if there is one that would help.
    """
    diagnostics: list[Diagnostic] = []
    # Where there are submodels, their last halving tells the remaining error without another solve.
    known_correction = result.refined_mesh.remaining_correction if result.refined_mesh else None
    errors = []
    for probes in result.probes:
        error = check_mesh_error(probes, known_correction, refining_flag).report_to(diagnostics)
        if error is not None:
            errors.append(error)
    return Diagnosed(max(errors, key=_severity, default=None), diagnostics)


def _severity(mesh_error: MeshError) -> tuple[bool, float]:
    """Return a key by which a stress that is unsafely low ranks above any other error, however large."""
    is_unsafe = mesh_error.error < -MAX_UNDERESTIMATE
    return is_unsafe, abs(mesh_error.error)
