"""The assessment of the control volume: how much material is stressed to within some fraction of the peak.

It gives no life. It tells how large a defect to expect, since a larger volume holds larger ones.
"""

from dataclasses import dataclass, replace

from fepost.analysis.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.analysis.run_assessments import probe_at_peak
from fepost.diagnostics import Diagnostic
from fepost.recovery.control_volume import integrate_control_volume


@dataclass(frozen=True)
class ControlVolumeAssessment(Assessment):
    """Measures the highly stressed volume around the highest peak.

    Attributes
    ----------
    fraction
        The share of the peak stress above which material counts.
    width
        The width of a plane model, in mm.
    """

    fraction: float
    width: float | None

    needs_load = False

    def run(self, inputs: AnalysisInput) -> AssessmentResult:
        """Measure the volume, and give its peak as the range of the load's largest cycle."""
        assert inputs.source is not None
        diagnostics: list[Diagnostic] = []
        field = inputs.source.stress_field
        per_unit_load = integrate_control_volume(field, self.fraction, self.width, inputs.region).report_to(diagnostics)
        results = {"volume": replace(per_unit_load, peak=per_unit_load.peak * inputs.load.largest_range)}

        peak = inputs.peaks[0]
        if peak.singular:  # It grows without limit as the cells shrink, so neither it nor the volume can converge.
            return AssessmentResult(results=results, diagnostics=diagnostics)

        # A solid's volume changes several times as much as its peak stress does. So its square root is what must
        # settle, which allows the volume twice the usual change.
        convergence_measure = per_unit_load.volume ** (1 / (field.mesh.dim - 1))
        return AssessmentResult(
            results=results,
            assessed_stresses=[convergence_measure],
            probes=[probe_at_peak(field, peak)],
            diagnostics=diagnostics,
        )
