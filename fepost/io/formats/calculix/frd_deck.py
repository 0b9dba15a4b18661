"""Adds to a .frd's content what its deck says, if one lies beside it and matches it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from fepost.arrays import Array, dot, unit
from fepost.diagnostics import Diagnostic
from fepost.errors import FepostError
from fepost.field.assembly import Part, Supports
from fepost.field.mesh import perpendiculars
from fepost.field.tensors import rotated
from fepost.io.formats.calculix.inp import Axes, Deck, DeckStep
from fepost.io.formats.calculix.inp_cards import cards_of, deck_beside, deck_text
from fepost.io.formats.raw_result import Joint, Load, RawResult, Step, Values, changed

_SHELLS, _BEAMS = re.compile(r"S\d|SLAYER|M3D|US"), re.compile(r"B[23]|T[23]D|U1")
# Sets that gmsh, PrePoMax, FreeCAD and cgx make for their own use.
_HELPERS = re.compile(r"_|INTERNAL|(VOLUME|SURFACE|LINE)\d+$|E(ALL|VOLUMES|FACES|EDGES)$")
_LAYER = "SLAYER"  # stands for the type of a composite shell's layers
_ROUNDING = 6e-6  # of a coordinate in a .frd


@dataclass(frozen=True, eq=False)
class Numbering:
    """CalculiX's own numbers for a .frd's nodes, cells and steps, and its materials' names."""

    nodes: Array
    elements: Array
    steps: list[int]
    materials: list[str]


def deck_files(result: Path) -> list[Path]:
    files: list[Path] = []
    with suppress(FepostError, OSError):
        if deck := deck_beside(result):
            deck_text(deck, files)
    return list(dict.fromkeys(files))


def add_deck(stored: RawResult, numbering: Numbering, result: Path) -> Array | None:
    """The cells that are layers of composite shells; None if there was no deck to use."""
    if not stored.blocks or (path := deck_beside(result)) is None:
        return None
    try:
        matched = _Matched(Deck(cards_of(deck_text(path, []))), stored, numbering)
    except (FepostError, OSError) as error:
        message = f"{path.name} is not used, so its sets, ties, supports and local axes are not known: {error}"
        stored.remarks.append(Diagnostic("deck-ignored", message))
        return None
    matched.add_model()
    for step, number in zip(stored.steps, numbering.steps, strict=True):
        matched.add_step(step, matched.deck.steps[number - 1])
    stored.remarks.append(
        Diagnostic("deck-used", f"sets, ties, supports, sections and axes are taken from {path.name}", "note")
    )
    layered = np.concatenate([[], *(matched.deck.sets["ELSET"].get(name, []) for name in matched.deck.layered)])
    return np.union1d(np.flatnonzero(matched.types == _LAYER), matched.cell.of_present(layered))


class _Lookup:
    """Where numbers stand in a list of them."""

    def __init__(self, numbers: Array) -> None:
        self.order = np.argsort(numbers, kind="stable")
        self.sorted = numbers[self.order]

    def __call__(self, numbers: Array) -> Array:
        """Of a number that is listed twice, the later place; -1 for one that is not listed."""
        if not len(self.sorted):
            return np.full(np.shape(numbers), -1)
        places = np.searchsorted(self.sorted, numbers, side="right") - 1
        return np.where(self.sorted[places] == numbers, self.order[places], -1)

    def of_present(self, numbers: Array) -> Array:
        rows = np.unique(self(numbers))
        return rows[rows >= 0]


class _Matched:
    """Refuses a deck that is not the result's own. Nothing is changed before that is settled."""

    def __init__(self, deck: Deck, stored: RawResult, numbering: Numbering) -> None:
        self.deck, self.stored, self.numbering = deck, stored, numbering
        self.node, self.cell = _Lookup(numbering.nodes), _Lookup(numbering.elements)
        if not deck.nodes or not deck.elements:
            raise FepostError("it holds no mesh")
        if not all(1 <= number <= len(deck.steps) for number in numbering.steps):
            raise FepostError("it has fewer steps than the result")
        # A .frd lists contacts after the materials, cuts a long name short, and may put a law's name before it.
        self.materials = dict(zip(numbering.materials, deck.materials, strict=False))
        renamed = any(typed[:40] not in name.upper() for name, typed in self.materials.items())
        if renamed or 0 < len(numbering.materials) < len(deck.materials):
            raise FepostError("its materials are not the result's")
        self.is_new = _Lookup(np.vstack(deck.nodes)[:, 0].astype(np.int64))(numbering.nodes) < 0
        self.types = self._types()
        self.points = self._points()
        try:
            pairs = [(a, b, True, reach) for a, b, reach in deck.ties]
            pairs += [(a, b, interaction in deck.tying, None) for a, b, interaction in deck.contacts]
            self.joints = [
                Joint((self._surface(a), self._surface(b)), tied, reach or 0.0) for a, b, tied, reach in pairs
            ]
            self.cuts = [self._surface(name) for name in deck.cyclic]
            if deck.pretensioned:  # CalculiX cuts a bolt through, and gives one side new nodes
                self.cuts += [self._surface(name) for name in deck.pretensioned]
                self.cuts += [np.flatnonzero(self.is_new)] if all(kind[:3] == "C3D" for kind in set(self.types)) else []
            self.oriented = [
                (self.cell.of_present(deck.sets["ELSET"][a]), deck.orientations[b]) for a, b in deck.oriented
            ]
        except KeyError as error:
            raise FepostError(f"it names {error.args[0]}, and does not define it") from None

    @cached_property
    def loaded(self) -> Array:
        """The deck says nothing of the nodes that CalculiX has made."""
        named = np.concatenate([[], *self.deck.loaded, *self.deck.surfaces.values()])
        return np.union1d(self.node.of_present(named), np.flatnonzero(self.is_new))

    def _surface(self, name: str) -> Array:
        return self.node.of_present(self.deck.surfaces[name])

    def _types(self) -> Array:
        """(cells,) each one's element type, once the solids are known to have the same nodes in both files."""
        types, starts = np.full(len(self.numbering.elements), "", dtype="U8"), self.stored.starts
        for block in self.deck.elements:
            cells = self.cell(block.numbers)
            types[cells[cells >= 0]] = block.type
            if block.nodes is None or not block.type.startswith(("C3D", "CP", "CAX")):
                continue
            same = (cells >= 0).all() or self._may_be_absent(block.numbers[cells < 0])
            for (_, nodes), start in zip(self.stored.blocks, starts, strict=False):
                rows = np.flatnonzero((cells >= start) & (cells < start + len(nodes)))
                own = nodes[cells[rows] - start]
                if nodes.shape[1] != block.nodes.shape[1]:  # plane elements may be expanded
                    same &= not (len(rows) and block.type.startswith("C3D"))
                    continue
                kept = ~self.is_new[own].any(axis=1) if self.deck.pretensioned else slice(None)
                same &= np.array_equal(np.sort(self.numbering.nodes[own[kept]]), np.sort(block.nodes[rows][kept]))
            if not same:
                raise FepostError(f"its {block.type} elements are not the result's")
        if (types == "").any() and not self.deck.cyclic:  # the further sectors of a cyclic model get new numbers
            if not any(_SHELLS.match(block.type) for block in self.deck.elements):  # and a composite shell's layers
                raise FepostError("it lacks some of the result's elements")
            types[types == ""] = _LAYER
        return types

    def _may_be_absent(self, elements: Array) -> bool:
        """CalculiX leaves out the elements that have no section, and those that the first step removes."""
        with_section = np.concatenate([[], *(self.deck.sets["ELSET"].get(name, []) for name in self.deck.sectioned)])
        removed = np.concatenate([[], *(step.removed for step in self.deck.steps)])
        return not np.isin(np.setdiff1d(elements, removed), with_section).any()

    def _points(self) -> Array:
        """The result's points with all the deck's digits."""
        table, points = np.vstack(self.deck.nodes), self.stored.points.copy()
        rows = _Lookup(table[:, 0].astype(np.int64))(self.numbering.nodes)
        own = np.flatnonzero(rows >= 0)
        exact = table[rows[own], 1:]
        same = (np.abs(exact - points[own]) <= _ROUNDING * np.abs(exact) + 1e-9 * np.abs(points).max()).all(axis=1)
        if not np.isin(own[~same], self._adjustable()).all():
            raise FepostError("its nodes do not lie where the result's do")
        points[own[same]] = exact[same]
        self.all_exact = same.sum() > 0.5 * len(points)
        return points

    def _adjustable(self) -> Array:
        """CalculiX may move a slave surface onto its master: the nodes of the cells along it."""
        deck = self.deck
        names = {pair[0] for pair in deck.ties} | {pair[0] for pair in deck.contacts} | set(deck.cyclic)
        slaves = [nodes for name, nodes in deck.surfaces.items() if name in names]
        marked = np.isin(self.numbering.nodes, np.concatenate([[], *slaves]))
        return np.concatenate([nodes[marked[nodes].any(axis=1)].ravel() for _, nodes in self.stored.blocks])

    def add_model(self) -> None:
        deck, stored = self.deck, self.stored
        stored.points, stored.joints, stored.cuts = self.points, self.joints, self.cuts
        stored.digits = None if self.all_exact else stored.digits
        kinds = np.unique(self.types).tolist()
        stored.shells, stored.beams = (
            np.flatnonzero(np.isin(self.types, list(filter(pattern.match, kinds)))) for pattern in (_SHELLS, _BEAMS)
        )
        if plane := {kind[:3] for kind in kinds} & {"CAX", "CPS", "CPE"}:
            stored.plane = "axisymmetric" if "CAX" in plane else "plane"
        for_faces = deck.helpers - set(deck.sectioned)
        sets = [
            Part(
                deck.spelling[name],
                "set",
                self.cell.of_present(numbers),
                name in for_faces or bool(_HELPERS.match(name)),
            )
            for name, numbers in deck.sets["ELSET"].items()
        ]
        names = {old: deck.spelling[new] for old, new in self.materials.items()}
        stored.parts = sets + [replace(part, name=names.get(part.name, part.name)) for part in stored.parts]
        stored.behaviours = {
            deck.spelling[name]: replace(one, stiffness=(one.stiffness, deck.heated and deck.expansions.get(name)))
            for name, one in deck.materials.items()
        }
        if stored.plane == "plane":
            self._split_by_thickness()

    def _split_by_thickness(self) -> None:
        """In a plane model, stress jumps at a change of thickness as it does between materials."""
        stored, thickness = self.stored, np.ones(len(self.types))
        for name, value in self.deck.thicknesses.items():
            thickness[self.cell.of_present(self.deck.sets["ELSET"].get(name, np.zeros(0)))] = value
        for part in [part for part in stored.parts if part.kind == "material" and np.ptp(thickness) > 0]:
            stored.parts[stored.parts.index(part)] = replace(part, kind="set")
            for value in np.unique(thickness[part.cells]):
                name = f"{part.name}-{value:g}-thick"
                stored.parts.append(Part(name, "material", part.cells[thickness[part.cells] == value]))
                if behaviour := stored.behaviours.get(part.name):
                    stored.behaviours[name] = replace(behaviour, stiffness=(behaviour.stiffness, value))

    def add_step(self, step: Step, said: DeckStep) -> None:
        points = self.stored.points
        step.removed = self.cell.of_present(said.removed) if len(said.removed) else None
        frames = None
        if self.deck.transforms:
            frames = np.tile(np.eye(3), (len(points), 1, 1))
            for numbers, axes in self.deck.transforms:
                frames[self.node.of_present(numbers)] = _frames(axes, points[self.node.of_present(numbers)])
        step.supports = self._supports(said, frames)
        turns = {
            "DISP": frames if "U" in said.local else None,
            "STRESS": self._stress_frames(step) if "S" in said.local else None,
        }
        for index, quantity in enumerate(step.quantities):
            if (turn := turns.get(quantity.name)) is not None:
                step.quantities[index] = changed(quantity, partial(_to_global, frames=turn))

    def _supports(self, said: DeckStep, frames: Array | None) -> Supports:
        held = np.zeros((len(self.stored.points), 3), dtype=bool)
        by_freedom: dict[tuple[int, int], list[Array]] = {(1, 3): list(self.deck.rigid)}
        for nodes, first, last in said.held:
            by_freedom.setdefault((first, last), []).append(nodes)
        for (first, last), parts in by_freedom.items():
            held[self.node.of_present(np.concatenate([[], *parts])), max(first - 1, 0) : last] = True
        nodes = np.flatnonzero(held.any(axis=1))
        return Supports(nodes, held[nodes, :, None] * (np.eye(3) if frames is None else frames[nodes]), self.loaded)

    def _stress_frames(self, step: Step) -> Array | None:
        """(n, 3, 3) the axes of each node's stress; NaN where elements with different ones were averaged."""
        stored = self.stored
        if len(stored.shells) or len(stored.beams):
            message = "GLOBAL=NO puts the stress of shells and beams in their own axes: write it in global ones"
            step.remarks.append(Diagnostic("local-axes", message, "unsafe"))
        if not self.oriented:
            return None
        owner = np.full(len(self.types), -1)
        for index, (cells, _) in enumerate(self.oriented):
            owner[cells] = index
        frames, seen = np.full((len(stored.points), 3, 3), np.nan), np.zeros(len(stored.points), dtype=bool)
        for index in np.unique(owner):
            parts = [
                nodes[owner[start:][: len(nodes)] == index].ravel()
                for (_, nodes), start in zip(stored.blocks, stored.starts, strict=False)
            ]
            nodes = np.unique(np.concatenate(parts))
            own = np.eye(3)[None] if index < 0 else _frames(self.oriented[index][1], stored.points[nodes])
            clash = seen[nodes] & ~np.isclose(frames[nodes], own, atol=1e-6).all(axis=(1, 2))
            frames[nodes], seen[nodes] = np.where(clash[:, None, None], np.nan, own), True
        if lost := int(np.isnan(frames[seen, 0, 0]).sum()):
            message = (
                f"GLOBAL=NO puts the stress in local axes, and at {lost:,} nodes those differ between the elements or "
                "are not defined, so that they have no stress: write it in global axes"
            )
            step.remarks.append(Diagnostic("local-axes", message, "unsafe"))
        else:
            step.remarks.append(
                Diagnostic("local-axes", "the stress is in local axes, and was turned to global ones", "note")
            )
        return frames


def _frames(axes: Axes | None, points: Array) -> Array:
    """(n, 3, 3) with the local axes as rows; NaN where they are not defined."""
    if axes is None:
        return np.full((len(points), 3, 3), np.nan)
    first, second = axes.points
    if axes.cylindrical:
        along = unit(second - first)
        offsets = points - first
        radial = offsets - dot(offsets, along)[:, None] * along
        on_axis = np.linalg.norm(radial, axis=1) <= 1e-9 * np.abs(offsets).max(initial=0)
        radial = np.where(on_axis[:, None], perpendiculars(along)[0], unit(radial))
        return np.stack([radial, np.cross(along, radial), np.broadcast_to(along, radial.shape)], axis=1)
    normal = unit(np.cross(first, second))
    frame = np.array([unit(first), np.cross(normal, unit(first)), normal])
    if axes.turn:
        frame = Rotation.from_rotvec(np.radians(axes.turn[1]) * frame[axes.turn[0]]).apply(frame)
    return np.broadcast_to(frame, (len(points), 3, 3))


def _to_global(load: Load, frames: Array) -> list[Values]:
    values = load()[0].data[:, 0]
    turned = (
        rotated(values, frames.swapaxes(1, 2))
        if values.shape[1] == 6
        else np.einsum("ni,nij->nj", values[:, :3], frames)
    )
    return [Values(None, turned[:, None])]
