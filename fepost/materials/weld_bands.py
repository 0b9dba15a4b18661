"""The S-N curves of steel welds for the 1 mm stress, with their scatter."""

from dataclasses import dataclass

from fepost.materials.sn_curve import SNCurve

# Below this many cycles a weld yields, and no S-N curve for welds holds.
LOW_CYCLE_LIFE = 1e4


@dataclass(frozen=True)
class ScatterBand:
    """The mean curve of some tests, and the curves two standard deviations below and above it. None has a knee."""

    lower: SNCurve
    mean: SNCurve
    upper: SNCurve
    source: str


ROOT_BAND = ScatterBand(SNCurve(68.3), SNCurve(85.0), SNCurve(105.9), "Xiao and Yamada (2003), Section 3.2")
TOE_BAND = ScatterBand(
    SNCurve(75.0), SNCurve(114.0), SNCurve(173.0), "fepost's fit to 639 tests gathered by Deng et al. (2025)"
)
