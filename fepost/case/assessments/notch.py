"""The [tcd] assessment: every site of the free surface, or one that the table names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from fepost.analysis import verdict
from fepost.analysis.local_load import at_notch
from fepost.analysis.notches import checks as cautions
from fepost.analysis.notches.evaluator import Examiner, Found
from fepost.analysis.notches.search import Survey
from fepost.analysis.notches.settings import MaterialAssignment, Settings
from fepost.analysis.verdict import Spot, worst_first
from fepost.arrays import Array, as_vector, show
from fepost.case.assessment import AnalysisInput, Assessment, AssessmentResult
from fepost.case.focus import NotchResult, principal_result, start_of, warn_of_other_materials, warn_of_worse_spot
from fepost.case.materials import MaterialTable, material_of, with_file
from fepost.case.settings import correction_of
from fepost.case.source import PEAK
from fepost.case.tables import LoadTable, Ray
from fepost.damage.model import NAMES, PRINCIPAL
from fepost.diagnostics import Diagnostic, collect_warnings, repeat_warnings, warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.loaded_field import LoadedField
from fepost.locations.hot_spots import HotSpot, spot_of_node
from fepost.locations.locations import Sites
from fepost.materials.families import Estimate
from fepost.recovery.focus_path import FocusPath, focus_path
from fepost.recovery.mesh_error.probes import Probe

Method = Literal["point", "line", "area", "volume"]
LINEAR = ("point", "line")  # the methods that read a tensor, and so serve any load
_NAMED = 0.005  # a model's own spot stands for the sites around it, unless one is this much worse: the mesh's noise


class TcdTable(Ray, MaterialTable):
    stress: Literal["principal", "normal"] = "principal"
    methods: Annotated[list[Method], Field(min_length=1)] = list(get_args(Method))
    criterion: Literal["normal-stress", "findley", "mwcm"] | None = None
    part: dict[str, MaterialTable] | None = None


@dataclass(frozen=True)
class PartEstimate(Estimate):
    part: str | None  # None for the material of all other parts


@dataclass(frozen=True, eq=False)
class _Assessed:
    """One site by every method."""

    found: Found
    spot: Spot
    results: dict[str, NotchResult]
    notices: dict[str, list[Diagnostic]]


def settings_of(table: TcdTable, load: LoadTable) -> Settings:
    def metal(own: MaterialTable) -> MaterialAssignment:
        material = material_of(own)
        return MaterialAssignment(
            material, with_file(own)[0].length, correction_of(load, material.uts if material else None)
        )

    parts = {}
    for name, own in (table.part or {}).items():
        whole = with_file(own)[0]
        inherits = table.length and not (whole.length or whole.threshold or table.material or table.curve)
        parts[name] = metal(own.model_copy(update={"length": table.length}) if inherits else own)
    usual = metal(table) if table.material or table.curve or not parts else None
    return Settings(usual, parts, table.criterion, load.life)


def methods_of(table: TcdTable, settings: Settings, loading: LoadedField, usual: Sequence[str]) -> list[str]:
    """As typed; or the one for which L was calibrated; or those of the `usual` ones that the load allows."""
    typed = "methods" in table.model_fields_set
    methods = list(table.methods) if typed else [one] if (one := with_file(table)[1].get("method")) else list(usual)
    if any(metal.material and not metal.material.critical_distance for metal in settings.metals):
        return [method for method in methods if method in LINEAR][: None if typed else 1] or ["point"]
    if settings.criterion or loading.load is None:
        if table.stress == "normal" or (typed and not set(methods) <= set(LINEAR)):
            raise FepostError("a criterion, or several channels, go with the point and line methods, and no 'stress'")
        return [method for method in methods if method in LINEAR]
    return list(dict.fromkeys(methods))


def estimates_of(settings: Settings) -> list[PartEstimate]:
    metals = ({None: settings.usual} if settings.usual else {}) | dict(settings.parts)
    return [
        PartEstimate(**vars(one), part=name)
        for name, metal in metals.items()
        for one in settings.material_of(metal).estimates
    ]


class Notch(Assessment):
    table: TcdTable
    takes_channels = True

    def __init__(self, table: TcdTable, load: LoadTable) -> None:
        super().__init__(table, load)
        self.settings = settings_of(table, load)
        self.uts = min(
            (one.material.uts for one in self.settings.metals if one.material and one.material.uts), default=None
        )
        self.needs_means = self.settings.needs_means
        self.everywhere = not (table.at or table.spot or table.toward)
        self.answers = ("compression-governs", "region-edge", "spot-skipped") if self.everywhere else ()

    def run(self, situation: AnalysisInput) -> AssessmentResult:
        assert situation.loading is not None
        loading = self.settings.prepared(situation.loading)
        methods = methods_of(self.table, self.settings, loading, get_args(Method))
        search = self._everywhere if self.everywhere else self._at_one_spot
        examiner, assessed, more = search(situation, loading, methods)
        cautions.warn_of_settings(examiner, self.settings)
        tcd = {}
        for method in methods:
            each = [(one, own) for one in assessed if (own := one.results.get(method))]
            ranked = worst_first(self._spot(one.spot, method, own) for one, own in each)
            one, own = next(pair for pair in each if pair[0].spot.name == ranked[0].name)
            tcd[method] = replace(own, spot=one.spot.name, safety_factor=verdict.verdict_of(ranked).safety_factor)
            repeat_warnings(one.notices[method])
        first = assessed[0]
        cautions.warn_of_strength(examiner, first.found, first.spot)
        workings = {
            "material": first.found.judge.material if self.settings.has_lives else None,
            "settings": self.settings,
            "examiner": examiner,
            "survey": more.pop("survey", None),
        }
        results = {"tcd": tcd, "estimated": estimates_of(self.settings) or None, **more}
        probes = [probe for one in assessed for probe in self._probes(one)]
        loads = {first.spot.name: partial(at_notch, examiner, first.found, self.settings.has_lives)}
        watched, spots = [one.stress for one in tcd.values()], [one.spot for one in assessed]
        return AssessmentResult(results, workings, watched, spots, probes, loads)

    def _probes(self, assessed: _Assessed) -> Iterator[Probe]:
        slope = assessed.found.judge.material.curve.slope if self.settings.has_lives else None
        for method, own in assessed.results.items():
            usage = 1 / max(own.safety_factor, 1e-9) if own.safety_factor is not None else own.stress
            if usage > 0 and (own.distance or not start_of(own.path).singular):
                yield replace(own.path.probe(method, own.distance), roams=self.everywhere, usage=usage, slope=slope)

    def _everywhere(
        self, situation: AnalysisInput, loading: LoadedField, methods: list[str]
    ) -> tuple[Examiner, list[_Assessed], dict[str, object]]:
        assert situation.source is not None
        sites = Sites.on_surface(loading.field, loading.stresses)
        examiner, names = self.settings.examiner(sites, loading), dict[int, str]()
        for name, point in situation.source.spots.items():
            twins = (one.at or point for one in situation.source.with_images(Ray(spot=name)))
            for number, place in enumerate(twins):
                gaps = np.linalg.norm(sites.points - place, axis=1)
                if gaps.min() <= loading.field.mesh.tolerance:
                    names[int(gaps.argmin())] = f"{name}, twin {number}" if number else name
        survey = Survey(
            examiner, [one for one in methods if one in LINEAR] or ["point"], situation.region, kept=list(names)
        )
        highest = int((survey.amplitude * (survey.searched & ~survey.apart)).argmax())
        if not survey.assessed[highest] and survey.assessed[survey.searched & ~survey.apart].mean() < 0.5:
            raise FepostError(f"the path from {show(sites.points[highest])} leaves the body short of L/2, as most do")
        assessed: list[_Assessed] = []
        for spot in survey.spots(dict.fromkeys(names, _NAMED)):
            try:
                each = [self._assess(examiner, found, None, methods) for found in spot]
            except FepostError as error:
                if not assessed:
                    raise
                warn("spot-skipped", f"the spot at {show(sites.points[spot[0].row])} is not assessed: {error}")
                continue
            results = {
                method: replace(own, safety_factor=min(one.results[method].safety_factor or 0 for one in each))
                for method, own in each[0].results.items()
                if self.settings.has_lives
            }
            spot_of_all = verdict.verdict_of([one.spot for one in each])
            assessed.append(replace(each[0], spot=spot_of_all, results=results or each[0].results))
        order = worst_first(one.spot for one in assessed)
        assessed.sort(key=lambda one: order.index(one.spot))
        for number, one in enumerate(assessed):
            assessed[number] = replace(
                one, spot=replace(one.spot, name=names.get(one.found.row, f"hot spot {number + 1}"))
            )
        row, supports = assessed[0].found.row, verdict.supports_of(survey, self.settings)
        cautions.warn_of_survey(survey, self.settings, assessed[0].spot, row, supports)
        more: dict[str, object] = {"supports": supports, "survey": survey}
        own = spot_of_node(assessed[0].results[methods[0]].path.field, sites.nodes[row], sites.all_links)
        with collect_warnings() as notices:
            focus_path(loading.field, own)
        repeat_warnings(notices)
        if survey.apart[sites.nodes == situation.peaks[0].node].any() and loading.load is not None:
            more["hot_spot"] = own
        return examiner, assessed, more

    def _at_one_spot(
        self, situation: AnalysisInput, loading: LoadedField, methods: list[str]
    ) -> tuple[Examiner, list[_Assessed], dict[str, object]]:
        assert situation.source is not None
        each = [self._on_ray(situation, loading, methods, table) for table in situation.source.with_images(self.table)]
        spots = [assessed[0].spot for _, assessed, _ in each]
        return each[spots.index(worst_first(spots)[0])]

    def _on_ray(
        self, situation: AnalysisInput, loading: LoadedField, methods: list[str], ray: Ray
    ) -> tuple[Examiner, list[_Assessed], dict[str, object]]:
        assert situation.source is not None
        table, peak = self.table, situation.peaks[0]
        start = situation.source.start_of(ray, peak)
        path = focus_path(loading.field, peak if start is None else start, ray.toward)
        spot = start_of(path)
        home = path.field.locate(path.field.fold(path.points(0))[0]).cells
        sites = Sites(loading.field, np.array([spot.node]), path.points(0), path.direction[None], home)
        examiner = self.settings.examiner(sites, loading)
        found = examiner.found([0], [one for one in methods if one in LINEAR] or ["point"])[0]
        if np.isnan(found.worst["usage"]):
            path.effective_stress("point", found.judge.material.critical_distance)  # raises the cause, if it is simple
        assessed = self._assess(examiner, found, path, methods)
        name = "given point" if table.at else table.spot if table.spot not in (None, PEAK) else "hot spot 1"
        first = assessed.results[methods[0]]
        cautions.warn_of_shear(examiner, self.settings, np.zeros(1, dtype=int), np.array([first.distance]))
        cautions.warn_of_rare_cycles(examiner, np.zeros(1, dtype=int), np.array([first.distance]), assessed.spot)
        if table.spot == PEAK and first.distance:
            warn_of_other_materials(loading.field, peak)
            warn_of_worse_spot(path, situation.peaks[1:10], first.distance)
        named = replace(assessed, spot=replace(assessed.spot, name=name or ""))
        return examiner, [named], {"hot_spot": spot} if table.at else {}

    def _assess(self, examiner: Examiner, found: Found, typed: FocusPath | None, methods: list[str]) -> _Assessed:
        has_lives, loading, sites = self.settings.has_lives, examiner.loading, examiner.sites
        start = typed.point if typed else spot_of_node(loading.field, sites.nodes[found.row], sites.all_links)
        results, notices, paths = {}, {}, dict[float, FocusPath]()
        for method in methods:
            outcome = found.by_method.get(method, found.worst)
            with collect_warnings() as notices[method]:
                if found.judge.names == [PRINCIPAL] and loading.load and found.judge.material.critical_distance:
                    sign = float(outcome["sign"]) or 1
                    if sign not in paths:
                        paths[sign] = self._path(typed.field if typed else loading.field, start, sites, found, sign)
                    load = loading.load.times(float(outcome["load_sign"]) or 1)
                    results[method] = principal_result(paths[sign], method, load, found.judge, has_lives)
                else:
                    results[method] = self._on_plane(examiner, found, method, start)
        base = verdict.spot_of(examiner, [found], has_lives)
        spots = worst_first(self._spot(base, method, own) for method, own in results.items())
        return _Assessed(found, verdict.verdict_of(spots), results, notices)

    def _path(self, field: StressField, start: HotSpot | Array, sites: Sites, found: Found, sign: float) -> FocusPath:
        return focus_path(field.signed(sign), start, sites.inward[found.row].round(12), self.table.stress)

    def _on_plane(self, examiner: Examiner, found: Found, method: str, start: HotSpot | Array) -> NotchResult:
        has_lives, outcome, loading = self.settings.has_lives, found.by_method[method], examiner.loading
        if np.isnan(outcome["usage"]) or np.isnan(outcome["damage"]):
            raise FepostError(
                f"the path from {show(examiner.sites.points[found.row])} leaves the body, or meets no stress"
            )
        cautions.warn_of_site(examiner, found, method, has_lives)
        own = verdict.spot_of(examiner, [Found(found.row, {method: outcome}, found.judge)], has_lives)
        if loading.load is None:
            field, scale = loading.swing(verdict.site_mix(examiner, found, method)), 1.0
        else:
            field, scale = loading.field.signed(float(outcome["sign"])), loading.load.largest_range
        path = self._path(field, start, examiner.sites, found, 1)
        return NotchResult(
            float(outcome["stress"]),
            float(outcome["distance"]),
            own.cycles,
            own.repeats,
            own.cycles == np.inf,
            "",
            as_vector(path.point),
            as_vector(path.direction),
            path,
            own.safety_factor,
            float(outcome["mean"]),
            NAMES[outcome["criterion"]],
            as_vector(outcome["frame"][0].round(6)),
            scale,
        )

    @staticmethod
    def _spot(base: Spot, method: str, own: NotchResult) -> Spot:
        life = replace(base, cycles=own.cycles, repeats=own.repeats, safety_factor=own.safety_factor)
        return replace(life, stress=own.stress, method=method, criterion=own.criterion)
