"""Samples the stress and the strain of one region, for `hooke_fit` to judge.

A file does not say how its solver brought strain to the nodes, nor whether the analysis was geometrically linear. So
each way is tried, and the one whose strain fits the stress best is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.field.strain import finite_strain, small_strain
from fepost.field.tensors import von_mises
from fepost.io.fields.hookes_law import FROM_GAUSS_POINTS, StrainMeasure, deviators, double_dot, frobenius_norm

# The nodes taken at random show whether the law holds in general, and the most highly stressed ones show yielding.
_RANDOM_NODES = 400
_PEAK_NODES = 100

# Displacement gradients below this leave no difference between small and finite strain.
_SMALL_GRADIENT = 1e-3

# Each later nodal rule must lower the mean relative error by this much to be preferred. On one face of a layer they all
# fit, each with its own G, and the first is the commonest. The value is a judgement.
_LATER_RULE_PENALTY = 0.01


@dataclass(frozen=True, eq=False)
class StressStrainSample:
    """The stress and the strain at m nodes, with the strain worked out in one way. Tensors are (m, 3, 3).

    Attributes
    ----------
    nodal_rule, strain_measure
        That way, as in `ElasticLaw`.
    strain
        The whole strain tensors.
    stress_deviators, strain_deviators
        What Hooke's law makes proportional to each other.
    weights
        (m,) how much each node counts: the size of its stress deviator if it was taken at random, and otherwise 0.
    """

    nodal_rule: int
    strain_measure: StrainMeasure
    strain: Array
    stress_deviators: Array
    strain_deviators: Array
    weights: Array

    @cached_property
    def modulus(self) -> float:
        """The typical ratio of the deviators, which is 2 G. It is negative if the stress has the wrong sign."""
        work = double_dot(self.stress_deviators, self.strain_deviators)
        squared_strain = double_dot(self.strain_deviators, self.strain_deviators)
        return weighted_median(ratio_or_zero(work, squared_strain), self.weights)

    @cached_property
    def stress_sizes(self) -> Array:
        """(m,) the sizes of the stress deviators."""
        return frobenius_norm(self.stress_deviators)

    @cached_property
    def strain_sizes(self) -> Array:
        """(m,) the sizes of the strain deviators."""
        return frobenius_norm(self.strain_deviators)

    @cached_property
    def secant_moduli(self) -> Array:
        """(m,) the size of the stress over that of the strain, whatever their directions."""
        return ratio_or_zero(self.stress_sizes, self.strain_sizes)

    def relative_errors(self, strain_tolerance: Array | float = 0.0, modulus: float | None = None) -> Array:
        """Return each node's misfit over its stress, beyond what an error of `strain_tolerance` in strain explains.

        The law has the sample's own modulus, unless another that is not zero is given.
        """
        if not modulus:
            modulus = self.modulus
        misfit = frobenius_norm(self.stress_deviators - modulus * self.strain_deviators)
        unexplained_misfit = np.maximum(misfit - abs(modulus) * strain_tolerance, 0)
        return ratio_or_zero(unexplained_misfit, self.stress_sizes)

    def weighted_mean(self, values: Array) -> float:
        """Return the mean of values (m,) by the weights. That of a mask is the share of the stress at its nodes."""
        return float(values @ self.weights / self.weights.sum())


def sample_nodes(mesh: Mesh, stress: Array, displacement: Array, is_candidate: Array) -> tuple[Array, Array]:
    """Return some of the nodes that a mask marks, and for each whether it was taken at random and not as a peak.

    Only corners are taken, since the stress at mid-side nodes is often interpolated.
    """
    has_values = np.isfinite(stress[:, 0]) & np.isfinite(displacement).all(axis=1)
    usable_nodes = np.flatnonzero(mesh.corners & is_candidate & has_values)
    random_nodes = np.random.default_rng(0).permutation(usable_nodes)[:_RANDOM_NODES]
    peak_nodes = usable_nodes[np.argsort(-von_mises(stress[usable_nodes]))[:_PEAK_NODES]]
    nodes = np.union1d(random_nodes, peak_nodes)
    return nodes, np.isin(nodes, random_nodes)


def best_fitting_sample(mesh: Mesh, stress_deviators: Array, gradients: Array, weights: Array) -> StressStrainSample:
    """Return the sample whose way of working out the strain fits best. `gradients` are those of `nodal_gradients`."""
    strain_measures: list[StrainMeasure] = [small_strain]
    if frobenius_norm(gradients[FROM_GAUSS_POINTS]).max() > _SMALL_GRADIENT:
        strain_measures.append(finite_strain)
    candidates = []
    for strain_measure in strain_measures:
        for nodal_rule, strain in enumerate(strain_measure(gradients)):
            candidate = StressStrainSample(
                nodal_rule=nodal_rule,
                strain_measure=strain_measure,
                strain=strain,
                stress_deviators=stress_deviators,
                strain_deviators=deviators(mesh, strain),
                weights=weights,
            )
            candidates.append(candidate)
    return min(candidates, key=_penalised_error)


def ratio_or_zero(numerators: Array, denominators: Array) -> Array:
    """Return the quotients, with zero where the denominator is not above zero."""
    return numerators / np.where(denominators > 0, denominators, np.inf)


def weighted_median(values: Array, weights: Array) -> float:
    """Return the value that has half of the weight on either side."""
    order = np.argsort(values)
    cumulative_weights = weights[order].cumsum()
    middle = np.searchsorted(cumulative_weights, cumulative_weights[-1] / 2)
    return float(values[order[middle]])


def _penalised_error(sample: StressStrainSample) -> float:
    """Return a sample's mean relative error, with each node's capped at 100%, plus the penalty for its nodal rule."""
    return sample.weighted_mean(np.minimum(sample.relative_errors(), 1)) + _LATER_RULE_PENALTY * sample.nodal_rule
