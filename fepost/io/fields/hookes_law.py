"""Hooke's law between a file's displacements and its stresses.

A misfit shows local axes, a wrong order of components, yielding and scrambled records alike. Only the deviators are
judged, since a thermal strain shifts the hydrostatic part alone. In 2-D those are the deviators within the plane,
which obey the same law in plane stress, plane strain and a body of revolution.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from fepost.arrays import Array
from fepost.field.mesh import Mesh
from fepost.field.strain import finite_strain, nodal_gradients, small_strain
from fepost.field.tensors import from_matrices, to_matrices, von_mises

_SAMPLE, _PEAKS = 400, 100  # nodes of each region: taken at random, and the most highly stressed
_FEWEST = 4
_DIGITS = 1e-5  # the relative error of a displacement, if the file keeps no more than CalculiX does
_NOISE = 0.05  # of the strain: past this much rounding error, a node says nothing
_FITS = 0.05  # a relative error that solvers' own ways to the nodes explain
_MISFIT, _SPREAD = 0.25, 0.15  # an error that they do not, and the share of the stress that may have it
_SOFT = 0.9  # stress over the elastic stress of the same strain, below which a peak has yielded
_PEAK = 0.7  # of the largest stress: the nodes at which yielding is sought
_HYDROSTATIC = 0.01  # of the stress: a deviator below this is rounding error
_ENRICHED = ("quad4", "hex8", "wedge6", "pyramid5")
_ENRICHMENT = 2.0, 0.5  # times the strain's change from a cell's centre to its node: for those types, and for others
_INCOMPRESSIBLE = 16.0  # the bulk over the shear modulus at ν = 0.47, which no elastic metal reaches
_OTHER_RULE = 0.01  # how much better another rule must fit: on one face of a layer, all fit, each with its own G
_SMALL_TURN = 1e-3  # displacement gradients below this leave no difference between small and finite strain

AssessmentResult = Literal["fits", "turned", "yields", "flows", "reversed", "misfit"]


@dataclass(frozen=True, eq=False)
class Law:
    """An isotropic law that gives a region's stress from its strain."""

    shear: float  # G, MPa
    normal: Array  # (3, 2): the further stress in and out of a 2-D plane, from the strain's trace, u/r and 1
    rule: int = 0  # which of `nodal_gradients`
    measure: Callable[[Array], Array] = small_strain
    usual: tuple[float, ...] = (0.0, 0.0, 1.0)  # the means of those three where it was fitted

    @classmethod
    def of_solid(cls, young: float, poisson: float) -> "Law":
        shear = young / (2 * (1 + poisson))
        return cls(shear, np.outer([2 * shear * poisson / (1 - 2 * poisson), 0, 0], [1, 1]))

    def stress(self, mesh: Mesh, displacement: Array, nodes: Array) -> Array:
        """(len(nodes), 6) at distinct nodes."""
        strain = self.measure(nodal_gradients(mesh, displacement, nodes)[self.rule])
        return from_matrices(self.of_strain(mesh, strain, _features(mesh, strain, displacement, nodes)))

    def of_strain(self, mesh: Mesh, strain: Array, features: Array) -> Array:
        plane, (within, across) = _plane(mesh), (features @ self.normal).T[:, :, None, None]
        return 2 * self.shear * plane @ strain @ plane + within * plane + across * (np.eye(3) - plane)


@dataclass(frozen=True, eq=False)
class Check:
    finding: AssessmentResult
    error: float  # relative: the typical one or, where it yields, the largest shortfall of stress
    node: int  # where it is worst
    shear: float  # the G that fits best, MPa
    law: Law | None = None  # if one gives the whole tensor, the hydrostatic part too
    order: tuple[int, ...] | None = None  # the shear components in this order would fit


@dataclass(frozen=True, eq=False)
class _Fit:
    """The deviators (m, 3, 3) of the stress and the strain at some nodes."""

    rule: int
    measure: Callable[[Array], Array]
    strain: Array
    stress: Array
    shape: Array
    weights: Array  # how much each node counts: its stress, if it was taken at random

    @cached_property
    def modulus(self) -> float:
        """2 G."""
        return _median(_ratio(_inner(self.stress, self.shape), _inner(self.shape, self.shape)), self.weights)

    def errors(self, slack: Array | float = 0.0, modulus: float | None = None) -> Array:
        """(m,) relative, beyond what `slack` in the strain explains."""
        modulus = modulus or self.modulus
        return _ratio(
            np.maximum(_norm(self.stress - modulus * self.shape) - abs(modulus) * slack, 0), _norm(self.stress)
        )

    def share(self, marked: Array) -> float:
        return float(marked @ self.weights / self.weights.sum())


def check_region(
    mesh: Mesh, stress: Array, displacement: Array, candidates: Array, rounding: Array | None
) -> Check | None:
    """Fit the law at some of the nodes that `candidates` marks. None if the displacements cannot tell."""
    nodes, typical = _sample(mesh, stress, displacement, candidates)
    if typical.sum() < _FEWEST:
        return None
    if not stress[nodes].any():  # as in a region that is switched off
        return Check("fits", 0.0, int(nodes[0]), 0.0, Law(0.0, np.zeros((3, 2))))
    gradients = nodal_gradients(mesh, displacement, nodes)
    known = np.isfinite(gradients).all(axis=(0, 2, 3))
    nodes, typical, gradients = nodes[known], typical[known], gradients[:, known]
    tensors, turns = to_matrices(stress[nodes]), _norm(gradients[0])
    deviators = _deviators(mesh, tensors)
    weights = _norm(deviators) * typical
    if typical.sum() < _FEWEST or weights.sum() <= _HYDROSTATIC * _norm(tensors) @ typical:
        return None
    fits = [
        _Fit(rule, measure, strain, deviators, _deviators(mesh, strain), weights)
        for measure in (small_strain, finite_strain)[: 1 + (turns.max() > _SMALL_TURN)]
        for rule, strain in enumerate(measure(gradients))
    ]
    fit = min(fits, key=lambda fit: fit.share(np.minimum(fit.errors(), 1)) + _OTHER_RULE * fit.rule)
    shifts = _DIGITS * np.abs(displacement[nodes]).max(axis=1) + (
        0 if rounding is None else 4 * rounding[nodes] * turns
    )
    noise = shifts / mesh.edge_lengths(mesh.home[nodes])[0]
    if fit.share(noise > _NOISE * _norm(fit.shape)) > 0.5:
        return None
    # Solvers enrich a linear brick's strain in ways that its nodes do not show, by up to its own change over the cell.
    enriched = mesh.nodes_of(np.concatenate([np.full(len(b), b.type.name in _ENRICHED) for b in mesh.blocks]))[nodes]
    spread = _norm(_deviators(mesh, small_strain(gradients[0] - gradients[2])))
    exact = fit.share(fit.errors(noise) > _FITS) < _SPREAD
    check = _judge(mesh, fit, nodes, noise + (0 if exact else spread * np.where(enriched, *_ENRICHMENT)), stress)
    if check.finding != "fits":
        return check
    features = _features(mesh, fit.strain, displacement, nodes)
    law = _whole_law(mesh, tensors, features, fit)
    # Plastic flow keeps the volume, so a region that has yielded all over passes for a soft, incompressible one.
    volumes, pressures = features[:, 0], _inner(tensors, np.eye(3))
    bulk = _median(_ratio(np.abs(pressures), 3 * np.abs(volumes)), np.abs(pressures) * typical)
    loaded = np.abs(pressures) @ typical > _MISFIT * weights.sum()
    unheated = law is not None and not law.normal[2].any()
    if mesh.dim == 3 and loaded and unheated and bulk > _INCOMPRESSIBLE * check.shear:
        return replace(check, finding="flows")
    return replace(check, law=law)


def _judge(mesh: Mesh, fit: _Fit, nodes: Array, slack: Array, stress: Array) -> Check:
    errors, sizes, strains = fit.errors(slack), _norm(fit.stress), _norm(fit.shape)
    error, worst = _median(fit.errors(), fit.weights), int(nodes[(errors * sizes).argmax()])
    if fit.modulus < 0 and error < _FITS:
        return Check("reversed", error, worst, -fit.modulus / 2)
    secant = _ratio(sizes, strains)
    askew = (
        fit.share(_norm(fit.stress - secant[:, None, None] * fit.shape) > _MISFIT * sizes + secant * slack) > _SPREAD
    )

    # The least stressed nodes are the last to yield, so they show the elastic modulus.
    low = fit.weights * (sizes <= _median(sizes, fit.weights))
    elastic, scatter = _median(secant, low), _median(fit.errors(modulus=_median(secant, low)), low)
    soft = (sizes >= _PEAK * sizes.max()) & (sizes < (_SOFT - 2 * scatter) * elastic * (strains - slack))
    if soft.sum() >= 2 and not askew:
        deepest = np.where(soft, secant, np.inf).argmin()
        return Check("yields", float(1 - secant[deepest] / elastic), int(nodes[deepest]), elastic / 2)
    if fit.share(errors > _MISFIT) <= _SPREAD:
        return Check("fits", error, worst, fit.modulus / 2)

    # Other axes leave the principal values as they are.
    modulus = _median(secant, fit.weights)
    principal = np.linalg.norm(np.linalg.eigvalsh(fit.stress) - modulus * np.linalg.eigvalsh(fit.shape), axis=1)
    turned = askew and fit.share(principal > 2 * _FITS * sizes + modulus * slack) <= _SPREAD
    order = _better_order(stress[nodes], mesh, modulus * fit.shape, fit.weights)
    error = fit.share(np.minimum(fit.errors(modulus=modulus), 2))
    return Check("turned" if turned or order else "misfit", error, worst, modulus / 2, order=order)


def _sample(mesh: Mesh, stress: Array, displacement: Array, candidates: Array) -> tuple[Array, Array]:
    """Corner nodes, since mid-side stress is often interpolated; and which of them were taken at random."""
    nodes = np.flatnonzero(
        mesh.corners & candidates & np.isfinite(stress[:, 0]) & np.isfinite(displacement).all(axis=1)
    )
    typical = np.random.default_rng(0).permutation(nodes)[:_SAMPLE]
    nodes = np.union1d(typical, nodes[np.argsort(-von_mises(stress[nodes]))[:_PEAKS]])
    return nodes, np.isin(nodes, typical)


def _whole_law(mesh: Mesh, tensors: Array, features: Array, fit: _Fit) -> Law | None:
    """Add the hydrostatic part, with as few terms as fit: a body of revolution needs u/r, and a thermal strain 1."""
    plane, used, strain = _plane(mesh), fit.weights > 0, fit.strain
    rest = tensors - fit.modulus * plane @ strain @ plane
    targets = np.c_[_inner(rest, plane) / mesh.dim, _inner(rest, np.eye(3) - plane)]
    best: tuple[float, Law | None] = (_FITS, None)
    for terms in ([0], [0, 1], [0, 2], [0, 1, 2]) if mesh.dim == 2 else ([0], [0, 2]):
        normal = np.zeros((3, 2))
        normal[terms] = np.linalg.lstsq(features[used][:, terms], targets[used], rcond=1e-9)[0]
        trial = Law(fit.modulus / 2, normal, fit.rule, fit.measure, tuple(features[used].mean(axis=0)))
        error = float(_norm(tensors - trial.of_strain(mesh, strain, features))[used].sum() / _norm(tensors)[used].sum())
        if error < best[0]:
            best = error / 2, trial  # a further term must halve the error
    return best[1]


def _better_order(stress: Array, mesh: Mesh, expected: Array, weights: Array) -> tuple[int, ...] | None:
    for order in ((3, 5, 4), (4, 3, 5), (4, 5, 3), (5, 3, 4), (5, 4, 3)):
        deviators = _deviators(mesh, to_matrices(stress[:, (0, 1, 2, *order)]))
        if (_norm(deviators - expected) > _MISFIT * _norm(deviators)) @ weights < _SPREAD / 3 * weights.sum():
            return order
    return None


def _features(mesh: Mesh, strain: Array, displacement: Array, nodes: Array) -> Array:
    radius = mesh.points[nodes, 0]
    off_axis = radius > mesh.tolerance
    hoop = np.where(off_axis, displacement[nodes, 0] / np.where(off_axis, radius, 1), strain[:, 0, 0])
    return np.c_[_inner(strain, _plane(mesh)), hoop, np.ones(len(nodes))]


def _plane(mesh: Mesh) -> Array:
    return np.eye(3) if mesh.normal is None else np.eye(3) - np.outer(mesh.normal, mesh.normal)


def _deviators(mesh: Mesh, matrices: Array) -> Array:
    plane = _plane(mesh)
    return plane @ matrices @ plane - _inner(matrices, plane)[:, None, None] * plane / mesh.dim


def _inner(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=(-1, -2))


def _norm(matrices: Array) -> Array:
    return np.sqrt(_inner(matrices, matrices))


def _ratio(first: Array, second: Array) -> Array:
    return first / np.where(second > 0, second, np.inf)


def _median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    total = weights[order].cumsum()
    return float(values[order[np.searchsorted(total, total[-1] / 2)]])
