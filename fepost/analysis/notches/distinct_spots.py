"""Gathers the locations of a surface into distinct spots, and picks the location that stands for each.

A *spot* is the set of locations from which the utilisation rises to one and the same peak. A *row* is a location's
index in the arrays of the search.
"""

from collections.abc import Collection, Sequence

import numpy as np

from fepost.analysis.notches.search import SurfaceSearch
from fepost.arrays import Array
from fepost.damage.result import TIE_TOLERANCE
from fepost.locations.hot_spots import central_node, spot_summits

MOST_SPOTS = 10
_MOST_SUPPORTS = 3
# A spot below this share of the worst one's utilisation is not listed. The worst spot of each material always is.
_LEAST_LISTED_SHARE = 0.3
# A spot that the model names stands for the locations around it, unless one of them is worse by this share. Less than
# that is the mesh's noise, and would only move the reported place off the name.
_NAMED_SPOT_ALLOWANCE = 0.005
# Damage goes with the stress to the power k, and no S-N curve has a larger k than this. So two damages are tied if they
# are within this many times the tolerance for stresses.
_LARGEST_SN_EXPONENT = 50


def governing_spots(search: SurfaceSearch, named_rows: Collection[int] = ()) -> list[list[int]]:
    """Return the rows that stand for each distinct spot, with the spot that has the most damage first.

    A spot's first row has its most damage. If another has its least safety factor, that row follows.
    """
    return _distinct_spots(search, search.exclusions.eligible, search.exclusions.ranked, MOST_SPOTS, named_rows)


def support_spots(search: SurfaceSearch) -> list[int]:
    """Return the rows that stand for the worst peaks at supports and loads."""
    at_supports = search.is_at_support & search.is_searched & search.is_assessed
    if not at_supports.any():
        return []
    return [rows[0] for rows in _distinct_spots(search, at_supports, at_supports, _MOST_SUPPORTS, ())]


def _distinct_spots(
    search: SurfaceSearch, is_member: Array, ranked: Array, max_spots: int, named_rows: Collection[int]
) -> list[list[int]]:
    """Divide the marked locations into spots, and pick the `ranked` ones that stand for the worst spots."""
    worst = search.worst
    label_of_row = _label_spots(search, is_member, ranked)
    rows = np.flatnonzero(ranked & is_member)
    # By damage and then by utilisation, with those that have only a bound last.
    worst_first = rows[np.lexsort((-worst.utilisation[rows], -worst.damage[rows], worst.is_upper_bound[rows]))]

    leading_rows = _leading_rows(search, rows, worst_first)
    labels = _in_order_of_appearance(label_of_row[leading_rows])[:max_spots]
    return [_representatives(search, worst_first[label_of_row[worst_first] == label], named_rows) for label in labels]


def _label_spots(search: SurfaceSearch, is_member: Array, ranked: Array) -> Array:
    """Return a number for each location, which is the same for those that belong to one spot."""
    locations = search.locations
    utilisations = search.first_utilisations
    rows = np.flatnonzero(is_member)
    links = locations.links[rows][:, rows]
    heights = utilisations[rows]
    if any("mwcm" in model.model_names for model in search.evaluator.models):
        # The MWCM jumps where another plane takes over, so each location takes the highest value around it.
        heights = (links * heights).max(axis=1).toarray()
    summits = np.zeros(len(locations), dtype=np.int64)
    summits[rows] = spot_summits(locations.field, locations.nodes[rows], heights, links)

    # Where a spot has a sharp edge, its nodes on the face that are worse than the edge form a spot of their own. So the
    # edge and the face are both listed.
    on_sharp_edge = locations.field.surface.sharp[locations.nodes] & ranked & is_member
    highest_on_edge = np.full(len(locations), -1.0)
    np.maximum.at(highest_on_edge, summits[on_sharp_edge], utilisations[on_sharp_edge])
    is_worse_face = ~on_sharp_edge & (utilisations > highest_on_edge[summits])
    unused_numbers = summits + len(locations)
    return np.where(is_worse_face, unused_numbers, summits)


def _leading_rows(search: SurfaceSearch, rows: Array, worst_first: Array) -> Array:
    """Return the rows whose spots deserve to be listed, with those that deserve it most first."""
    worst = search.worst
    utilisations = search.first_utilisations
    most_damage = worst_first[0]
    least_safety = rows[np.where(worst.is_upper_bound[rows], 0, worst.utilisation[rows]).argmax()]

    # A weaker material's worst spot is listed, however low its stress.
    first_of_each = np.unique(_material_labels(search)[worst_first], return_index=True)[1]
    worst_of_each_material = worst_first[np.sort(first_of_each)]
    worst_of_each_material = worst_of_each_material[worst.utilisation[worst_of_each_material] > 0]

    by_utilisation = rows[np.argsort(-utilisations[rows], kind="stable")]
    high_enough = by_utilisation[utilisations[by_utilisation] >= _LEAST_LISTED_SHARE * utilisations[most_damage]]
    return np.r_[most_damage, least_safety, worst_of_each_material, high_enough]


def _material_labels(search: SurfaceSearch) -> Array:
    """Return each location's material: the user's or, if there is only one, that of the file."""
    media = search.locations.field.assembly.media
    if media is None or len(search.evaluator.models) > 1:
        return search.evaluator.material_numbers
    return media[search.locations.home_cells]


def _in_order_of_appearance(labels: Array) -> Sequence[int]:
    """Return each label once."""
    return labels[np.sort(np.unique(labels, return_index=True)[1])].tolist()


def _representatives(search: SurfaceSearch, members: Array, named_rows: Collection[int]) -> list[int]:
    """Return the rows that stand for one spot, from its `members` with the most damaged first."""
    worst = search.worst
    members = members[worst.is_upper_bound[members] == worst.is_upper_bound[members[0]]]
    shares = worst.utilisation[members] / max(worst.utilisation[members[0]], 1e-300)
    named_members = [row for row in named_rows if (shares[members == row] >= 1 - _NAMED_SPOT_ALLOWANCE).any()]
    chosen = named_members[0] if named_members else _central_tensile_member(search, members, shares)

    allowance = _NAMED_SPOT_ALLOWANCE if chosen in named_rows else 2 * TIE_TOLERANCE
    least_safe = int(members[worst.utilisation[members].argmax()])
    if worst.utilisation[least_safe] * (1 - allowance) > worst.utilisation[chosen]:
        return [chosen, least_safe]
    return [chosen]


def _central_tensile_member(search: SurfaceSearch, members: Array, shares: Array) -> int:
    """Of members that tie with the first, as along a prismatic notch, return a tensile one in mid-face."""
    worst = search.worst
    least_tied_damage = (1 - _LARGEST_SN_EXPONENT * TIE_TOLERANCE) * worst.damage[members[0]]
    tied = members[(np.abs(shares - 1) <= TIE_TOLERANCE) & (worst.damage[members] >= least_tied_damage)]
    if not tied.size:
        tied = members[:1]
    means = np.nan_to_num(worst.mean_stress[tied])
    signs = np.sign(np.where(means == 0, worst.field_sign[tied], means))
    nodes = search.locations.nodes
    node = central_node(search.locations.field, nodes[tied[signs == signs.max()]])
    return int(np.searchsorted(nodes, node))
