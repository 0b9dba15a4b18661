"""A patch of cells cut from a result, as an elastic body: its mesh, stresses, displacements and material."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Array, perpendiculars
from fepost.field import tensors
from fepost.field.boundary import faces_where, unpack_face_bits
from fepost.field.mesh import NO_NEIGHBOUR, Mesh
from fepost.field.patches import Patch
from fepost.field.stress_field import StressField
from fepost.solvers.elasticity import AxisymmetricElements, Moduli, SolidElements
from fepost.solvers.equations import StiffnessEquations
from fepost.solvers.material_fit import MaterialFit, MaterialFitter, assumed_moduli

# A spring of this share of a node's own stiffness stops the rigid-body motion of a patch that nothing else holds.
WEAK_SPRING_STIFFNESS = 1e-10

# A plane model whose stress zz is below this share of all its stress is taken to be in plane stress. That only matters
# where the law has to be assumed, since a fitted law finds it out. The value is a judgement.
_PLANE_STRESS_SHARE = 0.02

_CELLS_WITH_REDUCED_RULE = {"hex20", "quad8"}  # Solvers offer these with either full or reduced integration.
_ESTIMATE_TOLERANCE = 1e-4  # The iterative solver's relative error, in displacements that are estimated from stresses.


class ElasticPatch:
    """Some cells of a stress field, with the isotropic law that joins their stresses and their displacements.

    Parameters
    ----------
    field
        The result that the patch is cut from.
    cells
        The mask (cells,) of the patch in the field's mesh.
    stresses, displacements
        The values (n, k, 6) and (n, k, 3) of k load cases, on the field's whole mesh. If there are no displacements,
        those that fit the stresses best are estimated.
    like
        A patch that contains this one, and whose law this one takes.

    Attributes
    ----------
    patch
        The cells as a mesh in the field's own axes, with their numbers and their nodes' numbers in the whole mesh.
    axes
        The rows (3, 3) are the patch's axes. They turn a plane model into the plane z = 0.
    mesh, stresses, displacements
        The patch's mesh and its nodal values, in those axes. The displacements have `dofs_per_node` components.
    has_estimated_displacements
        Whether the displacements were estimated from the stresses.
    cut_faces, outer_faces
        Masks (cells, 6) of the faces on the patch's boundary: where the part goes on, and where it ends.
    is_on_cut
        The mask (nodes,) of the nodes on the cut faces.
    material
        The law.
    """

    def __init__(
        self,
        field: StressField,
        cells: Array,
        stresses: Array,
        displacements: Array | None,
        like: "ElasticPatch | None" = None,
    ) -> None:
        self.field = field
        self.patch = Patch.from_cells(field.mesh, np.flatnonzero(cells))
        self.axes = _patch_axes(field.mesh)
        self.mesh = Mesh(self.patch.mesh.points @ self.axes.T, self.patch.mesh.cells)
        self.stresses = tensors.rotated(stresses[self.patch.nodes], self.axes)
        self.is_plane = self.mesh.dim == 2 and not field.axisymmetric
        self.dofs_per_node = 2 if self.is_plane else 3

        is_boundary = self.mesh.neighbours == NO_NEIGHBOUR
        part_goes_on = _faces_with_material_beyond(field, self.patch.cells)
        self.cut_faces = is_boundary & part_goes_on
        self.outer_faces = is_boundary & ~part_goes_on
        self.is_on_cut = _nodes_on_faces(self.mesh, self.cut_faces)

        self.has_estimated_displacements = displacements is None
        if displacements is None:
            self.displacements = self._estimate_displacements()
        else:
            self.displacements = (displacements[self.patch.nodes] @ self.axes.T)[..., : self.dofs_per_node]
        self.material = self._find_material(like)

    @property
    def moduli(self) -> Moduli:
        """The constants of the patch's law."""
        return self.material.moduli

    @property
    def misfit(self) -> float:
        """The typical relative error of the stresses that the law gives. Compare it with `MAX_MISFIT`."""
        return self.material.misfit

    def elements_on(self, mesh: Mesh, reduced_integration: bool = False) -> SolidElements:
        """Return this kind of model's elements on the patch's mesh, or on a refinement of it."""
        if self.field.axisymmetric:
            return AxisymmetricElements(mesh, harmonic=0, reduced_integration=reduced_integration)
        return SolidElements(mesh, reduced_integration=reduced_integration)

    def candidate_elements(self) -> list[SolidElements]:
        """Return the patch's elements with each Gauss rule that the result's solver may have used."""
        candidates = [self.elements_on(self.mesh)]
        if not _CELLS_WITH_REDUCED_RULE.isdisjoint(self.mesh.cells):
            candidates.append(self.elements_on(self.mesh, reduced_integration=True))
        return candidates

    def _looks_like_plane_stress(self) -> bool:
        """Tell whether the patch is plane, and has hardly any stress across its plane."""
        if not self.is_plane:
            return False
        stress_zz = self.stresses[..., 2]
        return bool(np.abs(stress_zz).sum() < _PLANE_STRESS_SHARE * np.abs(self.stresses).sum())

    def _estimate_displacements(self) -> Array:
        """Return the displacements of the free patch, under the nodal forces that balance its stresses."""
        elements = self.elements_on(self.mesh)
        equations = StiffnessEquations(elements, assumed_moduli(self._looks_like_plane_stress()))
        equations.add_ground_springs(WEAK_SPRING_STIFFNESS * np.eye(self.dofs_per_node))
        forces = np.stack([elements.internal_forces(stress) for stress in self.stresses.swapaxes(0, 1)], axis=1)
        nothing_fixed = np.zeros(forces.shape, dtype=bool)
        return equations.solve(nothing_fixed, forces, _ESTIMATE_TOLERANCE)

    def _find_material(self, enclosing: "ElasticPatch | None") -> MaterialFit:
        """Return the law: that of the enclosing patch, the assumed one of estimated displacements, or a fitted one."""
        if enclosing is not None and not self.has_estimated_displacements:
            return replace(enclosing.material, strain=self.elements_on(self.mesh).nodal_strain(self.displacements))

        candidate_strains = [elements.nodal_strain(self.displacements) for elements in self.candidate_elements()]
        fitter = MaterialFitter(self.mesh, self.stresses, self.is_on_cut, self.is_plane)
        plane_stress = self._looks_like_plane_stress()
        if self.has_estimated_displacements:
            # The fit only tells how well the estimate worked. The law must stay the one that the estimate used.
            return replace(fitter.fit_hookes_law(candidate_strains), moduli=assumed_moduli(plane_stress))
        return fitter.fit(candidate_strains, plane_stress)


def _patch_axes(mesh: Mesh) -> Array:
    """Return the global axes or, for a 2-D mesh in another plane than xy, axes whose third is its normal."""
    if mesh.normal is None or mesh.normal[2] > 1 - 1e-9:
        return np.eye(3)
    return np.vstack([perpendiculars(mesh.normal), mesh.normal])


def _faces_with_material_beyond(field: StressField, cells: Array) -> Array:
    """Return the mask (cells, 6) of the faces of these cells that have a neighbour, or are tied to another cell."""
    has_material_beyond = field.mesh.neighbours[cells] >= 0
    if field.assembly.joined is not None:
        has_material_beyond |= unpack_face_bits(field.assembly.joined[cells])
    return has_material_beyond


def _nodes_on_faces(mesh: Mesh, face_mask: Array) -> Array:
    """Return the mask (nodes,) of the nodes of the faces that a mask (cells, 6) marks."""
    is_on_faces = np.zeros(len(mesh.points), dtype=bool)
    for faces in faces_where(mesh, face_mask):
        is_on_faces[faces.nodes] = True
    return is_on_faces
