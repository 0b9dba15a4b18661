"""The mirrors that a result does not declare, as its displacements or its deck show them."""

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.field.boundary import faces_within
from fepost.field.stress_field import AXES, StressField

_STILL = 1e-6  # of the largest displacement


def with_found_mirrors(own: StressField, moved: Array | None) -> StressField:
    """Half a plate taken for a whole one would put the points of extrapolation too near, and spare its correction."""
    found = dict[str, float]()
    mesh, known = own.mesh, own.assembly.supports is not None
    for axis, name in enumerate(AXES):
        if name in own.symmetry or np.ptp(mesh.bounds[:, axis]) <= mesh.tolerance or (own.axisymmetric and name != "y"):
            continue
        for value in mesh.bounds[::-1, axis].tolist():
            nodes = mesh.used & (np.abs(mesh.points[:, axis] - value) <= mesh.tolerance)
            if not faces_within(mesh, nodes):
                continue
            if moved is None:
                is_mirror = known and own.surface.on_cut[nodes].all()
            else:
                sizes = np.nan_to_num(np.abs(moved[nodes])).max(axis=(0, 1))
                is_mirror = sizes[axis] < _STILL * sizes.max()
            found |= {name: value} if is_mirror else {}
    if found:
        planes = ", ".join(f"{name} = {value:.6g}" for name, value in found.items())
        warn("symmetry-assumed", f"the model is held as in a mirror at {planes}, so its plates go on beyond that")
    return own.with_mirrors(found) if found else own
