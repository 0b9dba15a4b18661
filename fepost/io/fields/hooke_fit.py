"""Fits Hooke's law between the displacements and the stresses of one region, and tells why it fails if it does.

A misfit shows local axes, a wrong order of components, yielding and scrambled records alike. Only the deviators are
judged, since a thermal strain shifts the hydrostatic part alone. In 2-D those are the deviators within the plane,
which obey the same law in plane stress, plane strain and a body of revolution.

The thresholds are judgements, unless their comments give a reason. One that is too tight objects to a sound result,
and one that is too loose lets a wrong stress pass. docs/surveys.md counts how often they are right on real files.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.field.strain import nodal_gradients, small_strain
from fepost.field.tensors import to_matrices
from fepost.io.fields.hooke_sample import (
    StressStrainSample,
    best_fitting_sample,
    ratio_or_zero,
    sample_nodes,
    weighted_median,
)
from fepost.io.fields.hookes_law import (
    FROM_CELL_MEANS,
    FROM_GAUSS_POINTS,
    HOOP_TERM,
    THERMAL_TERM,
    TRACE_TERM,
    ElasticLaw,
    deviators,
    double_dot,
    frobenius_norm,
    normal_terms,
    plane_projector,
)

# Fewer nodes than this cannot show whether a law holds.
_MIN_NODES = 4
# A deviator below this share of the stress is rounding error: the stress is hydrostatic.
_MIN_DEVIATOR = 0.01

# The relative error of a displacement, if the file keeps no more digits than CalculiX does.
_DISPLACEMENT_PRECISION = 1e-5
# Rounded coordinates spoil a displacement by up to this many times their rounding times its gradient.
_ROUNDING_EFFECT = 4
# Past this much rounding error, as a share of its strain, a node says nothing.
_MAX_STRAIN_NOISE = 0.05
# If such nodes hold more than this share of the stress, the region is not judged.
_MAX_NOISY_SHARE = 0.5

# A relative error that solvers' own ways to the nodes explain.
_SMALL_ERROR = 0.05
# A relative error that they do not explain.
_LARGE_ERROR = 0.25
# The share of the stress that may have such an error, as at supports and sharp corners.
_OUTLIER_SHARE = 0.15

# Solvers enrich the strain of these linear cells in ways that their nodes do not show.
_ENRICHED_TYPES = ("quad4", "hex8", "wedge6", "pyramid5")
# The error that is allowed for that, as a multiple of the strain's change from a cell's centre to its node.
_ENRICHED_ALLOWANCE = 2.0
# The same, for the other types.
_PLAIN_ALLOWANCE = 0.5

# Yielding is sought at the nodes that have at least this share of the largest stress.
_HIGHLY_STRESSED = 0.7
# A node has yielded if its stress is below this share of the elastic stress of the same strain.
_YIELDED_STRESS_RATIO = 0.9
# So many nodes must have yielded, since a single one may be an outlier.
_MIN_YIELDED_NODES = 2
# The bulk modulus over the shear modulus at a Poisson's ratio of 0.47, which no elastic metal reaches.
_INCOMPRESSIBLE_RATIO = 16.0

# The other orders that the three shear components can be in, as columns of a tensor.
_OTHER_SHEAR_ORDERS = ((3, 5, 4), (4, 3, 5), (4, 5, 3), (5, 3, 4), (5, 4, 3))

# The sets of normal terms that are tried, simplest first. Only a 2-D mesh can be a body of revolution.
_TERM_SETS_BY_DIMENSION = {
    2: ([TRACE_TERM], [TRACE_TERM, HOOP_TERM], [TRACE_TERM, THERMAL_TERM], [TRACE_TERM, HOOP_TERM, THERMAL_TERM]),
    3: ([TRACE_TERM], [TRACE_TERM, THERMAL_TERM]),
}

Outcome = Literal["fits", "yielded", "incompressible", "opposite-sign", "rotated", "misfit"]


@dataclass(frozen=True, eq=False)
class HookeFit:
    """What Hooke's law shows of a region.

    Attributes
    ----------
    outcome
        "fits"; "yielded", if the peaks fall short of the elastic stress; "incompressible", if the law fits only with
        no change of volume; "opposite-sign"; "rotated", if the stress has the right size and the wrong direction; or
        "misfit", for any other failure.
    error
        The typical relative error or, where the region has yielded, the largest relative shortfall of stress.
    worst_node
        Where the error is worst.
    shear_modulus
        The G that fits best, in MPa.
    law
        The law that gives the whole tensor, with its hydrostatic part, if there is one.
    shear_order
        The columns that would fit as xy, yz and xz, if the components are in a wrong order.
    """

    outcome: Outcome
    error: float
    worst_node: int
    shear_modulus: float
    law: ElasticLaw | None = None
    shear_order: tuple[int, ...] | None = None


def fit_hookes_law(
    mesh: Mesh, stress: Array, displacement: Array, is_candidate: Array, rounding: Array | None
) -> HookeFit | None:
    """Fit the law at a sample of a region's nodes. Return None if the displacements cannot tell whether it holds.

    Parameters
    ----------
    stress, displacement
        (nodes, 6) in MPa and (nodes, 3) in mm, for the whole mesh.
    is_candidate
        (nodes,) marks the nodes that may be sampled.
    rounding
        (nodes,) how far the file's few digits may have moved each node, in mm.
    """
    nodes, is_random = sample_nodes(mesh, stress, displacement, is_candidate)
    if is_random.sum() < _MIN_NODES:
        return None
    if not stress[nodes].any():  # The region is switched off, and has no stiffness.
        no_stiffness = ElasticLaw(shear_modulus=0.0, normal_coefficients=np.zeros((3, 2)))
        return HookeFit(outcome="fits", error=0.0, worst_node=int(nodes[0]), shear_modulus=0.0, law=no_stiffness)

    gradients = nodal_gradients(mesh, displacement, nodes)
    has_gradients = np.isfinite(gradients).all(axis=(0, 2, 3))
    nodes = nodes[has_gradients]
    is_random = is_random[has_gradients]
    gradients = gradients[:, has_gradients]

    stress_matrices = to_matrices(stress[nodes])
    stress_deviators = deviators(mesh, stress_matrices)
    weights = frobenius_norm(stress_deviators) * is_random
    if is_random.sum() < _MIN_NODES or weights.sum() <= _MIN_DEVIATOR * frobenius_norm(stress_matrices) @ is_random:
        return None

    sample = best_fitting_sample(mesh, stress_deviators, gradients, weights)
    noise = _strain_noise(mesh, nodes, displacement, gradients, rounding)
    if sample.weighted_mean(noise > _MAX_STRAIN_NOISE * sample.strain_sizes) > _MAX_NOISY_SHARE:
        return None
    strain_tolerance = _strain_tolerance(mesh, nodes, sample, gradients, noise)
    fit = _judge_deviators(mesh, nodes, sample, strain_tolerance, stress[nodes])
    if fit.outcome != "fits":
        return fit
    terms = normal_terms(mesh, sample.strain, displacement, nodes)
    return _add_hydrostatic_part(fit, mesh, sample, stress_matrices, terms, is_random)


def _strain_noise(mesh: Mesh, nodes: Array, displacement: Array, gradients: Array, rounding: Array | None) -> Array:
    """Return the error (m,) that the file's few digits leave in the strain at some nodes."""
    displacement_error = _DISPLACEMENT_PRECISION * np.abs(displacement[nodes]).max(axis=1)
    if rounding is not None:
        gradient_sizes = frobenius_norm(gradients[FROM_GAUSS_POINTS])
        displacement_error = displacement_error + _ROUNDING_EFFECT * rounding[nodes] * gradient_sizes
    shortest_edges, _ = mesh.edge_lengths(mesh.home[nodes])
    return displacement_error / shortest_edges


def _strain_tolerance(mesh: Mesh, nodes: Array, sample: StressStrainSample, gradients: Array, noise: Array) -> Array:
    """Return the error (m,) that the strain may have: its noise and, unless it fits with that alone, its enrichment."""
    if sample.weighted_mean(sample.relative_errors(noise) > _SMALL_ERROR) < _OUTLIER_SHARE:
        return noise
    is_cell_enriched = np.concatenate(
        [np.full(len(block), block.type.name in _ENRICHED_TYPES) for block in mesh.blocks]
    )
    allowance = np.where(mesh.nodes_in_cells(is_cell_enriched)[nodes], _ENRICHED_ALLOWANCE, _PLAIN_ALLOWANCE)
    change_from_centre = small_strain(gradients[FROM_GAUSS_POINTS] - gradients[FROM_CELL_MEANS])
    return noise + frobenius_norm(deviators(mesh, change_from_centre)) * allowance


def _judge_deviators(
    mesh: Mesh, nodes: Array, sample: StressStrainSample, strain_tolerance: Array, stress: Array
) -> HookeFit:
    """Tell whether the deviators are proportional, and why not. `stress` (m, 6) is that at the sample's nodes."""
    errors = sample.relative_errors(strain_tolerance)
    typical_error = weighted_median(sample.relative_errors(), sample.weights)
    worst_node = int(nodes[(errors * sample.stress_sizes).argmax()])
    if sample.modulus < 0 and typical_error < _SMALL_ERROR:
        return HookeFit("opposite-sign", error=typical_error, worst_node=worst_node, shear_modulus=-sample.modulus / 2)

    is_misaligned = _is_misaligned(sample, strain_tolerance)
    if not is_misaligned:
        yielding = _find_yielding(nodes, sample, strain_tolerance)
        if yielding is not None:
            return yielding
    if sample.weighted_mean(errors > _LARGE_ERROR) <= _OUTLIER_SHARE:
        return HookeFit("fits", error=typical_error, worst_node=worst_node, shear_modulus=sample.modulus / 2)

    # The secant modulus is right even where the direction of the stress is not.
    modulus = weighted_median(sample.secant_moduli, sample.weights)
    shear_order = _find_better_shear_order(mesh, stress, sample, modulus)
    is_rotated = is_misaligned and _principal_values_fit(sample, modulus, strain_tolerance)
    return HookeFit(
        "rotated" if is_rotated or shear_order else "misfit",
        # A stress of the right size is off by 200% at most, when it points the opposite way.
        error=sample.weighted_mean(np.minimum(sample.relative_errors(modulus=modulus), 2)),
        worst_node=worst_node,
        shear_modulus=modulus / 2,
        shear_order=shear_order,
    )


def _is_misaligned(sample: StressStrainSample, strain_tolerance: Array) -> bool:
    """Return whether much of the stress has another direction than its strain, which yielding does not cause."""
    aligned_stress = sample.secant_moduli[:, None, None] * sample.strain_deviators
    misalignment = frobenius_norm(sample.stress_deviators - aligned_stress)
    allowed = _LARGE_ERROR * sample.stress_sizes + sample.secant_moduli * strain_tolerance
    return sample.weighted_mean(misalignment > allowed) > _OUTLIER_SHARE


def _find_yielding(nodes: Array, sample: StressStrainSample, strain_tolerance: Array) -> HookeFit | None:
    """Return the outcome "yielded" if the peaks fall short of the elastic stress of their strain, or else None."""
    stress_sizes = sample.stress_sizes
    # The least stressed nodes are the last to yield, so they show the elastic modulus.
    low_stress_weights = sample.weights * (stress_sizes <= weighted_median(stress_sizes, sample.weights))
    elastic_modulus = weighted_median(sample.secant_moduli, low_stress_weights)
    scatter = weighted_median(sample.relative_errors(modulus=elastic_modulus), low_stress_weights)

    least_strain = sample.strain_sizes - strain_tolerance
    falls_short = stress_sizes < (_YIELDED_STRESS_RATIO - 2 * scatter) * elastic_modulus * least_strain
    has_yielded = falls_short & (stress_sizes >= _HIGHLY_STRESSED * stress_sizes.max())
    if has_yielded.sum() < _MIN_YIELDED_NODES:
        return None
    softest = np.where(has_yielded, sample.secant_moduli, np.inf).argmin()
    shortfall = float(1 - sample.secant_moduli[softest] / elastic_modulus)
    return HookeFit("yielded", error=shortfall, worst_node=int(nodes[softest]), shear_modulus=elastic_modulus / 2)


def _principal_values_fit(sample: StressStrainSample, modulus: float, strain_tolerance: Array) -> bool:
    """Return whether the principal values obey the law, as they still do when the stress is in other axes."""
    principal_stresses = np.linalg.eigvalsh(sample.stress_deviators)
    principal_strains = np.linalg.eigvalsh(sample.strain_deviators)
    misfit = np.linalg.norm(principal_stresses - modulus * principal_strains, axis=1)
    allowed = 2 * _SMALL_ERROR * sample.stress_sizes + modulus * strain_tolerance
    return sample.weighted_mean(misfit > allowed) <= _OUTLIER_SHARE


def _find_better_shear_order(
    mesh: Mesh, stress: Array, sample: StressStrainSample, modulus: float
) -> tuple[int, ...] | None:
    """Return an order of the shear components that fits with a third of the usual outliers, if there is one."""
    expected = modulus * sample.strain_deviators
    for shear_order in _OTHER_SHEAR_ORDERS:
        reordered = deviators(mesh, to_matrices(stress[:, (0, 1, 2, *shear_order)]))
        is_outlier = frobenius_norm(reordered - expected) > _LARGE_ERROR * frobenius_norm(reordered)
        if is_outlier @ sample.weights < _OUTLIER_SHARE / 3 * sample.weights.sum():
            return shear_order
    return None


def _add_hydrostatic_part(
    fit: HookeFit, mesh: Mesh, sample: StressStrainSample, stress_matrices: Array, terms: Array, is_random: Array
) -> HookeFit:
    """Return the fit with its whole law, or as "incompressible" if a solid keeps its volume under pressure.

    Plastic flow keeps the volume, so a region that has yielded all over passes for a soft, incompressible one.
    """
    law = _fit_whole_law(mesh, sample, stress_matrices, terms)
    stress_traces = np.abs(double_dot(stress_matrices, np.eye(3)))
    volume_changes = np.abs(terms[:, TRACE_TERM])
    bulk_modulus = weighted_median(ratio_or_zero(stress_traces, 3 * volume_changes), stress_traces * is_random)
    # The bulk modulus means nothing under almost pure shear, nor beside a thermal strain.
    has_pressure = stress_traces @ is_random > _LARGE_ERROR * sample.weights.sum()
    is_unheated = law is not None and not law.has_thermal_stress
    if mesh.dim == 3 and has_pressure and is_unheated and bulk_modulus > _INCOMPRESSIBLE_RATIO * fit.shear_modulus:
        return replace(fit, outcome="incompressible")
    return replace(fit, law=law)


def _fit_whole_law(mesh: Mesh, sample: StressStrainSample, stress_matrices: Array, terms: Array) -> ElasticLaw | None:
    """Fit the normal stresses with as few of the normal terms (m, 3) as will do. Return None if none will."""
    plane = plane_projector(mesh)
    is_used = sample.weights > 0
    remainder = stress_matrices - sample.modulus * plane @ sample.strain @ plane
    normal_stresses = np.c_[double_dot(remainder, plane) / mesh.dim, double_dot(remainder, np.eye(3) - plane)]

    best_law = None
    error_to_beat = _SMALL_ERROR
    for term_set in _TERM_SETS_BY_DIMENSION[mesh.dim]:
        coefficients = np.zeros((3, 2))
        coefficients[term_set] = np.linalg.lstsq(terms[is_used][:, term_set], normal_stresses[is_used], rcond=1e-9)[0]
        law = ElasticLaw(
            shear_modulus=sample.modulus / 2,
            normal_coefficients=coefficients,
            nodal_rule=sample.nodal_rule,
            strain_measure=sample.strain_measure,
            typical_terms=tuple(terms[is_used].mean(axis=0)),
        )
        misfit = frobenius_norm(stress_matrices - law.stress_from_strain(mesh, sample.strain, terms))
        error = float(misfit[is_used].sum() / frobenius_norm(stress_matrices)[is_used].sum())
        if error < error_to_beat:
            best_law = law
            error_to_beat = error / 2  # A further term must halve the error.
    return best_law
