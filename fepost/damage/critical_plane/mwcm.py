"""Susmel's Modified Wöhler Curve Method (MWCM), on the plane where the resolved shear stress varies most."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Array
from fepost.damage.critical_plane.bounds import DamageUpperBound
from fepost.damage.critical_plane.model import GRID_NORMALS
from fepost.damage.critical_plane.multiaxial import MultiaxialModel, along_largest_shear, largest_shear_amplitude
from fepost.damage.critical_plane.search import Candidates, best_at_each_location, best_on_grid, climb, plane_grid
from fepost.damage.miner import CyclesOnCurve
from fepost.damage.planes import CROSS_SHEAR, NORMAL, SHEAR, stress_weights
from fepost.damage.range_norms import RangeNormTable
from fepost.loads.load_model import LoadModel
from fepost.materials.sn_curve import SNCurve

# Many planes may share the largest shear stress, as on a cone under plain tension. The first climb gives the normal
# stress this small share, so that it follows such a ridge to its worst plane.
_NORMAL_STRESS_SHARE = 0.03
_ALONG_RIDGE_WIDTHS = (0.1, 0.1, 0.04, 0.01)
# The second climb, on the shear stress alone, steps back onto the ridge, and then up it in case it is not level.
_ONTO_RIDGE_WIDTHS = (0.02, 0.004, 0.08, 0.03, 0.005)
# Planes with this share of the largest shear amplitude are tied, so that a mesh's noise does not decide between them.
_TIED_SHARE = 0.998


@dataclass(frozen=True, eq=False)
class Mwcm(MultiaxialModel):
    """Counts the shear stress on a curve that depends on the stress ratio ρ = (m σn,mean + σn,a) / τa of its plane.

    That curve is the torsion curve at ρ = 0, and half the tension curve at ρ = 1.
    """

    name = "mwcm"
    description = (
        "Susmel's Modified Wöhler Curve Method, on the plane of the largest variance of shear stress, whose range "
        "is shown. It was taken from abstracts and public codes, and its cap on ρ is recalled."
    )
    has_fixed_plane = True
    allows_equal_strengths = True

    @cached_property
    def mean_stress_index(self) -> float:
        """The index m.

        It gives the material's own limit at R = 0, as far as 0 <= m <= 1 allows, and is 1 by default.
        """
        if self.material.sensitivity is None:
            return 1.0
        pulsating_strength = self.tension_strength / (1 + self.material.sensitivity)
        twice_torsion = 2 * self.torsion_strength
        index = (twice_torsion - pulsating_strength) / (twice_torsion - self.tension_strength) - 1
        return min(max(index, 0), 1)

    def cycles_on_planes(self, tensors: Array, frames: Array, load_model: LoadModel) -> CyclesOnCurve:
        cycles = load_model.cycles(stress_weights(tensors, frames, SHEAR))
        return CyclesOnCurve(cycles, self._modified_curve(tensors, frames))

    def damage_bound(self, tensors: Array, table: RangeNormTable) -> DamageUpperBound:
        """The plane needs no count, so only the cycles on it are bounded."""
        frames = self.find_planes(tensors, table.histories, for_limit=False)[:, None]
        bounds = table.bounds(stress_weights(tensors, frames, SHEAR))
        return DamageUpperBound.uncorrected(bounds, self._modified_curve(tensors, frames))

    def find_planes(self, tensors: Array, load_model: LoadModel, for_limit: bool) -> Array:
        """Of the planes that share the largest shear amplitude, return the one with the lowest curve."""
        varying_tensors = self.load_model.continuous_statistics.covariance_factor.T @ tensors
        peaks = self._shear_peaks(tensors, varying_tensors)

        # Shear stresses come in pairs: the plane normal to a direction of shear has the same, but another normal
        # stress.
        frames = along_largest_shear(varying_tensors[peaks.locations], peaks.frames[:, None])
        frames = np.concatenate([frames, frames[:, :, [SHEAR, NORMAL, CROSS_SHEAR]]])
        locations = np.tile(peaks.locations, 2)
        amplitudes = largest_shear_amplitude(varying_tensors[locations], frames)[:, 0]
        frames = along_largest_shear(varying_tensors[locations], frames)

        largest_amplitudes = amplitudes[best_at_each_location(locations, amplitudes)]
        is_tied = amplitudes >= _TIED_SHARE * largest_amplitudes[locations]
        utilisations = amplitudes / self._modified_curve(tensors[locations], frames).stress_range[:, 0]
        return Candidates(locations, frames[:, 0], np.where(is_tied, utilisations, 0)).best_frames()

    def _shear_peaks(self, tensors: Array, varying_tensors: Array) -> Candidates:
        """Return the planes on which the shear amplitude peaks. On a ridge, it is that with the most normal stress."""
        steady_tensors = self.mean_stress_index * self.load_model.continuous_statistics.mean @ tensors
        varying_size = np.linalg.norm(varying_tensors, axis=(1, 2))
        whole_size = np.maximum(varying_size + np.linalg.norm(steady_tensors, axis=1), 1e-300)
        normal_stress_shares = _NORMAL_STRESS_SHARE * varying_size / whole_size

        def shear(locations: Array, frames: Array) -> Array:
            return largest_shear_amplitude(varying_tensors[locations], frames)

        def shear_and_some_normal_stress(locations: Array, frames: Array) -> Array:
            normal_stress = self._effective_normal_stress(tensors[locations], frames).reshape(len(locations), -1)
            return shear(locations, frames) + normal_stress_shares[locations, None] * normal_stress

        starts = best_on_grid(shear_and_some_normal_stress, len(tensors), plane_grid(GRID_NORMALS), most=4)
        near_worst_planes = climb(shear_and_some_normal_stress, starts, _ALONG_RIDGE_WIDTHS)
        return climb(shear, near_worst_planes, _ONTO_RIDGE_WIDTHS)

    def _modified_curve(self, tensors: Array, frames: Array) -> SNCurve:
        """Return the curve of the shear stress on each plane.

        ρ is capped where the strength has fallen to half that in torsion. Compression earns no more than torsion has.
        """
        covariance_factor = self.load_model.continuous_statistics.covariance_factor
        shear_amplitudes = np.linalg.norm(stress_weights(tensors, frames, SHEAR) @ covariance_factor, axis=1)
        stress_ratios = self._effective_normal_stress(tensors, frames) / np.maximum(shear_amplitudes, 1e-30)
        torsion_range = 2 * self.torsion_strength
        largest_ratio = self.torsion_strength / (torsion_range - self.tension_strength)
        stress_ratios = stress_ratios.clip(0, largest_ratio)[:, None]
        return self.blended_curve(
            torsion_range + (self.tension_strength - torsion_range) * stress_ratios, stress_ratios
        )

    def _effective_normal_stress(self, tensors: Array, frames: Array) -> Array:
        """Return m σn,mean + σn,a on each plane."""
        statistics = self.load_model.continuous_statistics
        weights = stress_weights(tensors, frames, NORMAL)
        amplitudes = np.linalg.norm(weights @ statistics.covariance_factor, axis=1)
        return self.mean_stress_index * weights @ statistics.mean + amplitudes
