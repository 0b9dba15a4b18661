"""Which locations may not govern, and why."""

import numpy as np
from scipy import sparse

from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.locations.surface_links import neighbourhood

SHARP_CORNER, SUPPORT, POINT_LOAD = "a sharp corner", "a support or a loaded face", "a point load or support"
# A peak looks like a point load if it is so many times its neighbours' stress: with a traction, and without.
_TRACTION, _SPIKE = 0.4, {True: 1.3, False: 2.0}


def singular_cause(field: StressField, node: int, links: sparse.csr_array) -> str | None:
    surface, around = field.surface, neighbourhood(links, node)
    if surface.held[node]:
        return SUPPORT
    if surface.sharp[around].any():
        return SHARP_CORNER
    if surface.held[around[~surface.on_cut[around]]].any():
        return SUPPORT
    if field.held is not None:  # the model's loads and supports are known, and none is here
        return None
    if (supports := field.assembly.supports) and not np.isin(around, np.r_[supports.nodes, supports.loaded]).any():
        return None
    if field.mesh.twins is not None and (field.mesh.twins == field.mesh.twins[node]).sum() > 1:
        return None  # the rim of a joint between materials has a true peak
    sizes = tensors.magnitude(field.stress[around])
    size = tensors.magnitude(field.stress[node])
    others = np.nanmean(sizes[around != node]) if np.isfinite(sizes).sum() > 1 else size
    pull = np.linalg.norm(tensors.traction(field.stress[node], surface.inward[node]))
    loaded = pull > _TRACTION * size and not surface.edge[node]
    return POINT_LOAD if size > _SPIKE[bool(loaded)] * others else None
