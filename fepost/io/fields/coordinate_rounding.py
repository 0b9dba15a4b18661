"""How far a file's few digits have moved its nodes."""

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.field.stress_field import StressField
from fepost.io.formats.raw_result import RawResult

_NOTICEABLE, _GRAVE = 0.01, 0.1  # of the edges of the most highly stressed cells
_PEAK = 0.8  # of the largest stress: the nodes at which it matters


def rounding_of(stored: RawResult) -> Array | None:
    """(n,) half a unit in the last digit of each node's largest coordinate."""
    if stored.digits is None:
        return None
    x, y, z = np.abs(stored.points).T
    return 0.5 * 10 ** (np.floor(np.log10(np.maximum(np.maximum(x, y), np.maximum(z, 1e-30)))) + 1 - stored.digits)


def warn_of_rounding(field: StressField) -> None:
    if (rounding := field.assembly.rounding) is None:
        return
    size = np.nan_to_num(field.stress**2 @ np.ones(6)) * field.selected_nodes
    nodes = np.flatnonzero((size >= _PEAK**2 * size.max()) & field.selected_nodes)
    nodes = nodes[:: 1 + len(nodes) // 1000]
    edges = field.mesh.edge_lengths(field.mesh.home[nodes])[0]
    if (share := np.median(rounding[nodes] / edges)) > _NOTICEABLE:
        warn(
            "rounded-coordinates",
            f"this far from the origin, the file's few digits move nodes by up to {rounding[nodes].max():.2g} mm, in "
            f"cells of {np.median(edges):.2g} mm: a smooth surface comes out rough, and stress under it uncertain. "
            "Move the model to the origin; for CalculiX, keep the deck beside the .frd",
            "unsafe" if share > _GRAVE else "warning",
        )
