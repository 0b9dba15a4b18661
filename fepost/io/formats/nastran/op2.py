"""Nastran's .op2 results, from MSC and NX. The model is the file's own, or that of the deck beside it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Array, rows_in
from fepost.diagnostics import Diagnostic, warn
from fepost.errors import FepostError
from fepost.field.tensors import COMPONENTS
from fepost.io.formats.nastran import bdf
from fepost.io.formats.nastran.model import BEAMS, CARDS, Elements, Model, Section, elements_of
from fepost.io.formats.nastran.op2_model import model_in
from fepost.io.formats.nastran.op2_results import NONLINEAR, SHAPED, Results, Rows, results_in
from fepost.io.formats.nastran.op2_stress import ELEMENT_AXES, Stresses, in_basic
from fepost.io.formats.nastran.op2_tables import reals, tables_of
from fepost.io.formats.node_order import with_dropped_nodes
from fepost.io.formats.raw_result import DISPLACEMENT, Behaviour, Quantity, RawResult, Step, Values
from fepost.io.formats.tags import tagged

_NO_SECTION = Section(0)
_ON_FACE = 0.98  # of half the thickness: a fibre nearer to the middle misses some of the bending


def read(path: Path) -> RawResult:
    tables = tables_of(path)
    results = results_in(tables)
    if not any(one.stresses or one.layers for one in results):
        if any(table.name.startswith("OESNL") for table in tables):
            raise FepostError("it has a nonlinear analysis's stress alone, and the methods need a linear-elastic one")
        raise FepostError("it holds no stress of a static, transient or harmonic load: ask for STRESS(CORNER) = ALL")
    model, remarks = model_in(tables), []
    if model is None:
        model, name = _deck_model(path)
        remarks.append(Diagnostic("deck-used", f"the model is taken from {name}", "note"))
    elif not model.has_sections:
        with suppress(FepostError):
            deck, name = _deck_model(path)
            if np.array_equal(deck.grids[:, 0], model.grids[:, 0]):
                model.sections, model.has_sections = deck.sections, deck.has_sections
                model.elastic, model.limits = deck.elastic, deck.limits
                remarks.append(Diagnostic("deck-used", f"properties and materials are taken from {name}", "note"))
    is_nonlinear = any(one.approach >= NONLINEAR for one in results) or any("OESNL" in one.name for one in tables)
    stored = Reader(model, results).stored(is_nonlinear)
    if not (stored.blocks or stored.other_beams or stored.other_shells):
        raise FepostError("it has none of the solids and shells that are read: " + ", ".join(CARDS))
    if stored.blocks and not any(one.is_stress for step in stored.steps for one in step.quantities):
        raise FepostError("none of its solids or unlayered shells has a stress: ask for STRESS(CORNER) = ALL")
    stored.remarks += remarks
    return stored


def _deck_model(result: Path) -> tuple[Model, str]:
    advice = "Write it with PARAM,POST,-1 and PARAM,OGEOM,YES"
    if (deck := bdf.deck_beside(result)) is None:
        raise FepostError(f"it holds no model, and no {result.stem}.bdf lies beside it. {advice}")
    try:
        return bdf.model_of(deck), deck.name
    except FepostError as error:
        raise FepostError(f"it holds no model, and {deck.name} cannot give one: {error}. {advice}") from None


class Reader:
    def __init__(self, model: Model, results: list[Results]) -> None:
        self.model, self.results, self.others = model, results, Counter(model.others)
        firsts = {rows.element: one for one in reversed(results) for rows in one.layers}
        layers = [rows.load()[:, 0] // 10 for one in dict.fromkeys(firsts.values()) for rows in one.layers]
        self.aside = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *layers]))
        self.blocks: list[Elements] = []
        self.layered = 0
        for cells in elements_of(model):
            is_layered = np.isin(cells.numbers, self.aside)
            if cells.kind.dim == 2 and model.has_sections:
                is_layered |= ~np.isin(cells.properties, list(model.sections))
            self.aside = np.union1d(self.aside, cells.numbers[is_layered])
            self.others += {f"layered {cells.card}": int(is_layered.sum())}
            self.layered += int(is_layered.sum())
            self.blocks += [] if is_layered.all() else [cells.select(~is_layered)]
        self.between = with_dropped_nodes(len(model.grids), [(one.kind.name, one.nodes) for one in self.blocks])
        self.points = np.vstack([model.points, model.points[self.between].mean(axis=1)])

    def stored(self, is_nonlinear: bool) -> RawResult:
        model, blocks = self.model, [(one.kind.name, one.nodes) for one in self.blocks]
        stored = RawResult(
            self.points, blocks, [self._step(one) for one in self.results], self.others, solver_nodes=True
        )
        stored.digits, stored.made_points, stored.other_shells = model.digits, len(self.between), self.layered
        stored.other_beams = sum(self.others[card] for card in BEAMS)
        properties = np.concatenate([np.zeros(0, dtype=np.int64), *(one.properties for one in self.blocks)])
        numbers, each = np.unique(properties, return_inverse=True)
        sections = [model.sections.get(number, _NO_SECTION) for number in numbers.tolist()]
        stored.parts = tagged(properties, "group", {number: f"property-{number}" for number in numbers.tolist()})
        stored.parts += tagged(np.array([one.material or np.nan for one in sections])[each], "material")
        for number in {one.material for one in sections}:
            elastic, limit = model.elastic.get(number), model.limits.get(number) if is_nonlinear else None
            law = "not linear-elastic" if limit == 0 else None
            anisotropic = elastic is None and bool(model.elastic)
            stored.behaviours[f"material-{number}"] = Behaviour(elastic or number, elastic, anisotropic, limit, law)
        if is_nonlinear and not model.elastic:
            message = "the analysis is nonlinear, and the file does not say whether its materials stay elastic"
            stored.remarks.append(Diagnostic("plasticity", message, "unsafe"))
        self._add_thickness(stored)
        return stored

    def _add_thickness(self, stored: RawResult) -> None:
        """As far as the fibres lie apart, since an element may have a thickness of its own; or else the PSHELL's."""
        for index, cells in enumerate(self.blocks):
            if cells.kind.dim == 3:
                continue
            sections = [self.model.sections.get(number, _NO_SECTION) for number in cells.properties.tolist()]
            thickness = np.array([one.thickness for one in sections])[:, None].repeat(cells.kind.size, axis=1)
            is_usual, kind = np.array([one.fibres is None for one in sections]), cells.kind
            first = next((one for one in self.results if cells.card in map(_card_of, one.stresses)), None)
            for stresses in [Stresses(one) for one in first.stresses if _card_of(one) == cells.card] if first else []:
                rows = rows_in(cells.numbers, stresses.numbers)
                apart = np.abs(np.diff(stresses.fibres, axis=1)[:, 0])
                apart = apart @ kind.linear.functions(kind.nodes).T if stresses.has_corners else apart
                own = (rows >= 0) & is_usual[rows] & (apart > 0).all(axis=1)
                thickness[rows[own]] = apart[own]
            stored.thickness[index] = thickness
            for number, one in dict(zip(cells.properties.tolist(), sections, strict=True)).items():
                if one.fibres and min(-min(one.fibres), max(one.fibres)) < _ON_FACE * one.thickness / 2:
                    message = f"PSHELL {number} asks for the stress inside its wall, and not on its faces: clear Z1, Z2"
                    stored.remarks.append(Diagnostic("shells", message, "unsafe"))

    def _step(self, results: Results) -> Step:
        quantities = []
        if own := [rows for rows in results.stresses if rows.element in SHAPED]:
            load, is_complex = partial(self._stress, own), own[0].is_complex
            stress = Quantity("stress", "element-node", 6, partial(load, False), COMPONENTS, True)
            peak = None if is_complex else partial(self._peak, own)
            quantities.append(replace(stress, imaginary=partial(load, True) if is_complex else None, peak=peak))
        if motions := [rows for rows in results.motions if rows.width == (14 if rows.is_complex else 8)]:
            load = partial(self._motion, motions)
            imaginary = partial(load, True) if motions[0].is_complex else None
            quantities.append(Quantity(DISPLACEMENT, "point", 6, partial(load, False), imaginary=imaginary))
        return Step(results.time, quantities, results.analysis)

    @staticmethod
    def _peak(own: list[Rows]) -> float:
        return max(Stresses(rows).peak() for rows in own)

    def _stress(self, own: list[Rows], imaginary: bool) -> list[Values]:
        found: dict[int, list[tuple[Array, Array]]] = {}
        for stresses in map(Stresses, own):
            for index, rows, tensors in self._by_block(stresses, imaginary):
                found.setdefault(index, []).append((rows, tensors))
        parts = []
        for index, cells in enumerate(self.blocks):
            kind, count = cells.kind, max((tensors.shape[-2] for _, tensors in found.get(index, [])), default=1)
            data = np.full((len(cells.numbers), *((2, count) if kind.dim == 2 else (kind.size,)), 6), np.nan)
            for rows, tensors in sorted(found.get(index, []), key=lambda pair: pair[1].shape[-2]):
                data[rows, ..., : kind.corner_count, :] = tensors
            parts.append(Values(index, data.reshape(len(data), -1, 6)))
        return parts

    def _by_block(self, stresses: Stresses, imaginary: bool) -> Iterator[tuple[int, Array, Array]]:
        tensors, is_known = stresses.tensors(imaginary), np.isin(stresses.numbers, self.aside)
        for index, cells in enumerate(self.blocks):
            rows = rows_in(cells.numbers, stresses.numbers)
            if cells.card != stresses.card or not (own := rows >= 0).any():
                continue
            cells, systems = cells.select(rows[own]), stresses.systems[own]
            is_known[own] = True
            if stresses.has_corners:
                corners = self.model.grids[cells.nodes[:, : cells.kind.corner_count], 0]
                is_known[own] = (stresses.groups[own, :, 0] == corners).all(axis=1)
            elif cells.kind.dim == 3:
                warn("stress-averaged", "solids have stress at their centres alone, which understates a surface's peak")
            if cells.kind.dim == 3 and (systems == ELEMENT_AXES).any():
                warn("local-axes", "solids' stress is in element axes, known at second hand: CORDM = 0 is safer")
            yield index, rows[own], in_basic(self.model, self.points, cells, tensors[own], systems)
        if not is_known.all():
            raise FepostError(
                f"it has a stress for {stresses.card} {stresses.numbers[is_known.argmin()]}, which its model lacks or "
                "has with other grids. Is the model that of another run, or of one superelement?"
            )

    def _motion(self, own: list[Rows], imaginary: bool) -> list[Values]:
        model, moved = self.model, np.full((len(self.model.grids), 2, 3), np.nan)
        for rows in sorted(own, key=lambda one: one.in_basic):
            words = rows.load()
            places, values = model.rows_of(words[:, 0] // 10), reals(words)[:, 2:].astype(float)
            if rows.is_complex:
                first, second = values[:, :6], values[:, 6:]
                whole = first * np.exp(1j * np.radians(second)) if rows.is_polar else first + 1j * second
                values = whole.imag if imaginary else whole.real
            places, values = places[places >= 0], values[places >= 0].reshape(-1, 2, 3)
            systems = model.grids[places, 2].clip(0) * (not rows.in_basic)  # a fluid's grid has -1
            for system in np.unique(systems[systems > 0]).tolist():
                turned = systems == system
                values[turned] = values[turned] @ model.axes_at(system, model.points[places[turned]]).swapaxes(1, 2)
            moved[places] = values
        return [Values(None, np.vstack([moved, moved[self.between].mean(axis=1)]).reshape(-1, 1, 6))]


def _card_of(rows: Rows) -> str | None:
    return SHAPED.get(rows.element)
