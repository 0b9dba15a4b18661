"""Meshes and solves a case's model, under the load cases that the case uses."""

from collections.abc import Sequence
from contextlib import suppress
from time import perf_counter

from fepost.analysis.peaks import notches
from fepost.arrays import as_vector, show
from fepost.case.schema import CaseTables
from fepost.case.source import ModeResult, Progress, StressSource
from fepost.case.tables import PointTable
from fepost.diagnostics import collect_warnings, warn
from fepost.errors import FepostError, unknown
from fepost.field.stress_field import StressField
from fepost.locations.hot_spots import HotSpot
from fepost.models.face_selection import Pick
from fepost.models.loads import MODES, LoadCase, Push, net_stress, nominal_case, own_case
from fepost.models.meshing import POOR_QUALITY, mesh_model
from fepost.models.model import MIRRORS, Model
from fepost.models.refinement import Refinement
from fepost.models.script import Script
from fepost.solvers import Solver, builtin, calculix
from fepost.solvers.load_case_fields import pieces_of, whole_fields

SOLVERS: dict[str, Solver] = {"builtin": builtin.solve, "calculix": calculix.solve}


class Modelling:
    """Checks the case's modes before the slow steps. `used` has one name for each channel, or that of the one load."""

    def __init__(self, script: Script, tables: CaseTables) -> None:
        assert tables.model is not None
        self.script, self.table, self.own = script, tables.model, tables.mode or {}
        if taken := [name for name in self.own if name in MODES]:
            raise FepostError(f"mode.{taken[0]} is built in, with a nominal stress: give your own load another name")
        known, usual = [*MODES, *self.own], tables.load.mode or (None if self.own else "tension")
        usual = usual or (next(iter(self.own)) if len(self.own) == 1 else None)
        channels = (tables.channel or {}).items()
        used = [one.mode or (name if name in known else usual) for name, one in channels] or [usual]
        self.used = [name for name in used if name]
        if len(self.used) < len(used):
            raise FepostError(f"say which of the modes acts, by load.mode or in each channel: {', '.join(self.own)}")
        for name in (*self.used, usual):
            if name and name not in known:
                raise unknown("mode", name, known)
        if tables.load.mode in MODES and tables.load.mode not in self.used:
            warn("mode-unused", f"load.mode, {tables.load.mode}, does not act: each channel has a mode of its own")
        for name in self.own:
            if name not in self.used:
                warn("mode-unused", f"mode.{name} does not act: name it in load.mode, or give it a channel")
        self.picks = {name: _pick(items) for name, items in (tables.faces or {}).items()}
        self.pushes: dict[str, list[Push]] = {}
        for name, entries in self.own.items():
            for number, entry in enumerate(entries, start=1):
                key = f"mode.{name}" + f" ({number})" * (len(entries) > 1)
                self.picks[key] = _pick(entry.on)
                self.pushes.setdefault(name, []).append(Push(key, **entry.model_dump(exclude={"on"})))
        named = {item for pick in self.picks.values() for item in pick.items}
        for name in tables.faces or {}:
            if name not in (*named, *(meanings := ("load", "fixed", *MIRRORS))):
                raise FepostError(f"{unknown('key in [faces]:', name, meanings)}, or a name that a mode is `on`")
        if self.table.solver == "calculix":
            calculix.find_ccx()

    def solve(
        self, progress: Progress, refinement: Refinement = Refinement()
    ) -> tuple[StressSource, list[StressField]]:
        """The source, with the first load's field, and the field of each of `used`."""
        seconds, parameters = {"mesh": 0.0, "solve": 0.0}, self.table.model_extra or {}
        for finer in (1.0, 1.3, 1.7):
            progress("meshing")
            start = perf_counter()
            refine = self.table.refine * refinement.factor * finer
            model = mesh_model(self.script, parameters, refine, self.picks, refinement.times(1 / finer).zones)
            meshed = perf_counter()
            progress(f"solving {len(model.mesh.points):,} nodes")
            cases = [self._case(model, name) for name in dict.fromkeys(self.used)]
            solution = SOLVERS[self.table.solver](model, pieces_of(cases), self.table.poisson)
            whole = whole_fields(model, cases, solution)
            seconds = {"mesh": seconds["mesh"] + meshed - start, "solve": seconds["solve"] + perf_counter() - meshed}
            peaks = [_peak(field) for field in whole.by_name.values()]
            mesh = whole.by_name[cases[0].name].mesh
            doubtful = [one for one in peaks if one and not one.singular]
            if not (poor := [one for one in doubtful if mesh.quality(mesh.cells_at(one.node)).min() < POOR_QUALITY]):
                break
        else:
            message = f"the peak at {show(poor[0].point)} is in a distorted cell and may be false: refine there"
            warn("distorted-cell", message)
        source = StressSource(
            whole.by_name[cases[0].name],
            seconds,
            len(cases) == 1 and cases[0].has_nominal,
            model.spots,
            net_stress(model, cases[0]) if len(cases) == 1 else None,
            solution.files,
            {"gmsh": model.gmsh_version} | solution.programs,
            model,
            {case.name: _result(model, case, peak) for case, peak in zip(cases, peaks, strict=True)},
            model.picked(self.picks),
            whole.images,
        )
        return source, [whole.by_name[name] for name in self.used]

    def _case(self, model: Model, name: str) -> LoadCase:
        return nominal_case(model, name) if name in MODES else own_case(model, name, self.pushes[name])


def _pick(items: Sequence[str | int | PointTable]) -> Pick:
    return Pick(tuple(item.at if isinstance(item, PointTable) else item for item in items))


def _peak(field: StressField) -> HotSpot | None:
    """None if it has no tension."""
    with collect_warnings(), suppress(FepostError):
        return notches(field, None)[0]
    return None


def _result(model: Model, case: LoadCase, peak: HotSpot | None) -> ModeResult:
    kt, net = peak.stress if case.has_nominal and peak and not peak.singular else None, net_stress(model, case)
    return ModeResult(kt, kt / net if kt and net else None, as_vector(case.force), as_vector(case.moment))
