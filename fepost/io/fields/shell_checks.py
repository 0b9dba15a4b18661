"""Signs that the stress on shells' faces is not what it seems."""

from collections.abc import Iterator

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.diagnostics import Diagnostic
from fepost.field.cells import flat_of, swept
from fepost.field.shell_strain import agreement
from fepost.field.tensors import magnitude, normal_stress, traction
from fepost.io.fields import quantities as choice
from fepost.io.formats.raw_result import RawResult, Step, Values

_SAMPLE = 2000  # cells of each block
_ACROSS = 0.4  # of the stress: a shell has none along its normal, but for a pressure or a solver's constraints
_AGREES = 0.6  # the mean cosine between stress and strain; axes that are turned by 27° leave this much
_TELLING = 0.01  # of the stress squared: the least that the displacements must account for
_EQUAL = 1e-5  # of the largest stress
_BENT = 100 * _EQUAL  # of the largest stress: shear across the wall that is well clear of the rounding


def shell_doubts(stored: RawResult, step: Step, stress: list[Values]) -> Iterator[Diagnostic]:
    if (walls := stored.walls) is None:
        return
    displacement = choice.displacement_in(step)
    moved = displacement.load()[0].data[:, 0, :6] if displacement and displacement.width >= 3 else None
    sums = np.zeros(4)  # the stress squared: all of it, that across, that checked, and that which agrees
    for part in (part for part in stress if part.block in stored.thickness):
        name, nodes = stored.blocks[part.block or 0]
        rows = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(part.data[:, 0, 0])))[:_SAMPLE]
        if not rows.size:
            continue
        kind, faces = flat_of(name), part.data[rows].reshape(len(rows), 2, -1, 6).mean(axis=2)
        top = nodes[rows][:, swept(kind)[2] == 2]
        normal = normal_stress(faces, unit(walls.offsets[top].sum(axis=1))[:, None])
        sums[:2] += (magnitude(faces) ** 2).sum(), (normal**2).sum()
        if moved is not None:
            cosines, weights = agreement(stored.points, kind, walls.middles[top], faces, _whole(moved))
            sums[2:] += weights.sum(), dot(cosines, weights).sum()
        if part.sources is not None and stored.solver_nodes and name == "hex8":
            yield from _lost_bending(faces, walls.offsets[top].sum(axis=1))
    total, across, checked, agreeing = sums
    is_isotropic = not any(one.anisotropic for one in stored.behaviours.values())
    if across > _ACROSS**2 * total:
        message = "the shells' stress does not lie in their planes, as if it were in their own axes: write global ones"
        yield Diagnostic("local-axes", message, "unsafe")
    elif is_isotropic and checked > _TELLING * total and agreeing < _AGREES * checked:
        message = (
            "the shells' stress does not have the direction of their strain, as if it were in other axes or its faces "
            "were exchanged. Anisotropy would explain it too"
        )
        yield Diagnostic("hooke-misfit", message, "unsafe")


def _whole(moved: Array) -> Array:
    return moved if moved.shape[1] == 6 else moved[:, :3]


def _lost_bending(faces: Array, normals: Array) -> Iterator[Diagnostic]:
    """CalculiX's S4R has one point in the wall. Shear across the shell shows that it is bent."""
    size, normals = magnitude(faces).max(), unit(normals)
    shear = np.linalg.norm(traction(faces[:, 0], normals), axis=1).max()
    if magnitude(faces[:, 1] - faces[:, 0]).max() <= _EQUAL * size and shear > _BENT * size:
        message = "the shells are bent, and yet both faces have one stress, as with CalculiX's S4R: use S8R or S4"
        yield Diagnostic("shells", message, "unsafe")
