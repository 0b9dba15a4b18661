"""One step's stress out of all that a file holds, with a warning for everything assumed on the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.assembly import Part, cells_in, connected, select, with_bodies
from fepost.io.fields import component_order as components
from fepost.io.fields import quantities as choice
from fepost.io.fields import result_checks as fitness
from fepost.io.fields.continuum_mesh import Body, nothing_to_assess
from fepost.io.fields.saved_fields import own_parts
from fepost.io.formats.raw_result import Quantity, RawResult, Values

_FEW_STEPS = 10
_SAME = 1e-4  # steps whose peaks differ by less are equally stressed


@dataclass(frozen=True, eq=False)
class State:
    """A step, or the real or imaginary part of one, in the file's units and places."""

    stress: list[Values]
    displacement: list[Values] | None


class Selection:
    """One step's stress, as tensors in the places where the file has them, and the parts to assess."""

    def __init__(
        self,
        stored: RawResult,
        step: int | None = None,
        field: str | None = None,
        order: str | Sequence[str] | None = None,
        part: str | Sequence[str] | None = None,
        minus_step: int | None = None,
        more: Sequence[int] = (),
    ) -> None:
        """`more` are further steps, to be put on the same mesh."""
        self.stored, self.named = stored, step is not None
        self.stressed = stressed_steps(stored, field)
        self.more = [self._index_of(number) for number in more]
        self.index = fitness.default_step(stored.steps, self.stressed) if step is None else self._index_of(step)
        self.step = stored.steps[self.index]
        self.analysis = fitness.analysis_of(self.step)
        self.less = None if minus_step is None else self._index_of(minus_step)
        if self.less == self.index:
            raise FepostError(f"step {self.index + 1} less itself is no range: name the other step with --step")
        if self.less is not None and "harmonic" in (self.analysis, stored.steps[self.less].analysis):
            raise FepostError("a harmonic step is a whole cycle, so --minus-step does not apply to it")
        removed = [
            set() if (cells := stored.steps[i].removed) is None else set(cells) for i in (self.index, *self.more)
        ]
        if any(cells != removed[0] for cells in removed):
            raise FepostError("its steps remove different cells, so they are not on one mesh")
        self.body = Body(stored, self.step.removed)
        self.named_parts, selected = own_parts(self.body, self.step) or (self.body.parts, ())
        names = [part] if isinstance(part, str) else part
        self.selected: tuple[Part, ...] = select(self.parts, names) if names else selected
        self.cells = cells_in(self.selected, self.body.count)
        self.quantity = choice.choose(self.step, field)
        raw = self.quantity.load()
        self.labels = self._labels(self.quantity, raw, order)
        self.stress = self._tensors(raw)
        self.body.require_equal_repeats(self.stress)
        self._warn_of_assumptions()

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        layout = self.body.layout()
        shells = self.body.shells_on(layout)
        shared = shells.shared(None) if shells else None
        return with_bodies(self.named_parts, connected(layout.cells, len(layout.source), shared))

    @cached_property
    def states(self) -> list[State]:
        """The step itself; then its imaginary part, the step to be subtracted, or the further steps."""
        moved = choice.displacement_in(self.step)
        states = [State(self.stress, moved.load() if moved else None)]
        if self.analysis == "harmonic" and self.quantity.imaginary:
            turned = moved.imaginary() if moved and moved.imaginary else None
            states.append(State(self._tensors(self.quantity.imaginary()), turned))
        for index in self.more if self.less is None else [self.less]:
            moved = choice.displacement_in(self.stored.steps[index])
            states.append(State(self._tensors(self._same_in(index).load()), moved.load() if moved else None))
        return states

    def obstacles(self, axisymmetric: bool) -> list[fitness.Obstacle]:
        found = list(
            fitness.model_obstacles(self.body, self.cells, self.step, self.stress, axisymmetric, bool(self.selected))
        )
        indices = [self.index, *(self.more if self.less is None else [self.less])]
        for index in indices:
            found += fitness.step_obstacles(self.stored, index, self.named or index == self.less)
        for index in indices if len(indices) <= _FEW_STEPS else [max(indices)]:  # yielding leaves its mark on the last
            found += fitness.yielding(self.body, self.cells, index, cache(partial(self._von_mises_so_far, index)))
        return found

    def values(self, parts: list[Values]) -> Array:
        """(m, c) those that are known, of the selected cells."""
        if self.selected:
            parts = list(self._of_selected(parts))
        width = parts[0].data.shape[-1] if parts else 6
        values = [part.data.reshape(-1, width) for part in parts]
        joined = values[0] if len(values) == 1 else np.vstack([np.zeros((0, width)), *values])
        finite = np.isfinite(joined @ np.ones(width))
        return joined if finite.all() else joined[finite]

    def stored_values(self) -> Array:
        """(m, 6) the step less the one to be subtracted; or (m, 12) a harmonic step's real and imaginary part."""
        if len(self.states) == 1:
            return self.values(self.stress)
        values = self.values(_side_by_side(self.stress, self.states[1].stress))
        return values if self.less is None else values[:, :6] - values[:, 6:]

    def _of_selected(self, parts: list[Values]) -> Iterator[Values]:
        for part in parts:
            for index, kept in self.body.blocks.items():
                wanted = self.cells[kept.numbers]
                if part.block in (None, index):
                    rows = (
                        np.unique(kept.nodes[wanted])
                        if part.block is None
                        else np.arange(len(part.data))[kept.rows][wanted]
                    )
                    yield replace(part, data=part.data[rows])

    def _index_of(self, step: int) -> int:
        return index_of(self.stored, self.stressed, step)

    def _labels(self, quantity: Quantity, raw: list[Values], order: str | Sequence[str] | None) -> tuple[str, ...]:
        named = components.labels_of(quantity.components)
        if order is not None:
            labels = components.parse_order(order, quantity.width)
            if named and list(map(sorted, named)) != list(map(sorted, labels)):
                message = f"the file names its components {','.join(named)}, and --order overrides that"
                warn("order-overridden", message, "note")
            return labels
        if named and "" in named and components.absent_components(named, self.body.in_xy_plane):
            names = ", ".join(quantity.components)
            raise FepostError(
                f"not all components of '{quantity.name}' are understood ({names}): name them with --order"
            )
        data = np.vstack([part.data.reshape(-1, quantity.width) for part in raw]) if not named else np.zeros(0)
        return named or components.assumed_labels(quantity.name, data, self.body.in_xy_plane, self.stored.usual_order)

    def _tensors(self, raw: list[Values]) -> list[Values]:
        return [replace(part, data=components.to_tensors(part.data, self.labels)) for part in raw]

    def _matching(self, index: int) -> list[Quantity]:
        return choice.matching(self.stored.steps[index], f"{self.quantity.name}@{self.quantity.location}")

    def _same_in(self, index: int) -> Quantity:
        if not (same := self._matching(index)):
            raise FepostError(f"step {index + 1} has no '{self.quantity.name}'")
        return same[0]

    def _loads(self) -> list[int]:
        """The steps with this stress that are of the same sort as the one used: loads, or harmonic loads."""
        kinds = ("harmonic",) if self.analysis == "harmonic" else ("static", "transient", None)
        steps = self.stored.steps
        return [
            index for index in self.stressed if fitness.analysis_of(steps[index]) in kinds and self._matching(index)
        ]

    def _von_mises_so_far(self, last: int) -> Array:
        """(cells,) a step that has yielded leaves its mark on all that follow."""
        peaks = np.zeros(self.body.count)
        for index in (index for index in self._loads() if index <= last and self.analysis != "harmonic"):
            stress = self._tensors(self._same_in(index).load())
            sizes = [replace(part, data=tensors.von_mises(part.data)[..., None]) for part in stress]
            peaks = np.fmax(peaks, self.body.by_cell(sizes))
        return peaks

    def _peak(self, index: int) -> float:
        quantity = self._same_in(index)
        if quantity.peak and not self.selected:
            return quantity.peak()
        stress = self.stress if index == self.index else self._tensors(quantity.load())
        if self.analysis == "harmonic" and quantity.imaginary:
            stress = _side_by_side(stress, self._tensors(quantity.imaginary()))
        return largest_principal(self.values(stress))

    def _warn_of_assumptions(self) -> None:
        values = self.stored_values() if self.analysis == "harmonic" else self.values(self.stress)
        if not len(values):
            where = " in the selected parts" if self.selected else ""
            raise FepostError(f"'{self.quantity.name}' has no values{where} in step {self.index + 1}")
        if not values.any() and self.less is None and not self.more:
            warn("zero-stress", f"every stress of step {self.index + 1} is zero", "unsafe")
        if repeats := self.body.repeats.shape[1]:
            warn("cells-set-aside", f"{repeats:,} cells that the file repeats count once", "note")
        if self.body.set_aside:
            cells = ", ".join(f"{count} {name}" for name, count in self.body.set_aside.items())
            if self.stored.other_beams + len(self.stored.beams) and not self.selected:
                warn("cells-set-aside", f"beams are not assessed, and may govern. Set aside: {cells}")
            else:
                warn("cells-set-aside", f"only solids, shells and 2-D cells are assessed. Set aside: {cells}", "note")
        if absent := components.absent_components(self.labels, self.body.in_xy_plane):
            warn(
                "component-absent",
                f"the file does not store {', '.join(absent)}; taken as 0, which is wrong in plane strain or 3-D",
            )
        if not self.named and self.index in (loads := self._loads()):
            if self.index != self.stressed[-1]:
                later = dict.fromkeys(
                    str(fitness.analysis_of(step))
                    for step in self.stored.steps[self.index + 1 :]
                    if choice.matching(step, None)
                )
                message = f"step {self.index + 1} is used; the later ones are {' and '.join(later)}"
                warn("step-chosen", message, "unsafe" if "harmonic" in later else "note")
            if len(loads) > 1:
                self._warn_of_worse_step({index: self._peak(index) for index in loads})

    def _warn_of_worse_step(self, peaks: dict[int, float]) -> None:
        worst, own = max(peaks, key=peaks.__getitem__), peaks[self.index]
        if peaks[worst] > own + _SAME * abs(own):
            # Static steps are load cases, of which any may be meant. The last moment or frequency is mere chance.
            warn(
                "worse-step",
                f"step {self.index + 1} is used, but step {worst + 1} is more highly stressed "
                f"({peaks[worst]:.5g} against {own:.5g}, in the file's units); --step chooses one, and "
                "--steps takes all as a history",
                "unsafe" if self.analysis in ("transient", "harmonic") else "warning",
            )


def stressed_steps(stored: RawResult, field: str | None) -> list[int]:
    if stressed := [index for index, one in enumerate(stored.steps) if choice.matching(one, field)]:
        return stressed
    if (stored.other_shells or stored.other_beams) and not stored.blocks:
        raise nothing_to_assess(stored)
    raise choice.no_stress(stored.steps, field)


def index_of(stored: RawResult, stressed: list[int], step: int) -> int:
    count = len(stored.steps)
    index = step - 1 if step > 0 else count + step
    if index not in stressed:
        steps = ", ".join(str(index + 1) for index in stressed[:50])
        cause = "has no stress" if 0 <= index < count else "does not exist"
        raise FepostError(f"step {step} {cause}. Steps count from 1; those with stress are {steps}")
    return index


def largest_principal(values: Array) -> float:
    """Of tensors (m, 6) or, at any phase, of the real and imaginary parts (m, 12) of harmonic ones."""
    if values.shape[1] == 12:
        values = tensors.at_phase(values, tensors.peak_phase(values))
    return float(tensors.max_principal(values).max(initial=-np.inf))


def _side_by_side(first: list[Values], second: list[Values]) -> list[Values]:
    return [replace(a, data=np.concatenate([a.data, b.data], axis=-1)) for a, b in zip(first, second, strict=True)]
