"""The places that are assessed, and which of them may govern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from fepost.arrays import Array, dot, roots
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.loaded_field import LoadedField
from fepost.locations.exclusions import POINT_LOAD, singular_cause
from fepost.locations.peaks import uphill
from fepost.locations.surface_links import surface_links
from fepost.recovery.focus_path import REACH
from fepost.recovery.matrix import ReadOut, under_surface

_SHARP_RADIUS = 3.0  # critical distances: under a tighter root, the stress at depth peaks beside the focus path
_FLANK = 4.0  # critical distances: from further away, no method's reach comes near the root
_CURVED = np.radians(2)  # a smaller turn of the normal between two nodes may be rounding
_POINT_LOADS, _POINT_LOAD_REACH = 40, 3  # the highest peaks are looked at; and the faces that such a load spoils
_MOST_HELD = 1 / 3  # of the surface: more guessed supports, or twice as many loaded faces, are a coarse mesh's errors
_AS_HIGH = 1.1  # a peak beside a support that is no higher than this times the support's is the support's own
_LEVEL = 1.001  # stresses this close are one level
_MOST_STEPS = 60  # from face to face towards a notch's root


@dataclass(frozen=True, eq=False)
class Sites:
    """Starts of focus paths."""

    field: StressField
    nodes: Array  # (s,) the nearest to each
    points: Array  # (s, 3)
    inward: Array  # (s, 3)
    homes: Array  # (s,) the cell from which each path looks

    @classmethod
    def on_surface(cls, field: StressField, stresses: Array) -> "Sites":
        nodes = field.surface.nodes
        nodes = nodes[field.selected_nodes[nodes] & np.isfinite(stresses[nodes, :, 0]).all(axis=1)]
        if not nodes.size:
            which = " of the selected parts" if field.assembly.selected else ""
            raise FepostError(f"no node of the free surface{which} has a stress")
        return cls(field, nodes, field.points[nodes], field.surface.inward[nodes], field.mesh.home[nodes])

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def all_links(self) -> sparse.csr_array:
        return surface_links(self.field)

    @cached_property
    def links(self) -> sparse.csr_array:
        return self.all_links[self.nodes][:, self.nodes]

    @cached_property
    def cross_shells(self) -> Array:
        """(s,) where the stress on a shell's face stands for that at any depth."""
        return self.field.crosses_shells(self.homes, self.inward)

    def read_out(self, rows: Array, method: str, distances: Array, fine: bool = False) -> ReadOut:
        distances = distances * ~self.cross_shells[rows]
        return under_surface(
            self.field, self.points[rows], self.inward[rows], self.homes[rows], method, distances, fine
        )

    def curvature(self, rows: Array, others: Array) -> Array:
        """1/mm between pairs of sites: positive in a notch, and 0 where the surface hardly turns."""
        turn, gap = self.inward[others] - self.inward[rows], self.points[others] - self.points[rows]
        return dot(turn, gap) / np.maximum(dot(gap, gap), 1e-300) * (dot(turn, turn) > _CURVED**2)


def at_supports(sites: Sites, loading: LoadedField, amplitude: Array, usage: Array) -> Array:
    """(s,) whether a site's stress is that of a support or a load, and so an artefact of the model."""
    field, links, nodes = sites.field, sites.links, sites.nodes
    surface, (first, second) = field.surface, links.nonzero()
    support, free, sharp = surface.support[nodes], surface.free[nodes], surface.sharp[nodes]
    if field.held is None and field.assembly.supports is None:
        if support.mean() > _MOST_HELD or free.mean() < 1 - 2 * _MOST_HELD:
            return np.zeros(len(sites), dtype=bool)
        # Tractions only suggest a support. Where it ends in a notch with no peak of its own, it is more likely a cut.
        notched = first[free[first] & free[second] & ~sharp[second] & (sites.curvature(first, second) > 0)]
        level = first[~support[second] & (amplitude[first] <= _AS_HIGH * amplitude[second])]
        support[np.intersect1d(notched, level)] = False
    summit, borne = roots(uphill(amplitude, first, second)), np.zeros(len(sites))
    np.maximum.at(borne, first, (amplitude * support)[second])
    on_them = support | ~free | _at_point_loads(sites, loading, amplitude, summit)
    beside = (links @ (links @ support)) & (amplitude <= _AS_HIGH * borne)[summit] & ~sharp  # two faces deep
    # At a cantilever's root the peak is an artefact, and yet the stress beside it is real.
    rises = (links @ (beside | on_them))[np.where(on_them | beside, -1, usage).argmax()]
    return on_them if rises else on_them | beside


def _at_point_loads(sites: Sites, loading: LoadedField, amplitude: Array, summit: Array) -> Array:
    """Only where a deck has a load or a support there: a peak that merely looks like one may govern."""
    pressed = np.zeros(len(sites), dtype=bool)
    if sites.field.assembly.supports is None:
        return pressed
    tops = np.unique(summit)
    tops = tops[np.argsort(-amplitude[tops])[:_POINT_LOADS]]
    for stress in loading.stresses.swapaxes(0, 1)[:_POINT_LOADS]:
        case = sites.field.with_stress(stress)
        pressed[tops] |= [singular_cause(case, node, sites.all_links) == POINT_LOAD for node in sites.nodes[tops]]
    reached = pressed
    for _ in range(_POINT_LOAD_REACH):
        reached = sites.links @ reached
    return reached & pressed[summit]


def in_shadow(sites: Sites, amplitude: Array, distances: Array, eligible: Array) -> Array:
    """(s,) whether a site lies on the flank of a notch that is sharp beside its critical distance.

    The method holds for the path from the notch's root. A path from the flank meets the same notch's field at an angle
    for which L was not calibrated, and at a crack would give 30% more.
    """
    first, second = sites.links.nonzero()
    both, own = eligible[first] & eligible[second], np.arange(len(sites))
    step = uphill(amplitude, first[both], second[both])
    sharp = sites.field.surface.sharp[sites.nodes] & eligible
    shadowed, rows, ahead = np.zeros(len(sites), dtype=bool), own, step
    for _ in range(_MOST_STEPS):
        shadowed[rows] = sites.curvature(rows, ahead) * _SHARP_RADIUS * distances[rows] > 1
        reach = np.linalg.norm(sites.points[step[ahead]] - sites.points[rows], axis=1)
        onward = ~shadowed[rows] & (step[ahead] != ahead) & (reach <= _FLANK * distances[rows])
        rows, ahead = rows[onward], step[ahead[onward]]
    if sharp.any():
        gap, falls_from_it = cKDTree(sites.points[sharp]).query(sites.points)[0], (sites.links @ sharp)[roots(step)]
        shadowed |= sharp[step] | (gap <= distances * np.where(falls_from_it, _FLANK, 1))
    return shadowed & ~sharp & (distances > 0)


def grazing(sites: Sites, amplitude: Array, distances: Array, eligible: Array) -> Array:
    """(s,) whether a site's path runs close under a neighbouring face, where a higher site stands for it.

    From a plate's face beside a hole, or from the hole's rim, a path keeps nearer to the bore than L/2.
    """
    surface, (first, second) = sites.field.surface, sites.links.nonzero()
    rim = (surface.edge & ~surface.sharp)[sites.nodes] & eligible
    found = np.zeros(len(sites), dtype=bool)
    if not rim.any():
        return found
    gap, nearest = cKDTree(sites.points[rim]).query(sites.points)
    found = (
        ~surface.edge[sites.nodes] & (gap <= REACH["line"] * distances) & (amplitude[rim][nearest] > _LEVEL * amplitude)
    )
    as_high = eligible[second] & ~surface.edge[sites.nodes[second]] & (_LEVEL * amplitude[second] >= amplitude[first])
    found[first[rim[first] & as_high]] = True
    return found & (distances > 0)
