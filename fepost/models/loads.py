"""A model's load cases. Each is a sum of tractions, and each of those is even or odd in every mirror."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Vector, dot, show, unit
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.boundary import Faces, faces_within
from fepost.field.mesh import Mesh
from fepost.field.stress_field import AXES
from fepost.field.unfolding import turns_about_y
from fepost.models.model import Model
from fepost.models.section import Section

MODES = ("tension", "bending", "torsion")
_ROUNDING = 1e-6  # of a load: a smaller part of it is no reason for another solve

Odd = frozenset[int]  # the axes in whose mirrors a load is antisymmetric. A body of revolution has those of x and z


@dataclass(frozen=True, eq=False)
class Traction:
    """`pull` along the outward normal, plus `affine` (3, 4) times (x, y, z, 1), on the faces within `on` (n,)."""

    on: Array
    odd: Odd
    pull: float
    affine: Array


@dataclass(frozen=True, eq=False)
class Piece:
    """The tractions of a load case that share their symmetry, and so take one solve."""

    odd: Odd
    tractions: list[Traction]

    @property
    def waves(self) -> int:
        """Round the axis of a body of revolution."""
        return int((0 in self.odd) != (2 in self.odd))

    @property
    def phase(self) -> float:
        """The angle from x towards z at which such a wave has its crest."""
        return np.pi / 2 * self.waves * (2 in self.odd)

    def forces(self, mesh: Mesh, axisymmetric: bool) -> Array:
        """(n, 3) at the nodes: per mm in a plane, and amplitudes per radian round an axis."""
        forces = np.zeros_like(mesh.points)
        for one in self.tractions:
            for faces in faces_within(mesh, one.on):
                local, weights = faces.type.shape.gauss(3)
                functions, vectors = faces.type.functions(local), faces.area_vectors(local) * weights[:, None]
                points, areas = functions @ mesh.points[faces.nodes], np.linalg.norm(vectors, axis=-1, keepdims=True)
                if axisymmetric:
                    crests = turns_about_y(self.phase + np.array([0, self.waves * np.pi / 2]))
                    even, hoop = ((points @ (one.affine[:, :3] @ turn).T + one.affine[:, 3]) @ turn for turn in crests)
                    own = (one.pull * vectors + areas * np.dstack([even[..., :2], hoop[..., 2]])) * points[..., :1]
                else:
                    own = one.pull * vectors + areas * (points @ one.affine[:, :3].T + one.affine[:, 3])
                np.add.at(forces, faces.nodes, functions.T @ own)
        return forces


@dataclass(frozen=True)
class Push:
    """What a user puts on some of the model's named faces. A force or a moment is that on the whole face."""

    on: str
    pressure: float = 0.0  # MPa, towards the face
    force: Vector = (0, 0, 0)  # N
    moment: Vector = (0, 0, 0)  # N mm
    at: Vector | None = None  # where the force acts; by default the face's centroid


@dataclass(frozen=True, eq=False)
class LoadCase:
    name: str
    pieces: list[Piece]
    has_nominal: bool  # it is 1 MPa of nominal stress
    force: Array  # on the first face, whole
    moment: Array  # about that face's centroid

    @property
    def loaded(self) -> Array:
        """(n,) the nodes on which it bears."""
        return np.any([one.on for piece in self.pieces for one in piece.tractions], axis=0)


def nominal_case(model: Model, mode: str) -> LoadCase:
    """1 MPa at the surface of each flat end that the group `load` has."""
    if "load" not in model.faces:
        raise FepostError(f"{mode} needs a physical group named 'load', or `load` under [faces]")
    ends = _ends(model)
    if mode == "tension":
        pulled = Traction(model.faces["load"], Odd(), 1.0, np.zeros((3, 4)))
        return _case(mode, [pulled], True, ends[0], [pulled])
    if mode == "torsion" and model.mesh.dim == 2 and not model.axisymmetric:
        raise FepostError("a plane model cannot be twisted: use tension or bending, or a 3-D model")
    if not all(end.is_flat and abs(end.normal @ ends[0].normal) > 1 - _ROUNDING for end in ends):
        raise FepostError(
            f"{mode} needs the faces named 'load' to be flat and parallel; else give a moment in a [mode]"
        )
    side, tractions = ends[0].bending_side(next(iter(model.spots.values()), None)), []
    if mode == "bending" and model.mesh.dim == 3 and ends[0].radius and not model.spots:
        message = f"a round end has no weaker axis, so it is bent with tension towards {show(side.round(6))}"
        warn("bending-axis", f"{message}. For another, give a moment in a [mode]")
    for end in ends:
        if mode == "bending":
            moment = np.cross(end.spread @ side, end.normal) / end.reach(side)
        else:
            moment = end.normal * end.torsion_modulus()
        tractions.append(list(_spread(end, np.zeros(3), moment)))
    return _case(mode, [one for own in tractions for one in own], True, ends[0], tractions[0])


def own_case(model: Model, name: str, pushes: Sequence[Push]) -> LoadCase:
    sections, tractions = [Section(model, faces_within(model.mesh, model.faces[push.on])) for push in pushes], []
    for push, section in zip(pushes, sections, strict=True):
        force = np.array(push.force, dtype=float)
        moment = push.moment + np.cross(np.zeros(3) if push.at is None else push.at - section.centre, force)
        if model.mesh.dim == 2 and not model.axisymmetric and (force[2] or moment[:2].any()):
            raise FepostError(f"mode.{name}: a plane model takes forces along x and y, and a moment about z")
        if push.at is not None and not force.any():
            raise FepostError(f"mode.{name}: `at` says where a force acts, and there is none")
        pressed = [Traction(model.faces[push.on], Odd(), -push.pressure, np.zeros((3, 4)))] if push.pressure else []
        tractions.append([*pressed, *_spread(section, force, moment)])
        if not tractions[-1]:
            raise FepostError(f"mode.{name} needs a pressure, a force or a moment that is not zero")
    return _case(name, [one for own in tractions for one in own], False, sections[0], tractions[0])


def net_stress(model: Model, case: LoadCase) -> float | None:
    """The nominal stress on `throat`. A moment needs the throat's shape, which only a body of revolution has."""
    if model.throat_area is None or not case.has_nominal:
        return None
    if case.name == "tension":
        forces = case.pieces[0].forces(model.mesh, model.axisymmetric)
        along = forces @ np.linalg.eigh(forces.T @ forces)[1][:, -1]
        # A part may be pulled at both ends. The corner nodes of quadratic faces pull backwards, so group by face.
        ends = np.zeros(len(along))
        for faces in faces_within(model.mesh, case.loaded):
            ends[faces.nodes] = np.sign(along[faces.nodes].sum(axis=1, keepdims=True))
        return float(max(along[ends > 0].sum(), -along[ends < 0].sum())) / model.throat_area
    if model.throat_radii is None:
        return None
    inner, outer = model.throat_radii
    modulus = np.pi * (outer**4 - inner**4) / outer / (4 if case.name == "bending" else 2)
    return float(np.linalg.norm(case.moment) / modulus)


def _ends(model: Model) -> list[Section]:
    """The group `load`, by the planes in which it lies; whole, if it is curved."""
    mesh, left, ends = model.mesh, faces_within(model.mesh, model.faces["load"]), list[Section]()
    whole = Section(model, left)
    while left := [faces for faces in left if len(faces)]:
        normal = unit(left[0].area_vectors(left[0].type.shape.centre[None])[0, 0])
        level = np.abs((mesh.points - mesh.points[left[0].nodes[0, 0]]) @ normal) <= mesh.tolerance
        own: list[Faces] = [faces.select(faces.within(level)) for faces in left]
        if not len(own[0]) or len(ends) > 2 * mesh.dim:
            return [whole]
        ends.append(Section(model, [faces for faces in own if len(faces)]))
        left = [faces.select(~faces.within(level)) for faces in left]
    return sorted(ends, key=lambda end: -round(end.centre.sum() / mesh.extent, 6))


def _spread(section: Section, force: Array, moment: Array) -> Iterator[Traction]:
    """Linearly over the face, which is left free to deform. A mirror that cuts the face splits the load in two.

    Beyond a mirror that misses the face, the image of the load acts too. Only a torque that nothing holds is opposed.
    """
    model, parts = section.model, dict[Odd, Array]()
    missed = set() if len(model.fixed) else {AXES.index(name) for name in model.symmetry} - section.mirrors
    sizes = np.abs(np.r_[force, moment / np.linalg.norm(section.outline, axis=1).max()])
    for index in np.flatnonzero(sizes > _ROUNDING * sizes.max()).tolist():
        axis = {index % 3}
        odd = section.mirrors & axis if index < 3 else (section.mirrors - axis) | (missed & axis)
        parts.setdefault(Odd(odd), np.zeros(6))[index] = np.r_[force, moment][index]
    on = np.isin(np.arange(len(model.mesh.points)), section.nodes)
    for key, part in parts.items():
        slope = np.cross(np.linalg.pinv(section.inertia, 1e-12) @ part[3:], np.eye(3)).T
        yield Traction(on, key, 0.0, np.c_[slope, part[:3] / section.area - slope @ section.centre])


def _case(name: str, tractions: list[Traction], has_nominal: bool, first: Section, on_it: list[Traction]) -> LoadCase:
    kinds = dict.fromkeys(one.odd for one in tractions)
    pieces = [Piece(odd, [one for one in tractions if one.odd == odd]) for odd in kinds]
    values = np.sum([o.pull * first.normals + first.points @ o.affine[:, :3].T + o.affine[:, 3] for o in on_it], axis=0)
    arms = first.points - first.centre
    size = first.weights @ np.sqrt(dot(values, values))
    force, moment = first.weights @ values, first.weights @ np.cross(arms, values)
    force[np.abs(force) < _ROUNDING * size], moment[np.abs(moment) < _ROUNDING * size * np.abs(arms).max()] = 0, 0
    return LoadCase(name, pieces, has_nominal, force, moment)
