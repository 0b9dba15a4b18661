"""The fatigue limit of metal with a defect of known √area (µm)."""

import math
from dataclasses import dataclass

from fepost.arrays import require_positive
from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.loads.load import require_ratio

POSITIONS = {"surface": 1.43, "near-surface": 1.41, "internal": 1.56}  # Murakami's constants
_LARGEST, _SOFTEST, _HARDEST = 1000, 70, 720  # µm and HV: the reach of Murakami's tests
_PLAIN = 1.6  # MPa per HV: the fatigue limit with no defect


@dataclass(frozen=True, eq=False)
class DefectLimit:
    """Nominal stresses in MPa, the notch factor included."""

    fatigue_limit_amplitude: float  # Murakami's model
    region_ranges: dict[str, float] | None  # the three regions of Hidaka et al., as ranges
    region: str | None  # the lowest of them
    fatigue_limit_range: float  # that region's or, without the regions, twice Murakami's amplitude


def defect_intensity(sqrt_area_um: float, stress: float, kt: float = 1.0) -> float:
    """K of a surface defect, MPa√m (Hidaka et al. 2020, Eqs 1-3)."""
    return 0.65 * kt * stress * math.sqrt(math.pi * sqrt_area_um * 1e-6)


def defect_limit(
    sqrt_area_um: float,
    hardness: float,
    ratio: float = -1.0,
    position: str = "surface",
    alpha: float | None = None,
    uts: float | None = None,
    threshold: float | None = None,
    notch_factor: float = 1.0,
) -> DefectLimit:
    """Murakami's limit and, given `uts` (MPa) and the long-crack `threshold` (MPa√m), that of Hidaka's Eqs 7-10.

    `hardness` is Vickers; `alpha` is the exponent on the load ratio; `notch_factor` multiplies the plain limit.
    """
    require_positive(sqrt_area_um=sqrt_area_um, hardness=hardness, alpha=alpha, uts=uts, threshold=threshold)
    require_ratio(ratio)
    if position not in POSITIONS:
        raise unknown("position", position, POSITIONS)
    if not 0 < notch_factor <= 1:
        raise FepostError(
            f"notch_factor multiplies the limit, so it must be above 0 and at most 1, not {notch_factor:g}"
        )
    if (uts is None) != (threshold is None):
        raise FepostError("the three regions need both uts and threshold")
    if sqrt_area_um > _LARGEST:
        warn(
            "formula-range",
            f"Murakami's model holds to about {_LARGEST} µm, and may be unsafe at {sqrt_area_um:.0f} µm",
        )
    if not _SOFTEST <= hardness <= _HARDEST:
        warn(
            "formula-range",
            f"Murakami's model was fitted from {_SOFTEST} to {_HARDEST} HV, and is used at {hardness:g}",
        )
    exponent = 0.226 + 1e-4 * hardness if alpha is None else alpha
    base = notch_factor * (hardness + 120) / sqrt_area_um ** (1 / 6) * ((1 - ratio) / 2) ** exponent
    amplitude = POSITIONS[position] * base
    if uts is None or threshold is None:
        if amplitude > _PLAIN * hardness * notch_factor:
            warn(
                "formula-range",
                "so small a defect does not govern: the limit exceeds that of plain metal, about 1.6 HV",
            )
        return DefectLimit(amplitude, None, None, 2 * amplitude)
    regions = {
        "I": notch_factor * 2 * 0.48 * uts,
        "II": 2 * 1.41 * base,
        "III": notch_factor * threshold / defect_intensity(sqrt_area_um, 1.0),
    }
    lowest = min(regions, key=regions.__getitem__)
    return DefectLimit(amplitude, regions, lowest, regions[lowest])
