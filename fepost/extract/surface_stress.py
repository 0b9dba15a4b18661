"""Point- and line-method stresses under many surface nodes at once."""

import numpy as np

from fepost.arrays import Array, chunks
from fepost.extract.focus_path import REACH
from fepost.extract.lines import graded_rule
from fepost.field.stress_field import StressField
from fepost.field.tensors import max_principal


def under_surface(
    field: StressField, nodes: Array, method: str, critical_distance: Array | float
) -> tuple[Array, Array]:
    """The stress (n,) by the point or line method, NaN where there is none, and (n,) whether the path left the body."""
    if method == "point":  # the earlier points only watch for a gap on the way
        fractions, weights = np.array([1 / 3, 2 / 3, 1]), np.array([0.0, 0, 1])
    else:
        fractions, weights = graded_rule(5, 3, 2.5)
        fractions, weights = np.r_[fractions, 1], np.r_[weights, 0]
    reach = np.broadcast_to(REACH[method] * critical_distance, nodes.shape)
    stress, thin = np.empty(len(nodes)), np.empty(len(nodes), dtype=bool)
    for part in chunks(len(nodes), 10_000):
        steps = field.surface.inward[nodes[part]] * reach[part, None]
        points = field.points[nodes[part], None] + fractions[:, None] * steps[:, None]
        tensors, inside = field.probe(points.reshape(-1, 3), field.mesh.home[nodes[part]].repeat(len(weights)))
        stress[part] = max_principal(tensors).reshape(-1, len(weights)) @ weights
        thin[part] = ~inside.reshape(-1, len(weights)).all(axis=1)
    return stress, thin
