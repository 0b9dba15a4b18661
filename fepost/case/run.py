"""Runs a case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np

from fepost.analysis.local_load import LocalLoad
from fepost.analysis.peaks import notches
from fepost.analysis.verdict import Spot, verdict_of, worst_first
from fepost.case.assessment import AnalysisInput
from fepost.case.assessments import ASSESSMENT_BUILDERS
from fepost.case.case_file import Case, load_case
from fepost.case.converging import converged
from fepost.case.narrowing import Assess
from fepost.case.result import CalculationDetails, CaseResult
from fepost.case.service import ServiceLoad
from fepost.case.settings import correction_of, region_of
from fepost.case.source import Progress, StressSource
from fepost.case.submodels import with_submodels
from fepost.diagnostics import collect_warnings, repeat_warnings
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.load import Load
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot, warn_if_singular
from fepost.locations.regions import Region, Where
from fepost.models.refinement import Refinement
from fepost.recovery.mesh_error.estimate import TOO_LOW, MeshError, checked, unchecked
from fepost.recovery.mesh_error.probes import Probe, at_surface

_SOME_TENSION = 1e-3  # of the largest stress: more than rounding


def run(
    case: str | PathLike[str] | Case,
    settings: Mapping[str, Any] | None = None,
    *,
    solver: str | None = None,
    converge: bool = False,
    refine: bool = False,
    progress: Progress = lambda step: None,
) -> CaseResult:
    """Run a case file or a shipped case. Its warnings are listed in the result, not raised.

    settings: values that override the case's, such as {"model.depth": 0.3}.
    converge: refine a model's mesh until no assessed stress moves by 1%.
    refine: solve submodels of a result file, at the spots that may govern.
    """
    with collect_warnings() as notices:
        case = case.changed(settings or {}) if isinstance(case, Case) else load_case(case, settings)
        if (solver or converge) and not case.tables.model:
            raise FepostError("a solver and convergence apply only to a case with a [model]")
        if refine and not (case.tables.result or (case.tables.channel and not case.tables.model)):
            raise FepostError("submodels refine a [result]. For a [model], use --converge, which keeps to its geometry")
        flag = None if converge or refine else "--converge" if case.tables.model else "--refine"
        runner = _Runner(case.changed({"model.solver": solver}) if solver else case, progress)
        if converge:
            result = converged(runner.solved)
        else:
            assess = runner.solved(Refinement())
            result = with_submodels(assess, progress) if refine else assess(None, None)
        repeat_warnings(result.warnings)
        error = _checked_mesh(result, flag)
    return replace(result, mesh_error=error, warnings=notices)


class _Runner:
    """Reads and checks all that it can before the slow steps."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, self.tables, self.progress = case, case.tables, progress
        tables = case.tables
        given = {name: getattr(tables, name) for name in ASSESSMENT_BUILDERS}
        self.assessments = {
            name: ASSESSMENT_BUILDERS[name](tables).emit_warnings() for name, table in given.items() if table
        }
        each = self.assessments.values()
        self.correction = correction_of(
            tables.load, next((one.tensile_strength for one in each if one.tensile_strength), None)
        )
        needs_means = bool(self.correction) or any(one.uses_mean_stress for one in each)
        self.service = ServiceLoad(case, any(one.needs_load for one in each), needs_means)
        self.region = region_of(tables.search)

    def solved(self, refinement: Refinement) -> Assess:
        with collect_warnings() as first:
            source, loading = self.service.stresses(self.progress, refinement) or (None, None)

        def assess(other: LoadedField | None, where: Where | None) -> CaseResult:
            self.progress("assessing")
            own, region = self.region, where or self.region
            if where and own:
                region = Where(lambda points: where.holds(points) & own.holds(points))
            with collect_warnings() as notices, unchecked():
                repeat_warnings(first)
                field = replace(source, stress_field=other.field) if source and other else source
                result = self._assess(field, other or loading, region)
            return replace(result, warnings=notices)

        return assess

    def _assess(self, source: StressSource | None, loading: LoadedField | None, region: Region | None) -> CaseResult:
        start, service = perf_counter(), self.service
        load = loading.load if loading and (service.load or service.channels or service.table.steps) else service.load
        for name, assessment in self.assessments.items():
            if loading and loading.load is None and not assessment.handles_non_proportional_loads:
                raise FepostError(
                    f"[{name}] needs one load that scales the whole field, and these do not keep in proportion"
                )
        peaks = self._peaks(source.stress_field, region) if source else []
        has_kt = source is not None and source.has_nominal and not peaks[0].singular
        results: dict[str, Any] = {"kt": peaks[0].stress if has_kt else None, "hot_spot": next(iter(peaks), None)}
        situation = AnalysisInput(
            source,
            loading,
            load or Load.constant(1.0),
            bool(load),
            self.correction,
            region,
            peaks,
            results,
            self.tables.load.life,
        )
        workings: dict[str, Any] = {"solver_files": source.solver_files, "programs": source.programs} if source else {}
        if source and source.model:
            workings["model"] = source.model
            results |= {"modes": source.modes, "faces": source.faces or None}
        watched, spots = [peaks[0].stress] if has_kt else [], list[Spot]()
        probes, loads = list[Sequence[Probe]](), dict[str, Callable[[], LocalLoad]]()
        for assessment in self.assessments.values():
            finding = assessment.run(situation)
            notices = list(finding.diagnostics)
            repeat_warnings(
                n
                for n in notices
                if not any(n.code in one.superseded_assessment_codes for one in self.assessments.values())
            )
            results |= finding.results
            workings |= finding.details
            watched += finding.assessed_stresses
            spots += finding.spots
            loads |= finding.local_loads
            probes += [finding.probes] if finding.probes else []
        if source and has_kt and not probes:
            probes = [[at_surface("the peak stress", source.stress_field, peaks[0].point, peaks[0].direction)]]
        if results["hot_spot"] and not self._is_answered("singular-peak"):
            warn_if_singular(results["hot_spot"])
        spots = worst_first(spots)
        workings |= {"site_load": loads.get(spots[0].name) if spots else None, "histories": service.given}
        return CaseResult(
            title=self.tables.title or self.case.path.stem,
            nodes=int((source.model or source.stress_field).mesh.used.sum()) if source else None,
            seconds=(source.seconds if source else {"mesh": 0.0, "solve": 0.0}) | {"assess": perf_counter() - start},
            verdict=verdict_of(spots) if spots else None,
            spots=spots,
            stress_field=source.stress_field if source else None,
            workings=CalculationDetails(
                self.case, load, self.correction, np.array(watched), loading, probes, **workings
            ),
            **results,
        )

    def _peaks(self, field: StressField, region: Region | None) -> list[HotSpot]:
        """Of the field or, if it is compressive all over, of its opposite."""
        with collect_warnings() as notices:
            pulled = np.nan_to_num(field.max_principal) * field.selected_nodes
            peaks = notches(
                field.signed(1 if pulled.max() > _SOME_TENSION * np.nanmax(np.abs(field.stress)) else -1), region
            )
        repeat_warnings(one for one in notices if not self._is_answered(one.code))
        return peaks

    def _is_answered(self, code: str) -> bool:
        return bool(self.assessments) and all(code in one.superseded_peak_codes for one in self.assessments.values())


def _checked_mesh(result: CaseResult, flag: str | None) -> MeshError | None:
    """Warns of each assessment's error, and gives the worst. `flag` would mend it."""
    refined = result.workings.refined
    found = [checked(probes, refined.remainder if refined else None, flag) for probes in result.workings.probes]
    return max(filter(None, found), key=lambda one: (one.error < -TOO_LOW, abs(one.error)), default=None)
