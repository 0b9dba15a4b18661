"""Traces the profile that a plane cuts from the surface, from many starting places at once.

A profile is followed from triangle to triangle. It records the distance along the surface, and the *turn*: the angle
through which the surface's normal has rotated since the start. The turn grows in a concave corner and falls over a
convex one. The turn against the distance describes a weld's section, however that is meshed.
"""

from dataclasses import dataclass, fields

import numpy as np

from fepost.arrays import Array, dot, unit
from fepost.locations.seams.surface_triangles import NEXT_CORNER, SurfaceTriangles

# No profile crosses more triangles than this, which ends one that makes no headway.
_MAX_SEGMENTS = 4000

# Faces that fold back onto each other enclose a slit, and never a knife's edge. So a turn of about half a circle
# always counts as concave, up to this angle. The margin over 180° is a judgement.
_MAX_CONCAVE_TURN = np.radians(190)


@dataclass(frozen=True, eq=False)
class ProfileSegments:
    """Pieces of profiles, each of which crosses one triangle. An axis of length 2 holds a piece's start and its end.

    Attributes
    ----------
    profiles
        (s,) the profile to which the segment belongs.
    triangles
        (s,) the triangle that it crosses.
    barycentric
        (s, 2, 3) its places in that triangle.
    distances
        (s, 2) along the surface from the profile's start, in mm.
    turns
        (s, 2) since the profile's start, in radians. Concave is positive.
    """

    profiles: Array
    triangles: Array
    barycentric: Array
    distances: Array
    turns: Array


@dataclass(frozen=True, eq=False)
class ProfilePoints:
    """Points on profiles, with the surface's outward normal and the profile's heading at each. All are (..., 3)."""

    points: Array
    normals: Array
    headings: Array


@dataclass(frozen=True, eq=False)
class SectionProfiles:
    """Profiles of a surface, which can be read at any distance from their starts.

    A distance beyond either end of a profile reads that end.

    Attributes
    ----------
    surface
        The surface that was cut.
    plane_normals
        (n, 3) of the cutting planes. A profile heads along the cross product of the surface's normal with this.
    lengths
        (n,) how far each profile was traced, in mm.
    segments
        The segments of all profiles, sorted by profile and then by distance.
    """

    surface: SurfaceTriangles
    plane_normals: Array
    lengths: Array
    segments: ProfileSegments

    def __len__(self) -> int:
        """Return the number of profiles."""
        return len(self.lengths)

    def turns_at(self, distances: Array) -> Array:
        """Return the turns (n, m) in radians, at m distances (n, m) along each profile."""
        segments, shares = self._locate(distances)
        turns = self.segments.turns
        return turns[segments, 0] + shares * np.diff(turns)[segments, 0]

    def places_at(self, distances: Array) -> tuple[Array, Array]:
        """Return the triangles (n, m) and the barycentric coordinates (n, m, 3) at the distances (n, m)."""
        segments, shares = self._locate(distances)
        ends = self.segments.barycentric
        barycentric = ends[segments, 0] + shares[..., None] * np.diff(ends, axis=1)[segments, 0]
        return self.segments.triangles[segments], barycentric

    def points_at(self, distances: Array) -> ProfilePoints:
        """Return the points, normals and headings (n, m, 3) at the distances (n, m)."""
        triangles, barycentric = self.places_at(distances)
        points, normals = self.surface.points_and_normals(triangles.ravel(), barycentric.reshape(-1, 3))
        normals = normals.reshape(barycentric.shape)
        headings = unit(np.cross(normals, self.plane_normals[:, None]))
        return ProfilePoints(points=points.reshape(barycentric.shape), normals=normals, headings=headings)

    def point_on_each(self, distances: Array) -> ProfilePoints:
        """Return the points, normals and headings (n, 3) at one distance (n,) along each profile."""
        result = self.points_at(distances[:, None])
        return ProfilePoints(points=result.points[:, 0], normals=result.normals[:, 0], headings=result.headings[:, 0])

    def first_marked_distance(self, is_marked: Array, limits: Array) -> Array:
        """Return (n,) the distance to the first end of a segment that a mask (s, 2) marks, but at most the limit."""
        distances = limits.copy()
        marked_segments, _ = is_marked.nonzero()
        np.minimum.at(distances, self.segments.profiles[marked_segments], self.segments.distances[is_marked])
        return distances

    def _locate(self, distances: Array) -> tuple[Array, Array]:
        """Return the segment (n, m) at each distance (n, m), and the share of that segment which lies before it."""
        distances = np.clip(distances, 0, self.lengths[:, None])
        starts = self.segments.distances[:, 0]
        # The profiles are laid end to end on one axis, so that one search serves them all.
        pitch = self.lengths.max() + 1
        wanted = distances + pitch * np.arange(len(distances))[:, None]
        segments = np.searchsorted(starts + pitch * self.segments.profiles, wanted, side="right") - 1

        segment_lengths = np.diff(self.segments.distances)[segments, 0]
        shares = (distances - starts[segments]) / np.maximum(segment_lengths, 1e-12)
        return segments, shares.clip(0, 1)


@dataclass(frozen=True, eq=False)
class _Front:
    """The tips of the profiles that are still being traced, each about to cross a triangle."""

    profiles: Array  # (a,)
    triangles: Array  # (a,)
    barycentric: Array  # (a, 3) where the profile enters the triangle
    distances: Array  # (a,) so far
    turns: Array  # (a,) so far
    normals: Array  # (a, 3) with which it left the last triangle


def trace_profiles(
    surface: SurfaceTriangles,
    triangles: Array,
    barycentric: Array,
    plane_normals: Array,
    reach: Array,
    reference_normals: Array | None = None,
) -> SectionProfiles:
    """Trace a profile from each of n places, until it has gone as far as its reach or the surface ends.

    Parameters
    ----------
    surface
        The surface to cut.
    triangles, barycentric
        (n,) and (n, 3) the starting places.
    plane_normals
        (n, 3) unit normals of the cutting planes. The opposite normal gives the opposite direction.
    reach
        (n,) in mm.
    reference_normals
        (n, 3) the surface normals at which the turn is zero. By default they are those at the starting places.
    """
    count = len(plane_normals)
    plane_origins = np.einsum("nc,nci->ni", barycentric, surface.corners[triangles])
    if reference_normals is None:
        reference_normals = surface.normals_at(triangles, barycentric)
    front = _Front(
        profiles=np.arange(count),
        triangles=triangles,
        barycentric=barycentric,
        distances=np.zeros(count),
        turns=np.zeros(count),
        normals=reference_normals,
    )

    lengths = np.zeros(count)
    batches = []
    for _ in range(_MAX_SEGMENTS):
        segments, front = _cross_triangles(surface, front, plane_origins, plane_normals, reach)
        batches.append(segments)
        lengths[segments.profiles] = segments.distances[:, 1]
        if not len(front.profiles):
            break
    return SectionProfiles(surface=surface, plane_normals=plane_normals, lengths=lengths, segments=_sort(batches))


def _cross_triangles(
    surface: SurfaceTriangles, front: _Front, plane_origins: Array, plane_normals: Array, reach: Array
) -> tuple[ProfileSegments, _Front]:
    """Take each tip of the front across its triangle. Return those segments, and the tips that go on."""
    axes = plane_normals[front.profiles]
    exit_edges, shares = _find_exits(surface.corners[front.triangles], plane_origins[front.profiles], axes)
    exits = _places_on_edges(exit_edges, 1 - shares, shares)
    entry_points, entry_normals = surface.points_and_normals(front.triangles, front.barycentric)
    exit_points, exit_normals = surface.points_and_normals(front.triangles, exits)

    kinks = _turn_between(front.normals, entry_normals, axes)
    bends = _turn_between(entry_normals, exit_normals, axes)
    exit_turns = front.turns + (kinks + bends)
    exit_distances = front.distances + np.linalg.norm(exit_points - entry_points, axis=1)
    segments = ProfileSegments(
        profiles=front.profiles,
        triangles=front.triangles,
        barycentric=np.stack([front.barycentric, exits], axis=1),
        distances=np.column_stack([front.distances, exit_distances]),
        turns=np.column_stack([front.turns + kinks, exit_turns]),
    )

    opposite_edges = surface.opposite_edges[3 * front.triangles + exit_edges]
    goes_on = (opposite_edges >= 0) & (exit_distances < reach[front.profiles])
    next_triangles, entry_edges = np.divmod(opposite_edges[goes_on], 3)
    # The neighbour runs along the shared edge the other way, so the two weights change places.
    next_front = _Front(
        profiles=front.profiles[goes_on],
        triangles=next_triangles,
        barycentric=_places_on_edges(entry_edges, shares[goes_on], 1 - shares[goes_on]),
        distances=exit_distances[goes_on],
        turns=exit_turns[goes_on],
        normals=exit_normals[goes_on],
    )
    return segments, next_front


def _find_exits(corners: Array, plane_origins: Array, plane_normals: Array) -> tuple[Array, Array]:
    """Return the edge (a,) by which each profile leaves its triangle, and at what share (a,) of that edge's length.

    It is the edge that runs from above the cutting plane to below it.
    """
    heights = dot(corners - plane_origins[:, None], plane_normals[:, None])
    edges = ((heights >= 0) & (heights[:, NEXT_CORNER] < 0)).argmax(axis=1)
    tips = np.arange(len(edges))
    start_heights = heights[tips, edges]
    end_heights = heights[tips, NEXT_CORNER[edges]]
    shares = start_heights / np.maximum(start_heights - end_heights, 1e-300)
    return edges, shares.clip(0, 1)


def _places_on_edges(edges: Array, start_weights: Array, end_weights: Array) -> Array:
    """Return the barycentric coordinates (a, 3) of places on edges, from the weights of each edge's two corners."""
    barycentric = np.zeros((len(edges), 3))
    tips = np.arange(len(edges))
    barycentric[tips, edges] = start_weights
    barycentric[tips, NEXT_CORNER[edges]] = end_weights
    return barycentric


def _turn_between(normals_before: Array, normals_after: Array, axes: Array) -> Array:
    """Return the angles in radians from one normal to the next, as seen in the cutting planes."""
    sines = dot(np.cross(normals_before, normals_after), axes)
    cosines = dot(normals_before, normals_after) - dot(normals_before, axes) * dot(normals_after, axes)
    angles = np.arctan2(sines, cosines)
    return np.where(angles <= _MAX_CONCAVE_TURN - 2 * np.pi, angles + 2 * np.pi, angles)


def _sort(batches: list[ProfileSegments]) -> ProfileSegments:
    """Return the segments of all steps of the tracing, sorted by profile."""
    order = np.argsort(np.concatenate([batch.profiles for batch in batches]), kind="stable")
    arrays = {}
    for array in fields(ProfileSegments):
        arrays[array.name] = np.concatenate([getattr(batch, array.name) for batch in batches])[order]
    return ProfileSegments(**arrays)
