"""A case's load in service: which stress fields it takes, and how they vary."""

from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

from fepost.arrays import Array
from fepost.case.case_file import Case
from fepost.case.data_tables import read_histories, read_history
from fepost.case.modelling import Modelling
from fepost.case.settings import constant_load, load_of
from fepost.case.source import Progress, StressSource
from fepost.case.tables import ResultTable
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.io.fields.results import read, read_steps
from fepost.loads.load import Load
from fepost.loads.loaded_field import Channel, LoadedField
from fepost.models.loads import MODES
from fepost.models.refinement import Refinement


class ServiceLoad:
    """Reads and checks the load before the slow steps. `needs_means`: the assessments weigh the mean stress."""

    def __init__(self, case: Case, needs_load: bool, needs_means: bool) -> None:
        tables = case.tables
        self.modelling = Modelling(case.script, tables) if case.script else None
        self.table, self.channels = tables.load, tables.channel or {}
        self.result = tables.result or (ResultTable() if self.channels and not tables.model else None)
        self.load: Load | None = None
        self.history: Array | None = None
        self.histories: dict[str, Array] = {}
        table, result = self.table, self.result
        if self.channels or table.steps:
            self._check_several()
        else:
            if table.history and not (table.range or table.spectrum):
                self.history = table.scale * read_history(table.history, table.column)
            self.load = load_of(table, self.history)
        own_modes = self.modelling and not set(self.modelling.used) <= set(MODES)
        if self.load is None and not (self.channels or table.steps):
            if own_modes or (result and result.nominal is None):
                self.load = constant_load(table, 1.0)  # the stress as it is, is the range
            elif needs_load:
                raise FepostError("[load] needs a range, a history or a spectrum")
        elif result and result.nominal is None:
            message = "no nominal load is given, so the load's values are factors on the file's stresses"
            warn("load-is-factor", message, "note")
        elif own_modes:
            warn("load-is-factor", "the load's values are factors on the forces and pressures of a [mode]", "note")
        # With no ratio to say otherwise, the cycle runs from the one step to the other.
        self.between_steps = bool(
            result
            and result.minus_step
            and needs_means
            and table.ratio is None
            and not (table.history or table.spectrum)
        )

    @property
    def given(self) -> dict[str, Array]:
        """The histories, with their scale."""
        own = {} if self.history is None else {"load": self.history}
        return own | {name: self.table.scale * values for name, values in self.histories.items()}

    def _check_several(self) -> None:
        table, what = self.table, "[channel] tables" if self.channels else "load.steps"
        others = ["range", "ratio", "spectrum", "column", *(["steps"] if self.channels else ["history"])]
        if given := [key for key in others if getattr(table, key) is not None and getattr(table, key) is not False]:
            raise FepostError(f"load.{given[0]} does not go with {what}, which say how the load varies")
        if self.result and (self.result.minus_step or (table.steps and self.result.step)):
            raise FepostError(f"result.{'minus_step' if self.result.minus_step else 'step'} does not go with {what}")
        if self.result is None and (table.steps or any(one.step or one.file for one in self.channels.values())):
            raise FepostError("steps and files belong to a [result], and this case has none")
        columns = [name for name, one in self.channels.items() if one.range is None and one.mean is None]
        if columns and table.history is None:
            raise FepostError(f"the channel {columns[0]} needs a range, a mean, or its column in a load.history")
        if table.history is not None:
            if ranged := [name for name, one in self.channels.items() if one.range or one.phase]:
                raise FepostError(f"beside a history, the channel {ranged[0]} can have a mean, but no range or phase")
            if not columns:
                raise FepostError("no channel takes a column of the history: each has a mean of its own")
            self.histories = read_histories(table.history, columns)

    def stresses(
        self, progress: Progress, refinement: Refinement = Refinement()
    ) -> tuple[StressSource, LoadedField] | None:
        if self.modelling is None:
            return self._read(progress) if self.result else None
        source, fields = self.modelling.solve(progress, refinement)
        loading = self.on(fields)
        return replace(source, stress_field=loading.field), loading

    def _read(self, progress: Progress) -> tuple[StressSource, LoadedField]:
        result, start = self.result, perf_counter()
        assert result is not None
        options = result.model_dump(exclude={"file", "nominal", "scale", "step", "minus_step"})
        options["scale"] = result.scale / (result.nominal or 1)
        wanted: list[tuple[Path | None, int | None]] = [
            (one.file or result.file, result.step if one.step is None and one.file is None else one.step)
            for one in self.channels.values()
        ]
        wanted += [(result.file, result.step), (result.file, result.minus_step)] if self.between_steps else []
        found: dict[tuple[Path | None, int | None], StressField] = {}
        for file in dict.fromkeys(file for file, _ in wanted or [(result.file, None)]):
            assert file is not None
            progress(f"reading {file.name}")
            if own := [key for key in wanted if key[0] == file]:
                found |= zip(own, read_steps(file, [step for _, step in own], **options), strict=True)
            elif self.table.steps:
                fields = read_steps(file, None, **options)
            else:
                fields = [read(file, result.step, minus_step=result.minus_step, **options)]
        loading = self.on([found[key] for key in wanted] if wanted else fields)
        seconds = {"mesh": 0.0, "solve": 0.0, "read": perf_counter() - start}
        return StressSource(
            loading.field, seconds, result.nominal is not None and len(wanted) < 2 and not self.table.steps
        ), loading

    def on(self, fields: list[StressField]) -> LoadedField:
        """One field for each channel or step."""
        table, scale = self.table, self.table.scale
        if table.steps:
            moved = [None if one.displacement is None else scale * one.displacement[:, :3] for one in fields]
            steps = [
                one.changed(scale * one.stress, None, one.assembly, u) for one, u in zip(fields, moved, strict=True)
            ]
            return LoadedField.of_history(steps, None, table.repeated)
        if self.channels:
            channels = [
                Channel(
                    field,
                    abs(scale) * (one.range or 0) or None,
                    scale * (one.mean or 0),
                    one.phase + 180 * (scale < 0 and not self.histories),
                    scale * self.histories[name] if name in self.histories else None,
                )
                for (name, one), field in zip(self.channels.items(), fields, strict=True)
            ]
            return LoadedField.of_channels(channels, table.repeated)
        load = self.load or Load.constant(1.0)
        if self.between_steps:
            size = load.largest_range
            return LoadedField.of_channels(
                [Channel(one, size, np.copysign(size, scale) / 2, 180 * i) for i, one in enumerate(fields)]
            )
        if fields[0].phasors is not None and np.isnan(load.means).all():
            load = replace(load, means=np.zeros_like(load.means))
        return LoadedField.of(fields[0], load, self.history, bool(self.result and self.result.minus_step))
