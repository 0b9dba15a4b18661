"""The [volume] assessment."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.tables import Number, Positive, Table
from fepost.recovery.control_volume import control_volume
from fepost.recovery.mesh_error.probes import at_surface


class VolumeTable(Table):
    fraction: Annotated[Number, Field(gt=0, lt=1)] = 0.8
    width: Positive | None = None


class Volume(Assessment):
    table: VolumeTable
    needs_load = False

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        assert situation.source is not None
        found = control_volume(situation.source.stress_field, self.table.fraction, self.table.width, situation.region)
        field, peak = situation.source.stress_field, situation.peaks[0]
        # A solid's volume moves several times as much as its peak, so it need only settle to twice the limit.
        watched = [found.volume ** (1 / (field.mesh.dim - 1))] * (not peak.singular)
        probes = [at_surface("the peak stress", field, peak.point, peak.direction)] * (not peak.singular)
        volume = replace(found, peak=found.peak * situation.load.largest_range)
        return AssessmentResult({"volume": volume}, watched=watched, probes=probes)
