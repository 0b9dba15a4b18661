"""Hooke's law for an isotropic material, in a form that can be fitted to a result whose material is not known.

    stress = 2 G strain + (a normal stress within the model's plane) + (a normal stress across it)

A solid has no "across", and its normal stress is the hydrostatic one. Each normal stress is linear in three *normal
terms*: the trace of the strain within the plane, the hoop strain u/r of a body of revolution, and the constant 1, which
stands for a thermal strain. So one form covers solids, plane stress, plane strain and bodies of revolution.

Tensors are matrices (m, 3, 3) here, unless a docstring says otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.field.strain import nodal_gradients, small_strain
from fepost.field.tensors import from_matrices

# The columns of the normal terms.
TRACE_TERM = 0
HOOP_TERM = 1
THERMAL_TERM = 2

# The ways in which solvers bring a strain to the nodes, as indices into what `nodal_gradients` returns. The one between
# these is each cell's own strain at the node.
FROM_GAUSS_POINTS = 0
FROM_CELL_MEANS = 2

StrainMeasure = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class ElasticLaw:
    """An isotropic law that gives a region's stress from its displacements.

    Attributes
    ----------
    shear_modulus
        G, in MPa.
    normal_coefficients
        (3, 2) the normal stress within the plane and across it, in MPa, for a unit of each normal term.
    nodal_rule
        The way in which strain is brought to the nodes, such as `FROM_GAUSS_POINTS`.
    strain_measure
        Gives the strain from the displacement gradients.
    typical_terms
        The means of the normal terms at the nodes where the law was fitted.
    """

    shear_modulus: float
    normal_coefficients: Array
    nodal_rule: int = FROM_GAUSS_POINTS
    strain_measure: StrainMeasure = small_strain
    typical_terms: tuple[float, ...] = (0.0, 0.0, 1.0)

    @classmethod
    def for_solid(cls, youngs_modulus: float, poissons_ratio: float) -> "ElasticLaw":
        """Return the law of a 3-D solid with no thermal strain, from its Young's modulus in MPa."""
        shear_modulus = youngs_modulus / (2 * (1 + poissons_ratio))
        lame_lambda = 2 * shear_modulus * poissons_ratio / (1 - 2 * poissons_ratio)
        normal_coefficients = np.zeros((3, 2))
        normal_coefficients[TRACE_TERM] = lame_lambda
        return cls(shear_modulus=shear_modulus, normal_coefficients=normal_coefficients)

    @property
    def has_thermal_stress(self) -> bool:
        """Whether the law gives a stress without any strain."""
        return bool(self.normal_coefficients[THERMAL_TERM].any())

    def stress_at_nodes(self, mesh: Mesh, displacement: Array, nodes: Array) -> Array:
        """Return the stress (m, 6) at m distinct nodes, from the displacements (nodes, 3) of the whole mesh."""
        strain = self.strain_measure(nodal_gradients(mesh, displacement, nodes)[self.nodal_rule])
        terms = normal_terms(mesh, strain, displacement, nodes)
        return from_matrices(self.stress_from_strain(mesh, strain, terms))

    def stress_from_strain(self, mesh: Mesh, strain: Array, terms: Array) -> Array:
        """Return the stress from the strain and its normal terms (m, 3)."""
        plane = plane_projector(mesh)
        normal_stresses = terms @ self.normal_coefficients
        within_plane = normal_stresses[:, 0, None, None] * plane
        across_plane = normal_stresses[:, 1, None, None] * (np.eye(3) - plane)
        return 2 * self.shear_modulus * plane @ strain @ plane + within_plane + across_plane


def normal_terms(mesh: Mesh, strain: Array, displacement: Array, nodes: Array) -> Array:
    """Return the normal terms (m, 3) at some nodes, given the strain there."""
    radius = mesh.points[nodes, 0]
    is_off_axis = radius > mesh.tolerance
    safe_radius = np.where(is_off_axis, radius, 1)
    # On the axis, u/r tends to the radial strain.
    hoop_strain = np.where(is_off_axis, displacement[nodes, 0] / safe_radius, strain[:, 0, 0])
    trace = double_dot(strain, plane_projector(mesh))
    return np.c_[trace, hoop_strain, np.ones(len(nodes))]


def plane_projector(mesh: Mesh) -> Array:
    """Return the matrix (3, 3) that projects on the plane of a 2-D mesh, or the identity for a solid."""
    if mesh.normal is None:
        return np.eye(3)
    return np.eye(3) - np.outer(mesh.normal, mesh.normal)


def deviators(mesh: Mesh, matrices: Array) -> Array:
    """Return the deviatoric parts of tensors: in 2-D, those within the mesh's plane."""
    plane = plane_projector(mesh)
    return plane @ matrices @ plane - double_dot(matrices, plane)[:, None, None] * plane / mesh.dim


def double_dot(first: Array, second: Array) -> Array:
    """Return the double contraction A : B of matrices (..., 3, 3)."""
    return (first * second).sum(axis=(-1, -2))


def frobenius_norm(matrices: Array) -> Array:
    """Return the size, sqrt(A : A), of matrices (..., 3, 3)."""
    return np.sqrt(double_dot(matrices, matrices))
