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
from fepost.case.settings import correction_of, load_of, region_of
from fepost.case.source import Progress, Source, notches, read_result, solve_model
from fepost.errors import FepostError, collect_warnings, repeat_warnings, warn
from fepost.extract.hot_spots import warn_if_singular
from fepost.models.meshing import MeshSizeError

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
        runner = _Runner(case.changed({"model.solver": solver}) if solver else case, progress, converge)
        result = runner.converge() if converge else runner.once(1.0)
        repeat_warnings(result.warnings)
    return replace(result, warnings=notices)


class _Runner:
    """Reads and checks all that it can before the slow steps."""

    def __init__(self, case: Case, progress: Progress, converging: bool) -> None:
        self.converging = converging
        self.case, self.tables, self.progress = case, case.tables, progress
        tables = case.tables
        given = {kind: getattr(tables, name) for name, kind in ASSESSMENTS.items()}
        self.assessments = [kind(table) for kind, table in given.items() if table]
        self.load = load_of(tables.load)
        if self.load is None and tables.result and tables.result.nominal is None:
            self.load = Load.constant(tables.load.scale, tables.load.ratio)  # the file's stress is the range
        elif self.load is None and any(one.needs_load for one in self.assessments):
            raise FepostError("[load] needs a range, a history or a spectrum")
        elif tables.result and tables.result.nominal is None:
            warn(
                "load-is-factor",
                "no nominal load is given, so the load's values are factors on the file's stresses",
                "note",
            )
        uts = next((one.uts for one in self.assessments if one.uts), None)
        self.correction = correction_of(tables.load, uts)
        self.region = region_of(tables.search)

    def once(self, finer: float) -> CaseResult:
        with collect_warnings() as notices:
            source = None
            if self.tables.model and self.case.script:
                source = solve_model(
                    self.case.script,
                    self.tables.model,
                    self.tables.model.refine * finer,
                    self.progress,
                    self.converging,
                )
            elif self.tables.result:
                source = read_result(self.tables.result, self.progress)
            self.progress("assessing")
            result = self._assess(source)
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

    def _assess(self, source: Source | None) -> CaseResult:
        start, peaks = perf_counter(), notches(source.stress_field, self.region) if source else []
        has_kt = source is not None and source.has_nominal and not peaks[0].singular
        results: dict[str, Any] = {"kt": peaks[0].stress if has_kt else None, "hot_spot": next(iter(peaks), None)}
        load, ratio = self.load or Load.constant(1.0), self.tables.load.ratio
        situation = Situation(source, load, ratio, self.correction, self.region, peaks, results)
        workings: dict[str, Any] = {"solver_files": source.files, "programs": source.programs} if source else {}
        watched = [peaks[0].stress] if has_kt else []
        for assessment in self.assessments:
            finding = assessment.run(situation)
            results |= finding.results
            workings |= finding.workings
            watched += finding.watched
        if results["hot_spot"]:
            warn_if_singular(results["hot_spot"])
        return CaseResult(
            title=self.tables.title or self.case.path.stem,
            nodes=int(source.stress_field.mesh.used.sum()) if source else None,
            seconds=(source.seconds if source else {"mesh": 0.0, "solve": 0.0}) | {"assess": perf_counter() - start},
            stress_field=source.stress_field if source else None,
            workings=Workings(self.case, self.load, self.correction, np.array(watched), **workings),
            **results,
        )
