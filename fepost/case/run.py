"""Runs a case."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from time import perf_counter
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.assess.crack.growth import grow_crack
from fepost.assess.load import Load
from fepost.case.case_file import Case, load_case
from fepost.case.casting import assess_defects
from fepost.case.cracks import crack_of, crack_path, law_of
from fepost.case.notch import assess_notch, candidate_paths, spot_of, warn_of_other_materials, warn_of_worse_spot
from fepost.case.result import CaseResult, Convergence, Workings
from fepost.case.settings import correction_of, curve_of, load_of, material_of, region_of
from fepost.case.source import PEAK, Progress, Source, notches, read_result, solve_model
from fepost.case.welds import assess_welds
from fepost.errors import FepostError, collect_warnings, repeat_warnings, warn
from fepost.extract.control_volume import control_volume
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
        self.load = load_of(tables.load)
        if self.load is None and tables.result and tables.result.nominal is None:
            self.load = Load.constant(tables.load.scale, tables.load.ratio)  # the file's stress is the range
        elif self.load is None and (tables.tcd or tables.one_mm or tables.crack):
            raise FepostError("[load] needs a range, a history or a spectrum")
        elif tables.result and tables.result.nominal is None:
            warn(
                "load-is-factor",
                "no nominal load is given, so the load's values are factors on the file's stresses",
                "note",
            )
        self.material = material_of(tables.tcd) if tables.tcd else None
        self.correction = correction_of(tables.load, self.material)
        self.region = region_of(tables.search)
        self.law = law_of(tables.crack) if tables.crack else None
        for weld in (tables.one_mm or {}).values():
            curve_of(weld.curve)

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
        if not _assessed_stresses(result).size:
            raise FepostError("nothing can converge: the peak is singular, and the case assesses no other stress")
        for _ in range(_MOST_REFINEMENTS):
            try:
                refined = self.once(finer * _REFINEMENT)
            except MeshSizeError:
                break
            if refined.nodes == result.nodes:
                raise FepostError("the script's mesh does not follow refine, so its convergence cannot be shown")
            before, after = _assessed_stresses(result), _assessed_stresses(refined)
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
        tables, start, load = self.tables, perf_counter(), self.load or Load.constant(1.0)
        spot = kt = tcd = one_mm = governs = volume = path = crack = growth = defects = None
        if source is not None:
            spots = notches(source.stress_field, self.region)
            spot = spots[0]
            kt = spot.stress if source.has_nominal and not spot.singular else None
            if tables.tcd:
                rivals = [other for other in spots[:10] if other.stress > 0.3 * spot.stress]
                paths = candidate_paths(source, tables.tcd, rivals)
                tcd = assess_notch(paths, tables.tcd, self.material, load, self.correction)
                if tables.tcd.spot == PEAK:
                    first = next(iter(tcd.values()))
                    warn_of_other_materials(source.stress_field, spot)
                    warn_of_worse_spot(first.path, rivals[1:], first.distance)
                if tables.tcd.at:
                    spot = spot_of(paths["given point"])
            warn_if_singular(spot)
            if tables.one_mm:
                one_mm, governs = assess_welds(source, tables.one_mm, spots[0], load, self.correction)
            if tables.volume:
                volume = control_volume(source.stress_field, tables.volume.fraction, tables.volume.width, self.region)
                volume = replace(volume, peak=volume.peak * load.largest_range)
        if tables.crack and self.law:
            path = crack_path(tables.crack, source, spots[0] if source else None)
            crack = crack_of(tables.crack, path)
            growth = grow_crack(crack, self.law, load)
            if self.correction:
                warn(
                    "correction-unused", "the load's correction does not apply to a crack, which has its own walker key"
                )
        if tables.defects:
            if source is not None and kt is None and tables.defects.notch_factor is None:
                raise FepostError("this field has no Kt, so [defects] needs a notch_factor")
            defects = assess_defects(tables.defects, volume.volume if volume else None, kt, tables.load.ratio)
        return CaseResult(
            title=tables.title or self.case.path.stem,
            kt=kt,
            nodes=int(source.stress_field.mesh.used.sum()) if source else None,
            seconds=(source.seconds if source else {"mesh": 0.0, "solve": 0.0}) | {"assess": perf_counter() - start},
            hot_spot=spot,
            tcd=tcd,
            one_mm=one_mm,
            governs=governs,
            volume=volume,
            crack=growth,
            defects=defects,
            converge=None,
            warnings=[],
            stress_field=source.stress_field if source else None,
            workings=Workings(
                self.case,
                self.load,
                self.material,
                self.correction,
                crack,
                path,
                *((source.files, source.programs) if source else ({}, {})),
            ),
        )


def _assessed_stresses(result: CaseResult) -> Array:
    values = [result.kt] if result.kt else []
    values += [one.stress for one in (result.tcd or {}).values()] + [
        one.stress for one in (result.one_mm or {}).values()
    ]
    crack = result.workings.crack
    if crack and crack.profile and result.workings.crack_path:
        values += list(crack.profile.weighted_mean(np.array([crack.depth, crack.final_depth])))
    return np.array(values)
