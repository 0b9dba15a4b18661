"""From a script to a model whose mesh is sound and within the size limit."""

import math
from collections.abc import Mapping, Sequence

from fepost.arrays import require_positive, show
from fepost.errors import FepostError
from fepost.models.face_selection import Pick
from fepost.models.gmsh import MeshingError, run_gmsh
from fepost.models.model import Model, build_model
from fepost.models.refinement import Zone
from fepost.models.script import Script

MAX_NODES = 1_000_000
POOR_QUALITY = 0.3  # least over largest Jacobian in a cell

# Where a mesh has distorted cells, another a little finer, or by another algorithm, nearly always has none.
_ATTEMPTS = (
    (1.0, ""),
    (1.1, "Mesh.Algorithm = 1;"),
    (1.2, "Mesh.HighOrderOptimize = 1; Mesh.HighOrderThresholdMin = 0.35;"),
    (1.45, "Mesh.Algorithm = 5;"),
)
_FEW, _TELLING, _PLENTY = 300, 2000, 20_000  # corners of a trial mesh, by how well they show the growth


class MeshSizeError(FepostError):
    """The mesh would pass the limit on nodes."""


def mesh_model(
    script: Script,
    parameters: Mapping[str, float],
    refine: float = 1.0,
    picks: Mapping[str, Pick] | None = None,
    zones: Sequence[Zone] = (),
) -> Model:
    """Mesh a script with quadratic cells. `refine` divides every element size."""
    require_positive(refine=refine)
    script.check_parameters(parameters)
    best: tuple[float, Model] | None = None
    failure = None
    for finer, options in _ATTEMPTS:
        try:
            raw = run_gmsh(
                script,
                parameters,
                refine * finer,
                options=options,
                zones=zones,
                when_slow=None if best or failure else lambda: _forecast_size(script, parameters, refine),
            )
        except MeshingError as error:
            failure = failure or error
            continue
        _check_size(len(raw.points))
        model = build_model(raw, script.name, picks or {})
        worst = float(model.mesh.quality().min())
        if best is None or worst > best[0]:
            best = worst, model
        if best[0] >= (POOR_QUALITY if finer == 1 else POOR_QUALITY / 3):
            break
    if best is None:
        raise failure or AssertionError
    if best[0] <= 0:
        mesh = best[1].mesh
        _, _, nodes = next(mesh.by_block(mesh.quality().argsort()[:1]))
        place = show(mesh.points[nodes[0]].mean(axis=0))
        raise FepostError(
            f"{script.name}: a curved cell at {place} folds over: use smaller cells there, or raise refine"
        )
    return best[1]


def _check_size(nodes: float, about: str = "") -> None:
    if nodes > MAX_NODES:
        raise MeshSizeError(
            f"the mesh would have {about}{nodes:,.0f} nodes, past the limit of {MAX_NODES:,}: "
            "lower refine or the script's element sizes"
        )


def _forecast_size(script: Script, parameters: Mapping[str, float], refine: float) -> None:
    """Refuse a huge mesh in seconds rather than hours, from the growth of much coarser ones."""
    coarsening, before = 4.0 ** max(4, math.ceil(math.log(refine, 4)) + 1), None
    while coarsening >= 4:
        try:
            raw = run_gmsh(script, parameters, refine / coarsening, order=1)
        except MeshingError:
            coarsening /= 2
            continue
        dim, corners = max(block.dim for block in raw.cells), len(raw.points)
        if corners > _TELLING and before:
            growth = min(math.log(corners / before[0]) / math.log(before[1] / coarsening), dim)
            nodes = corners * coarsening**growth * (3 if dim == 2 else 4)
            _check_size(float(f"{nodes:.1e}"), "at least some ")
            if corners > _PLENTY:
                return
        before, coarsening = (corners, coarsening), coarsening / (4 if corners < _FEW and coarsening > 8 else 2)
