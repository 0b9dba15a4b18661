"""The methods behind a result, each with its source."""

from collections.abc import Iterator

from fepost.case.result import CaseResult
from fepost.materials.mean_stress import Goodman, Walker
from fepost.report.assessments import views


def methods(result: CaseResult) -> Iterator[tuple[str, str]]:
    tables, work = result.workings.case.tables, result.workings
    if tables.model and work.model:
        kind = (
            "3-D"
            if work.model.mesh.dim == 3
            else "axisymmetric"
            if work.model.axisymmetric
            else "plane-stress"
            if work.model.plane_stress
            else "plane-strain"
        )
        solver = "CalculiX" if tables.model.solver == "calculix" else "the built-in solver"
        yield (
            "Stress field",
            f"Linear-elastic {kind} model with quadratic cells from gmsh, "
            f"solved by {solver}, ν = {tables.model.poisson:g}.",
        )
    elif result.stress_field:
        files = [tables.result and tables.result.file, *(one.file for one in (tables.channel or {}).values())]
        yield (
            "Stress field",
            f"Read from {', '.join(dict.fromkeys(file.name for file in files if file))}, taken as linear-elastic, "
            "and sampled with its cells' shape functions.",
        )
    if work.refined:
        yield (
            "Submodels",
            "The cells at each spot that may govern are halved through their own shape functions, held at the "
            "result's displacements on the cut, and solved again for every load case, until its stress settles.",
        )
    if tables.load.history or tables.load.steps or (work.load and not work.load.is_constant):
        counted = "Rainflow count to ASTM E1049; " if not tables.load.spectrum else ""
        sums = {f"{one.miner_sum:.3g}" for one in result.seams or () if one.curve} - {"1"}
        total = f"{', '.join(sorted(sums))} at seams and 1 elsewhere" if sums else "1"
        yield (
            "Variable amplitude",
            f"{counted}Miner's rule with a damage sum of {total}, and no effect of the cycles' order.",
        )
    if isinstance(work.correction, Goodman | Walker):
        detail = (
            f"Goodman, tensile strength {work.correction.uts:g} MPa"
            + " or the part's own" * bool(tables.tcd and tables.tcd.part)
            if isinstance(work.correction, Goodman)
            else f"Walker, exponent {work.correction.exponent:g}"
        )
        yield "Mean stress", f"{detail}; applied to the local stresses, to bring them to the curve's load ratio."
    for view in views(result):
        yield from view.methods()
