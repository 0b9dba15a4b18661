"""Which places may not govern a verdict, and why. No other module decides this.

Every location is assessed. Some are then left out of the ranking, because their stress is an artefact of the model or
because the method does not hold there. Each such location carries an `Exclusion`: the rule, and whether the evidence
for it is a *fact* that the model or the user states, or a *guess* from how the stresses look.

A wrong guess can take the place that fails out of the verdict. So each threshold below says what it protects against
and what happens if it is wrong. All of them are judgements: none was calibrated on fatigue tests.

The evidence on which faces are held or loaded comes from `fepost.field.surface`. The last part of this module judges
the stress peaks of a single field in the same way, for its Kt. The stations of weld seams are never excluded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from fepost.arrays import Array, tree_roots
from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.locations.locations import Locations
from fepost.locations.peaks import highest_neighbours
from fepost.locations.regions import Region
from fepost.locations.surface_links import neighbourhood

Rule = Literal[
    "outside-region",
    "not-assessed",
    "support",
    "loaded-face",
    "point-load",
    "beside-support",
    "notch-flank",
    "grazing-path",
    "compressive-twin",
]
Evidence = Literal["fact", "guess"]

#: The rules that take a location's stress for an artefact of how the model is held or loaded.
SUPPORT_RULES: tuple[Rule, ...] = ("support", "loaded-face", "point-load", "beside-support")


@dataclass(frozen=True)
class Exclusion:
    """Why a place does not govern.

    Attributes
    ----------
    rule
        The name of the rule, such as ``"support"`` or ``"notch-flank"``.
    evidence
        ``"fact"`` if the model, its deck or the user says so, and ``"guess"`` if it only looks so.
    reason
        The same in words.
    """

    rule: Rule
    evidence: Evidence
    reason: str


OUTSIDE_REGION = Exclusion("outside-region", "fact", "it lies outside the search region")
NOT_ASSESSED = Exclusion("not-assessed", "fact", "its path leaves the material short of L/2, or meets no stress")
KNOWN_SUPPORT = Exclusion("support", "fact", "the model holds or loads this node")
GUESSED_SUPPORT = Exclusion("support", "guess", "the tractions on its face look like those of a support")
KNOWN_LOADED_FACE = Exclusion("loaded-face", "fact", "the deck loads or guides its face")
GUESSED_LOADED_FACE = Exclusion("loaded-face", "guess", "its face carries tractions, as a loaded or a cut face does")
AT_POINT_LOAD = Exclusion("point-load", "guess", "the deck has a load or a support there, and the stress is a spike")
BESIDE_SUPPORT = Exclusion("beside-support", "guess", "its stress rises towards a support, and has no peak of its own")
NOTCH_FLANK = Exclusion("notch-flank", "guess", "it lies on the flank of a sharp notch, whose root stands for it")
GRAZING_PATH = Exclusion("grazing-path", "guess", "its path runs close under a face that has a higher stress")
COMPRESSIVE_TWIN = Exclusion("compressive-twin", "guess", "it is in compression, and a place in tension is as high")


class Exclusions:
    """The exclusions of n locations. A location may have several, of which the first is reported."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.entries: list[tuple[Exclusion, Array]] = []

    def add(self, exclusion: Exclusion, marked: Array) -> None:
        """Exclude the locations that a mask marks."""
        if marked.any():
            self.entries.append((exclusion, marked))

    def by_rules(self, *rules: Rule) -> Array:
        """Return a mask of the locations that any of these rules excludes."""
        return self._union([marked for exclusion, marked in self.entries if exclusion.rule in rules])

    def at(self, row: int) -> Exclusion | None:
        """Return why a location may not govern, or None if it may."""
        return next((exclusion for exclusion, marked in self.entries if marked[row]), None)

    @property
    def ranked(self) -> Array:
        """A mask of the locations that no rule excludes. Only these take part in the ranking, and so may govern."""
        return ~self._union([marked for _, marked in self.entries])

    @property
    def eligible(self) -> Array:
        """A mask of the locations that lie in the search region, have a result, and are not at a support or a load.

        These are the `ranked` ones, and those that give way to a better one nearby, as a notch's flank does to its
        root.
        """
        return ~self.by_rules("outside-region", "not-assessed", *SUPPORT_RULES)

    def _union(self, masks: Sequence[Array]) -> Array:
        return np.any([np.zeros(self.count, dtype=bool), *masks], axis=0)


@dataclass(frozen=True, eq=False)
class LocationStresses:
    """What the rules need to know of the stresses at n locations.

    Attributes
    ----------
    load_cases
        The stresses at all the nodes of the mesh, shape (nodes, k, 6).
    amplitudes
        A measure of the varying stress at the surface.
    utilisations
        By the assessment, with zero where there is none.
    critical_distances
        In mm.
    is_assessed
        Whether the location has a result.
    is_proportional
        Whether one load scales the whole field.
    is_compressive
        Whether the largest cycle has no tension. None where the sign of the stress is not known.
    """

    load_cases: Array
    amplitudes: Array
    utilisations: Array
    critical_distances: Array
    is_assessed: Array
    is_proportional: bool
    is_compressive: Array | None


@dataclass(frozen=True, eq=False)
class ExclusionResult:
    """The exclusions, and whether every location searched was a support, so that supports are ranked after all."""

    exclusions: Exclusions
    has_only_supports: bool


def exclude_locations(
    locations: Locations, stresses: LocationStresses, region: Region | None, named_rows: Sequence[int] = ()
) -> ExclusionResult:
    """Apply all the rules in turn. The `named_rows` are spots that a model names, and are ranked even on a flank."""
    exclusions = Exclusions(len(locations))
    is_searched = np.ones(len(locations), dtype=bool) if region is None else region.holds(locations.points)
    exclusions.add(OUTSIDE_REGION, ~is_searched)
    exclusions.add(NOT_ASSESSED, ~stresses.is_assessed)

    supports = _find_supports(locations, stresses, is_searched)
    has_only_supports = not (exclusions.ranked & supports.ranked).any()
    if not has_only_supports:
        exclusions.entries += supports.entries

    eligible = exclusions.eligible
    is_unnamed = ~np.isin(np.arange(len(locations)), named_rows)
    on_flank = eligible & _on_notch_flank(locations, stresses, eligible)
    exclusions.add(NOTCH_FLANK, on_flank & is_unnamed)
    # Under several loads a higher amplitude nearby need not mean more damage, so no location stands for another.
    if stresses.is_proportional:
        is_grazing = eligible & _has_grazing_path(locations, stresses, eligible)
        if (eligible & ~on_flank & ~is_grazing).any():
            exclusions.add(GRAZING_PATH, is_grazing & is_unnamed)
    if stresses.is_compressive is not None:
        exclusions.add(COMPRESSIVE_TWIN, _is_compressive_twin(stresses, stresses.is_compressive, exclusions.ranked))
    return ExclusionResult(exclusions, has_only_supports)


# Supports and loads -------------------------------------------------------------------------------------------------

# Without a deck, supports are guessed from tractions, and a very coarse mesh has false tractions everywhere. So the
# guess is dropped if it covers more than these shares of the surface. If it is dropped wrongly, a support may govern,
# which errs on the safe side.
_LARGEST_SUPPORT_SHARE = 1 / 3
_LARGEST_LOADED_SHARE = 2 / 3
# A peak beside a support is the support's own if it is no more than this many times the stress on the support. The
# margin allows for the noise of the cells at a clamped edge. A real notch that close to a support, and no higher, is
# lost.
_SUPPORTS_OWN_PEAK = 1.1
# Each peak takes a test for each load case, so only this many of the highest peaks, and of the load cases, are tested
# for a point load. One that is missed may govern, which errs on the safe side.
_MOST_POINT_LOAD_TESTS = 40
# The number of faces around a point load whose stress it spoils. A real notch within that reach is lost only if its
# stress rises on towards the load.
_POINT_LOAD_REACH = 3


def _find_supports(locations: Locations, stresses: LocationStresses, is_searched: Array) -> Exclusions:
    """Return the locations whose stress is that of a support or a load."""
    field = locations.field
    found = Exclusions(len(locations))
    on_support = field.surface.support[locations.nodes]
    is_free = field.surface.free[locations.nodes]
    if field.held is None and field.assembly.supports is None:
        if on_support.mean() > _LARGEST_SUPPORT_SHARE or is_free.mean() < 1 - _LARGEST_LOADED_SHARE:
            return found
        on_support &= ~_is_cut_through_notch(locations, stresses.amplitudes, on_support)

    is_held, is_loaded = _stated_by_model(locations)
    found.add(KNOWN_SUPPORT, on_support & is_held)
    found.add(GUESSED_SUPPORT, on_support & ~is_held)
    found.add(KNOWN_LOADED_FACE, ~is_free & (is_held | is_loaded))
    found.add(GUESSED_LOADED_FACE, ~is_free & ~(is_held | is_loaded))

    summits = tree_roots(highest_neighbours(stresses.amplitudes, *locations.links.nonzero()))
    found.add(AT_POINT_LOAD, _is_at_point_load(locations, stresses, summits))

    # At a cantilever's root the peak is an artefact, and yet the stress beside it is real. So the locations beside a
    # support stay in if the worst of all the others lies right next to them.
    is_beside = _rises_towards_support(locations, stresses.amplitudes, on_support, summits)
    is_excluded = ~found.ranked | is_beside
    worst_of_the_rest = np.where(is_excluded, -1, stresses.utilisations * is_searched).argmax()
    if not (locations.links @ is_excluded)[worst_of_the_rest]:
        found.add(BESIDE_SUPPORT, is_beside)
    return found


def _stated_by_model(locations: Locations) -> tuple[Array, Array]:
    """Return which locations the model or its deck says are held, and which it says are loaded."""
    field = locations.field
    nowhere = np.zeros(len(locations), dtype=bool)
    if field.held is not None:
        return np.isin(locations.nodes, field.held), nowhere
    deck = field.assembly.supports
    if deck is None:
        return nowhere, nowhere
    return np.isin(locations.nodes, deck.nodes), np.isin(locations.nodes, deck.loaded)


def _is_cut_through_notch(locations: Locations, amplitudes: Array, on_support: Array) -> Array:
    """Mark guessed supports that end in a smooth notch, with no peak of their own. Those are more likely a cut."""
    surface = locations.field.surface
    is_free = surface.free[locations.nodes]
    is_sharp = surface.sharp[locations.nodes]
    here, there = locations.links.nonzero()
    leads_into_notch = is_free[here] & is_free[there] & ~is_sharp[there] & (locations.curvature(here, there) > 0)
    has_no_own_peak = ~on_support[there] & (amplitudes[here] <= _SUPPORTS_OWN_PEAK * amplitudes[there])
    is_cut = np.zeros(len(locations), dtype=bool)
    is_cut[np.intersect1d(here[leads_into_notch], here[has_no_own_peak])] = True
    return is_cut


def _rises_towards_support(locations: Locations, amplitudes: Array, on_support: Array, summits: Array) -> Array:
    """Mark the locations within two faces of a support whose summit is that support's own peak."""
    here, there = locations.links.nonzero()
    support_nearby = np.zeros(len(locations))  # The highest amplitude on a support among each location's neighbours.
    np.maximum.at(support_nearby, here, (amplitudes * on_support)[there])
    is_supports_peak = amplitudes <= _SUPPORTS_OWN_PEAK * support_nearby
    is_sharp = locations.field.surface.sharp[locations.nodes]
    return _widened(locations.links, on_support, faces=2) & is_supports_peak[summits] & ~is_sharp


def _is_at_point_load(locations: Locations, stresses: LocationStresses, summits: Array) -> Array:
    """Mark the spikes at which a deck has a load or a support. Without a deck, a mere spike may govern."""
    is_spike = np.zeros(len(locations), dtype=bool)
    if locations.field.assembly.supports is None:
        return is_spike
    peaks = np.unique(summits)
    peaks = peaks[np.argsort(-stresses.amplitudes[peaks])[:_MOST_POINT_LOAD_TESTS]]
    for case_stress in stresses.load_cases.swapaxes(0, 1)[:_MOST_POINT_LOAD_TESTS]:
        case_field = locations.field.with_stress(case_stress)
        causes = [singular_cause(case_field, node, locations.node_links) for node in locations.nodes[peaks]]
        is_spike[peaks] |= [cause == POINT_LOAD for cause in causes]
    return _widened(locations.links, is_spike, _POINT_LOAD_REACH) & is_spike[summits]


def _widened(links: sparse.csr_array, marked: Array, faces: int) -> Array:
    """Return a mask of all that lies within a number of `faces` of what is marked."""
    for _ in range(faces):
        marked = marked | (links @ marked)
    return marked


# Locations for which another stands ---------------------------------------------------------------------------------

# A notch counts as sharp if its radius is below this many critical distances. Under a tighter root, the stress at depth
# peaks beside the focus path. With too high a value, a blunt notch is judged at its highest node alone.
_SHARP_RADIUS = 3.0
# A flank reaches this many critical distances from the root. From further away, no method's path comes near the root.
_FLANK_LENGTH = 4.0
# The most steps from face to face on the way to a notch's root. It only ends the walk on a very fine mesh.
_MOST_STEPS_TO_ROOT = 60
# A path may graze a bore within this many critical distances of its rim, which is as far as the line method reaches.
_GRAZING_REACH = 2.0
# Stresses within this factor of each other are level.
_LEVEL_STRESS = 1.001
# Mirror images on one mesh differ by no more than this factor in stress. So the rule for a compressive twin can raise
# a safety factor by 1% at most.
_MIRROR_NOISE = 1.01


def _on_notch_flank(locations: Locations, stresses: LocationStresses, eligible: Array) -> Array:
    """Mark the locations on the flank of a notch that is sharp beside its critical distance.

    The method holds for the path from the notch's root. A path from the flank meets the same notch's field at an angle
    for which L was not calibrated, and at a crack would give 30% more.
    """
    distances = stresses.critical_distances
    here, there = locations.links.nonzero()
    both_eligible = eligible[here] & eligible[there]
    uphill = highest_neighbours(stresses.amplitudes, here[both_eligible], there[both_eligible])

    # Walk uphill from every location. It is on a flank if the surface curves sharply on the way.
    on_flank = np.zeros(len(locations), dtype=bool)
    starts = np.arange(len(locations))
    reached = uphill
    for _ in range(_MOST_STEPS_TO_ROOT):
        on_flank[starts] = locations.curvature(starts, reached) * _SHARP_RADIUS * distances[starts] > 1
        next_rows = uphill[reached]
        walked = np.linalg.norm(locations.points[next_rows] - locations.points[starts], axis=1)
        goes_on = ~on_flank[starts] & (next_rows != reached) & (walked <= _FLANK_LENGTH * distances[starts])
        starts = starts[goes_on]
        reached = next_rows[goes_on]

    # A sharp corner has no curvature to find. Its flank is all within L of it, or further where the stress rises to it.
    is_corner = locations.field.surface.sharp[locations.nodes] & eligible
    if is_corner.any():
        gaps = cKDTree(locations.points[is_corner]).query(locations.points)[0]
        rises_to_corner = (locations.links @ is_corner)[tree_roots(uphill)]
        on_flank |= is_corner[uphill] | (gaps <= distances * np.where(rises_to_corner, _FLANK_LENGTH, 1))
    return on_flank & ~is_corner & (distances > 0)


def _has_grazing_path(locations: Locations, stresses: LocationStresses, eligible: Array) -> Array:
    """Mark the locations whose path runs close under a neighbouring face, where a higher location stands for them.

    From a plate's face beside a hole, or from the hole's rim, a path keeps nearer to the bore than L/2.
    """
    surface = locations.field.surface
    amplitudes = stresses.amplitudes
    on_edge = surface.edge[locations.nodes]
    on_rim = on_edge & ~surface.sharp[locations.nodes] & eligible
    if not on_rim.any():
        return np.zeros(len(locations), dtype=bool)

    gaps, nearest_on_rim = cKDTree(locations.points[on_rim]).query(locations.points)
    rim_is_higher = amplitudes[on_rim][nearest_on_rim] > _LEVEL_STRESS * amplitudes
    is_grazing = ~on_edge & (gaps <= _GRAZING_REACH * stresses.critical_distances) & rim_is_higher

    # The rim itself gives way to a neighbour in a face that is as high.
    here, there = locations.links.nonzero()
    neighbour_is_as_high = eligible[there] & ~on_edge[there] & (_LEVEL_STRESS * amplitudes[there] >= amplitudes[here])
    is_grazing[here[on_rim[here] & neighbour_is_as_high]] = True
    return is_grazing & (stresses.critical_distances > 0)


def _is_compressive_twin(stresses: LocationStresses, is_compressive: Array, ranked: Array) -> Array:
    """Mark the compressive locations that top the worst tensile one by no more than the mesh's noise.

    The two faces of a bent part have the same range, and the one in tension is where it cracks.
    """
    highest_in_tension = stresses.utilisations[ranked & ~is_compressive].max(initial=0)
    if stresses.utilisations[ranked].max(initial=0) > _MIRROR_NOISE * highest_in_tension:
        return np.zeros(len(ranked), dtype=bool)
    return ranked & is_compressive & (stresses.utilisations > highest_in_tension)


# The stress peaks of one field --------------------------------------------------------------------------------------

# What a singular peak lies at. Results quote these words.
SHARP_CORNER = "a sharp corner"
SUPPORT = "a support or a loaded face"
POINT_LOAD = "a point load or support"

# A peak looks like a point load if it is this many times the mean of its neighbours: less where the surface carries a
# traction of over this share of the stress, and more where it does not. A notch on a coarse mesh can look so too, which
# is why a spike excludes a location only where a deck has a load.
_LOADED_TRACTION_SHARE = 0.4
_SPIKE_WITH_TRACTION = 1.3
_SPIKE_WITHOUT_TRACTION = 2.0
# The number of faces over which a support's false peak spreads. The stress just beyond them is taken as real.
_SUPPORT_PEAK_REACH = 2
# A plain stretch is sought from this many faces off a support, and must top the highest notch by this factor.
_PLAIN_STRETCH_REACH = 4
_CLEARLY_HIGHER = 1.05


def singular_cause(field: StressField, node: int, links: sparse.csr_array) -> str | None:
    """Return why the peak at a surface node would grow with every refinement of the mesh, or None if it would not."""
    surface = field.surface
    around = neighbourhood(links, node)
    if surface.held[node]:
        return SUPPORT
    if surface.sharp[around].any():
        return SHARP_CORNER
    if surface.support[around].any():
        return SUPPORT
    if _may_bear_point_load(field, node, around) and _is_spike(field, node, around):
        return POINT_LOAD
    return None


def _may_bear_point_load(field: StressField, node: int, around: Array) -> bool:
    """Return whether what is known of the model leaves room for a point load at a node."""
    if field.held is not None:  # All the model's loads and supports are known, and none is here.
        return False
    deck = field.assembly.supports
    if deck is not None and not np.isin(around, np.r_[deck.nodes, deck.loaded]).any():
        return False
    twins = field.mesh.twins
    is_between_materials = twins is not None and (twins == twins[node]).sum() > 1
    return not is_between_materials  # The rim of a joint between materials has a true peak.


def _is_spike(field: StressField, node: int, around: Array) -> bool:
    """Return whether the stress at a node stands far above that of its neighbours."""
    sizes = tensors.magnitude(field.stress[around])
    size = tensors.magnitude(field.stress[node])
    if np.isfinite(sizes).sum() <= 1:
        return False
    traction = np.linalg.norm(tensors.traction(field.stress[node], field.surface.inward[node]))
    has_traction = traction > _LOADED_TRACTION_SHARE * size and not field.surface.edge[node]
    least_spike = _SPIKE_WITH_TRACTION if has_traction else _SPIKE_WITHOUT_TRACTION
    return bool(size > least_spike * np.nanmean(sizes[around != node]))


def is_artefact_of_deck_support(field: StressField, node: int, notch_stress: float, links: sparse.csr_array) -> bool:
    """Return whether the peak at a node belongs to a support in the deck, and gives way to a notch with this stress.

    At a cantilever's root the peak is an artefact too, and yet the stress beside it governs. So the peak stands if the
    stress just beyond the support's reach is above the notch's.
    """
    deck = field.assembly.supports
    if deck is None:
        return False
    on_support = np.zeros(len(field.points), dtype=bool)
    on_support[deck.nodes] = field.surface.held[deck.nodes]
    is_near = _widened(links, on_support, _SUPPORT_PEAK_REACH)
    just_beyond = (links @ is_near) & ~is_near & field.selected_nodes
    return bool(is_near[node] and notch_stress >= np.nanmax(field.max_principal[just_beyond], initial=0))


def may_have_higher_plain_stretch(field: StressField, notch_stress: float) -> bool:
    """Return whether any stress at all is clearly above a notch's. It is a quick test before `highest_plain_node`."""
    return bool(np.nanmax(field.max_principal) >= _CLEARLY_HIGHER * notch_stress)


def highest_plain_node(
    field: StressField, notch_stress: float, region: Region | None, links: sparse.csr_array
) -> int | None:
    """Return the highest surface node that is clear of all supports, if its stress is clearly above a notch's.

    A plain stretch whose stress rises on into a support has no peak of its own, and may yet top every notch.
    """
    nodes = field.surface.nodes
    is_near_support = _widened(links, field.surface.support, _PLAIN_STRETCH_REACH)
    nodes = nodes[~is_near_support[nodes] & field.selected_nodes[nodes]]
    if region is not None:
        nodes = nodes[region.holds(field.points[nodes])]
    stress = np.nan_to_num(field.max_principal[nodes])
    if stress.max(initial=0) < _CLEARLY_HIGHER * notch_stress:
        return None
    return int(nodes[stress.argmax()])
