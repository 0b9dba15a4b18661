"""The 1 mm stress under channels that do not keep in proportion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, as_direction, as_vector, chunks
from fepost.damage.miner import Counted, Curves
from fepost.field.mesh import perpendiculars
from fepost.field.tensors import normal_stress
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import on_mesh
from fepost.materials.mean_stress import Correction
from fepost.materials.sn_curve import SNCurve
from fepost.recovery.lines import require_depth
from fepost.recovery.matrix import under_surface
from fepost.recovery.one_mm import OneMmStress, fan_of, side_of

_SIDES = 90  # normals around the ray: 2° apart, which misses 0.03% of the stress at most


@dataclass(frozen=True, eq=False)
class WorstRay:
    ray: OneMmStress  # its stress is the largest range
    mix: Array  # (k,) the stress normal to the ray, per unit of each load case
    load: Load  # that stress's cycles


def worst_ray(
    loading: LoadedField,
    at: ArrayLike,
    toward: ArrayLike,
    fan: float,
    lean: ArrayLike | None,
    curve: SNCurve,
    correction: Correction | None,
) -> WorstRay:
    """As `one_mm_stress`, but of the ray and its normal with the most damage on the curve."""
    field, signals = loading.field, loading.signals
    start, first = on_mesh(field, at), as_direction(toward)
    field.require_solid(start, "the 1 mm stress")
    require_depth(field, start, first, 1.0, "the 1 mm stress")

    def worst(rays: Array, normals: Array) -> tuple[int, Array]:
        starts = np.tile(start, (len(rays), 1))
        homes = field.locate(field.fold(starts + first)[0]).cells
        tensors = under_surface(field, starts, rays, homes, "point", np.full(len(rays), 2.0))(loading.stresses)
        mixes = np.nan_to_num(normal_stress(tensors, normals[:, None]))  # a ray that leaves the body does no damage
        burdens = (
            Counted(signals.cycles(mixes[part]), Curves.of(curve), correction, curve.ratio)
            for part in chunks(len(rays), 32)
        )
        best = int(np.concatenate([burden.wear() for burden in burdens]).argmax())
        return best, mixes[best]

    if lean is not None:
        side = side_of(first, lean)
    elif field.mesh.normal is not None and abs(field.mesh.normal @ first) < 1e-6:
        side = np.cross(field.mesh.normal, first)
    else:
        turns = np.arange(_SIDES) * np.pi / _SIDES
        sides = np.c_[np.cos(turns), np.sin(turns)] @ perpendiculars(first)
        side = sides[worst(np.tile(first, (_SIDES, 1)), sides)[0]]
    angles, rays, normals = fan_of(first, side, fan, both_ways=lean is None)
    best, mix = worst(rays, normals)
    load = signals.exact.load_of(mix)
    return WorstRay(
        OneMmStress(
            float(load.ranges.max(initial=0)), abs(float(angles[best])), as_vector(start), as_vector(rays[best])
        ),
        mix,
        load,
    )
