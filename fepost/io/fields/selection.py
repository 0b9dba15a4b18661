"""One step's stress out of all that a file holds, with a warning for everything assumed on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError, warn
from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.io.fields import choice, components
from fepost.io.fields.nodal import Body
from fepost.io.fields.units import unit_factors
from fepost.io.formats.stored import Quantity, Stored, Values


class Selection:
    """One step's stress, as tensors in the places where the file has them."""

    def __init__(
        self, stored: Stored, step: int | None, field: str | None, order: str | Sequence[str] | None, units: str | None
    ) -> None:
        self.stored, self.field = stored, field
        self.length_unit, self.stress_unit = unit_factors(units or "mm-MPa")
        self.stressed = [index for index, one in enumerate(stored.steps) if choice.matching(one, field)]
        if not self.stressed:
            raise choice.no_stress(stored.steps, field)
        self.index = self.stressed[-1] if step is None else self._index_of(step)
        self.body = Body(stored)
        self.quantity = choice.choose(stored.steps[self.index], field)
        raw = self.quantity.load()
        self.labels = self._labels(self.quantity, raw, order)
        self.parts = self._tensors(raw)
        values = known_values(self.parts)
        if not len(values):
            raise FepostError(f"'{self.quantity.name}' has no values in step {self.index + 1}")
        if not values.any():
            warn("zero-stress", f"every stress of step {self.index + 1} is zero", "unsafe")
        if self.body.set_aside:
            cells = ", ".join(f"{count} {name}" for name, count in self.body.set_aside.items())
            warn("cells-set-aside", f"beams, shells, springs and boundary cells are set aside: {cells}", "note")
        if absent := components.absent_components(self.labels, self.body.in_xy_plane):
            warn(
                "component-absent",
                f"the file does not store {', '.join(absent)}; taken as 0, which is wrong in plane strain or 3-D",
            )
        if units is None:
            self._warn_of_units(values)
        if step is None:
            self._warn_of_worse_step(values)

    def combined(self, scale: float, minus_step: int | None) -> list[Values]:
        if not np.isfinite(scale) or scale == 0:
            raise FepostError(f"scale must be a number other than zero, not {scale:g}")
        parts = self.parts
        if minus_step is not None:
            if self._index_of(minus_step) == self.index:
                raise FepostError(f"step {self.index + 1} less itself is no range: name the other step with --step")
            others = self._step(self._index_of(minus_step))
            parts = [replace(one, data=one.data - other.data) for one, other in zip(parts, others, strict=True)]
        return [replace(part, data=part.data * (scale * self.stress_unit)) for part in parts]

    def stress_field(
        self, symmetry: Mapping[str, float] | None, axisymmetric: bool, scale: float, minus_step: int | None
    ) -> StressField:
        stress, known = (
            self.body.nodal(self.combined(scale, minus_step), self.quantity.location),
            self.stored.conditions,
        )
        planes = {axis: value * self.length_unit for axis, value in known.get("symmetry", {}).items()}
        field = StressField(
            self.stored.points * self.length_unit,
            self.body.cells,
            stress,
            symmetry=planes | dict(symmetry or {}),
            axisymmetric=axisymmetric or known.get("axisymmetric", False),
            held=known.get("held"),
        )
        if absent := int((np.isnan(field.stress[:, 0]) & field.mesh.used).sum()):
            warn(
                "stress-absent",
                f"{absent} of {field.mesh.used.sum()} nodes have no stress; a peak among them would be missed",
            )
        if field.mesh.dim == 2 and not field.axisymmetric and not known:
            warn(
                "plane-assumed",
                "the 2-D model is taken as plane; if it is revolved about y, say that it is axisymmetric",
                "note",
            )
        return field

    def _index_of(self, step: int) -> int:
        count = len(self.stored.steps)
        index = step - 1 if step > 0 else count + step
        if index not in self.stressed:
            steps = ", ".join(str(index + 1) for index in self.stressed[:50])
            cause = "has no stress" if 0 <= index < count else "does not exist"
            raise FepostError(f"step {step} {cause}. Steps count from 1; those with stress are {steps}")
        return index

    def _labels(self, quantity: Quantity, raw: list[Values], order: str | Sequence[str] | None) -> tuple[str, ...]:
        named = components.labels_of(quantity.components)
        if order is not None:
            labels = components.parse_order(order, quantity.width)
            if named and list(map(sorted, named)) != list(map(sorted, labels)):
                warn(
                    "order-overridden",
                    f"the file names its components {','.join(named)}, and --order overrides that",
                    "note",
                )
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

    def _step(self, index: int) -> list[Values]:
        same = choice.matching(self.stored.steps[index], f"{self.quantity.name}@{self.quantity.location}")
        if not same:
            raise FepostError(f"step {index + 1} has no '{self.quantity.name}'")
        return self._tensors(same[0].load())

    def _warn_of_worse_step(self, values: Array) -> None:
        name = f"{self.quantity.name}@{self.quantity.location}"
        others = [index for index in self.stressed[:-1] if choice.matching(self.stored.steps[index], name)]
        peaks = {index: tensors.max_principal(known_values(self._step(index))).max(initial=-np.inf) for index in others}
        if peaks and max(peaks.values()) > (own := tensors.max_principal(values).max()) + 1e-4 * abs(own):
            worst = max(peaks, key=peaks.__getitem__)
            warn(
                "worse-step",
                f"step {self.index + 1} is used, but step {worst + 1} is more highly stressed "
                f"({peaks[worst]:.5g} against {own:.5g}); --step chooses one",
            )

    def _warn_of_units(self, values: Array) -> None:
        extent, largest = float(np.ptp(self.stored.points, axis=0).max()), float(np.abs(values).max())
        if self.stored.units:
            warn(
                "check-units",
                f"the file says that it is in {self.stored.units}: give --units {self.stored.units} to convert it",
            )
        elif largest > 2e4 or extent < 0.5:
            warn(
                "check-units",
                f"with a size of {extent:.3g} and stresses to {largest:.3g}, the model looks to be in metres or "
                "pascals; nothing is converted without --units m-Pa",
            )


def known_values(parts: list[Values]) -> Array:
    values = (
        parts[0].data.reshape(-1, 6) if len(parts) == 1 else np.vstack([part.data.reshape(-1, 6) for part in parts])
    )
    finite = np.isfinite(values @ np.ones(6))
    return values if finite.all() else values[finite]
