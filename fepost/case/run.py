"""Runs a case."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np

from fepost.assess.load import Load
from fepost.case.assessment import Situation
from fepost.case.assessments import ASSESSMENTS
from fepost.case.case_file import Case, load_case
from fepost.case.result import CaseResult, Convergence, Workings
from fepost.case.service import Service
from fepost.case.settings import correction_of, region_of
from fepost.case.source import Progress, Source, notches
from fepost.engine.loading import Loading
from fepost.engine.verdict import Spot, verdict_of, worst_first
from fepost.errors import FepostError, collect_warnings, repeat_warnings, warn
from fepost.extract.hot_spots import HotSpot, warn_if_singular
from fepost.field.stress_field import StressField
from fepost.models.meshing import MeshSizeError
from fepost.models.refinement import Refinement

_SOME_TENSION = 1e-3  # of the largest stress: more than rounding
_CONVERGED = 0.01
_REFINEMENT, _MOST_REFINEMENTS = 1.5, 5


def run(
    case: str | PathLike[str] | Case,
    settings: Mapping[str, Any] | None = None,
    *,
    solver: str | None = None,
    converge: bool = False,
    progress: Progress = lambda step: None,
) -> CaseResult:
    """Run a case file or a shipped case. Its warnings are listed in the result, not raised.

    settings: values that override the case's, such as {"model.depth": 0.3}.
    converge: refine the mesh until no assessed stress moves by 1%.
    """
    with collect_warnings() as notices:
        case = case.changed(settings or {}) if isinstance(case, Case) else load_case(case, settings)
        if (solver or converge) and not case.tables.model:
            raise FepostError("a solver and convergence apply only to a case with a [model]")
        runner = _Runner(case.changed({"model.solver": solver}) if solver else case, progress)
        result = runner.converge() if converge else runner.once(1.0)
        repeat_warnings(result.warnings)
    return replace(result, warnings=notices)


class _Runner:
    """Reads and checks all that it can before the slow steps."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self.case, self.tables, self.progress = case, case.tables, progress
        tables = case.tables
        given = {name: getattr(tables, name) for name in ASSESSMENTS}
        self.assessments = {name: ASSESSMENTS[name](table, tables.load) for name, table in given.items() if table}
        each = self.assessments.values()
        self.correction = correction_of(tables.load, next((one.uts for one in each if one.uts), None))
        needs_means = bool(self.correction) or any(one.needs_means for one in each)
        self.service = Service(case, any(one.needs_load for one in each), needs_means)
        self.region = region_of(tables.search)

    def once(self, finer: float) -> CaseResult:
        with collect_warnings() as notices:
            source, loading = self.service.stresses(self.progress, Refinement(finer)) or (None, None)
            self.progress("assessing")
            result = self._assess(source, loading)
        return replace(result, warnings=notices)

    def converge(self) -> CaseResult:
        result, change, finer = self.once(1.0), None, 1.0
        if not result.workings.watched.size:
            raise FepostError("nothing can converge: the peak is singular, and the case assesses no other stress")
        for _ in range(_MOST_REFINEMENTS):
            try:
                refined = self.once(finer * _REFINEMENT)
            except MeshSizeError:
                break
            if refined.nodes == result.nodes:
                raise FepostError("the script's mesh does not follow refine, so its convergence cannot be shown")
            before, after = result.workings.watched, refined.workings.watched
            change = float(np.abs(before / after - 1).max()) if before.shape == after.shape else None
            seconds = {step: result.seconds[step] + value for step, value in refined.seconds.items()}
            result, finer = replace(refined, seconds=seconds), finer * _REFINEMENT
            if change is not None and change < _CONVERGED:
                break
        converged = change is not None and change < _CONVERGED
        if not converged:
            moved = "could not be compared" if change is None else f"still moved by {change:.1%}"
            warn(
                "not-converged",
                f"at {result.nodes:,} nodes, where refinement had to stop, the stresses {moved}",
                "unsafe",
            )
        refine = finer * (self.tables.model.refine if self.tables.model else 1)
        return replace(result, converge=Convergence(converged, change, refine))

    def _assess(self, source: Source | None, loading: Loading | None) -> CaseResult:
        start, service = perf_counter(), self.service
        load = loading.load if loading and (service.load or service.channels or service.table.steps) else service.load
        for name, assessment in self.assessments.items():
            if loading and loading.load is None and not assessment.takes_channels:
                raise FepostError(
                    f"[{name}] needs one load that scales the whole field, and these do not keep in proportion"
                )
        peaks = self._peaks(source.stress_field) if source else []
        has_kt = source is not None and source.has_nominal and not peaks[0].singular
        results: dict[str, Any] = {"kt": peaks[0].stress if has_kt else None, "hot_spot": next(iter(peaks), None)}
        situation = Situation(
            source, loading, load or Load.constant(1.0), bool(load), self.correction, self.region, peaks, results
        )
        workings: dict[str, Any] = {"solver_files": source.files, "programs": source.programs} if source else {}
        if source and source.model:
            workings["model"] = source.model
            results |= {"modes": source.modes, "faces": source.faces or None}
        watched, spots = [peaks[0].stress] if has_kt else [], list[Spot]()
        for assessment in self.assessments.values():
            finding = assessment.run(situation)
            results |= finding.results
            workings |= finding.workings
            watched += finding.watched
            spots += finding.spots
        if results["hot_spot"]:
            warn_if_singular(results["hot_spot"])
        spots = worst_first(spots)
        return CaseResult(
            title=self.tables.title or self.case.path.stem,
            nodes=int((source.model or source.stress_field).mesh.used.sum()) if source else None,
            seconds=(source.seconds if source else {"mesh": 0.0, "solve": 0.0}) | {"assess": perf_counter() - start},
            verdict=verdict_of(spots) if spots else None,
            spots=spots,
            stress_field=source.stress_field if source else None,
            workings=Workings(self.case, load, self.correction, np.array(watched), loading, **workings),
            **results,
        )

    def _peaks(self, field: StressField) -> list[HotSpot]:
        """Of the field or, if it is compressive all over, of its opposite."""
        with collect_warnings() as notices:
            pulled = np.nan_to_num(field.max_principal) * field.selected_nodes
            peaks = notches(
                field.signed(1 if pulled.max() > _SOME_TENSION * np.nanmax(np.abs(field.stress)) else -1), self.region
            )
        each = self.assessments.values()
        repeat_warnings(one for one in notices if not (each and all(one.code in other.answers for other in each)))
        return peaks
