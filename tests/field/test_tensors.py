"""Algebra on stress tensors."""

import numpy as np
from pytest import approx

from fepost.field import tensors


def test_the_largest_principal_stress_matches_lapack():
    random_stress = np.random.default_rng(0).normal(size=(500, 6))
    hydrostatic_stress = [[2, 2, 2, 0, 0, 0]]
    stress = np.vstack([random_stress, np.eye(6), -np.eye(6), hydrostatic_stress])
    eigenvalues = np.linalg.eigvalsh(tensors.to_matrices(stress))
    assert tensors.max_principal(stress) == approx(eigenvalues[:, -1], abs=1e-7)


def test_a_uniaxial_harmonic_stress_peaks_at_its_modulus():
    phasor = np.zeros((1, 12))
    phasor[0, 0] = 3
    phasor[0, 6] = 4
    assert tensors.at_peak_phase(phasor)[0] == approx([5, 0, 0, 0, 0, 0], rel=3e-6)
