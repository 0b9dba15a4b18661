"""What a CalculiX deck says of its model, by the deck's own node and element numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field import shapes
from fepost.io.formats.calculix.inp_cards import Card, real
from fepost.io.formats.raw_result import Behaviour

_SIZED = re.compile(r"(?:[DF]?C?3D|CPS|CPE|CAX|M3D|S)(\d+)[A-Z]*")
_SOLID_SHAPES = {4: shapes.TET, 10: shapes.TET, 6: shapes.WEDGE, 15: shapes.WEDGE, 8: shapes.HEX, 20: shapes.HEX}
_PLANE = ("CPS", "CPE", "CAX")
_YIELD_COLUMN = {"PLASTIC": 0, "DEFORMATIONPLASTICITY": 2}
_OTHER_LAWS = {
    "HYPERELASTIC": "hyperelastic",
    "HYPERFOAM": "a foam",
    "CREEP": "one that creeps",
    "USERMATERIAL": "user-defined",
    "MOHRCOULOMB": "a Mohr-Coulomb one",
}
_NOTHING = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Elements:
    type: str  # such as C3D20R
    numbers: Array
    nodes: Array | None  # of solid, plane and shell elements


@dataclass(frozen=True, eq=False)
class Axes:
    """Local axes, by the two points of *ORIENTATION or *TRANSFORM."""

    points: Array  # (2, 3)
    cylindrical: bool
    turn: tuple[int, float] | None = None  # a further one, about this local axis by so many degrees


@dataclass(frozen=True, eq=False)
class DeckStep:
    held: tuple[tuple[Array, int, int], ...] = ()  # nodes, with their first and last degree of freedom
    removed: Array = field(default_factory=_NOTHING.copy)
    local: frozenset[str] = frozenset()  # which of S and U are written in local axes


class Deck:
    """Names are keys in upper case."""

    def __init__(self, cards: list[Card]) -> None:
        self.nodes: list[Array] = []  # rows of a number and three coordinates
        self.elements: list[Elements] = []
        self.sets: dict[str, dict[str, Array]] = {"NSET": {}, "ELSET": {}}
        self.spelling: dict[str, str] = {}  # of the sets and materials, as first typed
        self.helpers: set[str] = set()  # element sets that stand for faces
        self.surfaces: dict[str, Array] = {}  # their corner nodes
        self.materials: dict[str, Behaviour] = {}
        self.sectioned: list[str] = []  # the element sets that have a section
        self.layered: list[str] = []  # and those whose section is a composite one
        self.thicknesses: dict[str, float] = {}  # of those that state one
        self.expansions: dict[str, tuple[float, ...]] = {}  # by material
        self.heated = any("TEMPERATURE" in card.keyword for card in cards)
        self.oriented: list[tuple[str, str]] = []  # element sets with their orientations
        self.orientations: dict[str, Axes | None] = {}  # None for one that varies by element
        self.transforms: list[tuple[Array, Axes]] = []
        self.ties: list[tuple[str, str, float | None]] = []  # the slave, the master, and the position tolerance
        self.contacts: list[tuple[str, str, str]] = []  # the same with the interaction
        self.tying: set[str] = set()  # interactions that tie
        self.cyclic: list[str] = []  # surfaces
        self.pretensioned: list[str] = []  # surfaces
        self.rigid: list[Array] = []  # nodes
        self.loaded: list[Array] = []  # nodes, in any step
        self.steps: list[DeckStep] = []
        self._state, self._owner, self._coupled = DeckStep(), "", _NOTHING
        # CalculiX reads the mesh and the sets first, wherever they stand.
        first = ("NODE", "ELEMENT", "NSET", "ELSET", "SURFACE")
        for card in sorted(cards, key=lambda card: first.index(card.keyword) if card.keyword in first else len(first)):
            if handler := _HANDLERS.get(card.keyword):
                try:
                    handler(self, card)
                except (ValueError, IndexError, KeyError) as error:
                    raise FepostError(f"a *{card.keyword} card is not understood ({error})") from None

    def named(self, kind: str, word: str) -> Array:
        """The members of a set, or one number."""
        if word.isdigit():
            return np.array([int(word)])
        if word not in self.sets[kind]:
            raise FepostError(f"there is no set {word}")
        return self.sets[kind][word]

    def _add(self, kind: str, card: Card, numbers: Array) -> None:
        if name := card.option(kind):
            self.spelling.setdefault(name, card.options[kind])
            self.sets[kind][name] = np.r_[self.sets[kind].get(name, _NOTHING), numbers.astype(np.int64)]

    def _node(self, card: Card) -> None:
        table = card.numbers(4)
        if table is None or len(table) != len(card.data.split()):
            table = np.array([[*map(real, row), 0, 0, 0][:4] for row in card.rows]).reshape(-1, 4)
        self.nodes.append(table)
        self._add("NSET", card, table[:, 0])

    def _element(self, card: Card) -> None:
        kind = card.option("TYPE")
        sized = _SIZED.fullmatch(kind)
        if sized is None:
            self.elements.append(Elements(kind, np.array([int(row[0]) for row in card.rows], dtype=np.int64), None))
        else:
            width = int(sized[1]) + 1
            table = card.numbers(width, np.int64)
            if table is None:  # what stands on a line beyond an element's last node is ignored
                rows: list[list[str]] = []
                for row in card.rows:
                    rows[-1:] = [rows[-1] + row] if rows and len(rows[-1]) < width else [*rows[-1:], row]
                table = np.array([row[:width] for row in rows], dtype=np.int64)
            self.elements.append(Elements(kind, table[:, 0], table[:, 1:]))
        self._add("ELSET", card, self.elements[-1].numbers)

    def _set(self, card: Card) -> None:
        if "GENERATE" in card.options:
            parts = [np.arange(int(row[0]), int(row[1]) + 1, int(row[2]) if row[2:] else 1) for row in card.rows]
        elif (numbers := card.numbers(1, np.int64)) is not None:
            parts = [numbers.ravel()]
        else:
            parts = [self.named(card.keyword, word) for row in card.rows for word in row if word]
        self._add(card.keyword, card, np.concatenate([_NOTHING, *parts]))

    def _surface(self, card: Card) -> None:
        name = card.option("NAME")
        if card.option("TYPE") == "NODE":
            parts = [self.named("NSET", row[0]) for row in card.rows]
        else:
            parts = self._corners(card.rows)
            self.helpers |= {row[0] for row in card.rows}
        self.surfaces[name] = np.unique(np.concatenate([self.surfaces.get(name, _NOTHING), *parts]))

    def _corners(self, rows: list[list[str]]) -> list[Array]:
        """The corner nodes of faces, each given by its elements and a label such as S2 or P2."""
        by_side: dict[str, list[Array]] = {}
        for row in rows:
            by_side.setdefault(row[1], []).append(self.named("ELSET", row[0]))
        parts = []
        for side, numbers in by_side.items():
            for block in self.elements:
                if block.nodes is not None and (chosen := np.isin(block.numbers, np.concatenate(numbers))).any():
                    parts.append(block.nodes[chosen][:, _face(block, side)].ravel())
        return parts

    def _load(self, card: Card) -> None:
        """Loads on a surface need no more, since every surface counts as loaded."""
        if card.keyword == "DLOAD":
            faces = [[row[0], row[1][:2]] for row in card.rows if re.match(r"P\d", row[1])]
            self.loaded += self._corners([row for row in faces if row[0] not in self.surfaces])
        elif card.keyword in ("CLOAD", "DISTRIBUTINGCOUPLING"):
            self.loaded += [self.named("NSET", row[0]) for row in card.rows]
        else:  # equations: any whole number in them may be a node
            words = {word for row in card.rows for word in row}
            self.loaded += [self.named("NSET", word) for word in words if word.isdigit() or word in self.sets["NSET"]]

    def _material(self, card: Card) -> None:
        self._owner = card.option("NAME")
        self.spelling.setdefault(self._owner, card.options["NAME"])
        self.materials[self._owner] = Behaviour(self._owner)

    def _elastic(self, card: Card) -> None:
        rows = tuple(tuple(map(real, row)) for row in card.rows)
        plain = card.option("TYPE") in ("", "ISO", "ISOTROPIC")
        constant = plain and len({row[:2] for row in rows}) == 1
        self.materials[self._owner] = replace(
            self.materials[self._owner],
            stiffness=(*rows[0], 0.0)[:2] if constant else rows if plain else self._owner,
            isotropic=(rows[0][0], (*rows[0], 0.0)[1]) if constant else None,
            anisotropic=not plain,
        )

    def _expansion(self, card: Card) -> None:
        self.expansions[self._owner] = tuple(real(word) for row in card.rows for word in row)

    def _inelastic(self, card: Card) -> None:
        material = self.materials[self._owner]
        if card.keyword in _OTHER_LAWS:
            self.materials[self._owner] = replace(material, other_law=_OTHER_LAWS[card.keyword])
        elif card.option("HARDENING") == "USER" or not card.rows:
            self.materials[self._owner] = replace(material, other_law="user-defined")
        else:
            least = min(real(row[_YIELD_COLUMN[card.keyword]]) for row in card.rows)
            self.materials[self._owner] = replace(material, yield_stress=least)

    def _section(self, card: Card) -> None:
        self.sectioned.append(card.option("ELSET"))
        self.layered += [card.option("ELSET")] * ("COMPOSITE" in card.options)
        if card.keyword == "SOLIDSECTION" and card.rows and card.rows[0][0]:
            self.thicknesses[card.option("ELSET")] = real(card.rows[0][0])
        if card.option("ORIENTATION"):
            self.oriented.append((card.option("ELSET"), card.option("ORIENTATION")))

    def _orientation(self, card: Card) -> None:
        first, *more = card.rows
        cylindrical = card.option("SYSTEM").startswith("C")
        turn = (int(real(more[0][0])) - 1, real(more[0][1])) if more and not cylindrical else None
        self.orientations[card.option("NAME")] = Axes(_two_points(first), cylindrical, turn) if first[1:] else None

    def _transform(self, card: Card) -> None:
        axes = Axes(_two_points(card.rows[0]), card.option("TYPE").startswith("C"))
        self.transforms.append((self.named("NSET", card.option("NSET")), axes))

    def _tie(self, card: Card) -> None:
        if card.options.keys() & {"CYCLICSYMMETRY", "MULTISTAGE"}:
            self.cyclic += card.rows[0][:2]
        elif not card.options.keys() & {"FLUIDPERIODIC", "FLUIDCYCLIC"}:
            reach = real(card.option("POSITIONTOLERANCE")) if "POSITIONTOLERANCE" in card.options else None
            self.ties += [(row[0], row[1], reach) for row in card.rows]

    def _pretension(self, card: Card) -> None:
        self.pretensioned += filter(None, [card.option("SURFACE")])

    def _interaction(self, card: Card) -> None:
        if card.keyword == "SURFACEINTERACTION":
            self._owner = card.option("NAME")
        elif card.option("PRESSURE-OVERCLOSURE") == "TIED":
            self.tying.add(self._owner)

    def _contact(self, card: Card) -> None:
        self.contacts += [(row[0], row[1], card.option("INTERACTION")) for row in card.rows]

    def _rigid(self, card: Card) -> None:
        if card.keyword == "COUPLING":
            self._coupled = self.surfaces[card.option("SURFACE")]
        elif card.keyword == "KINEMATIC":
            self.rigid.append(self._coupled)
        elif card.option("NSET"):
            self.rigid.append(self.named("NSET", card.option("NSET")))

    def _boundary(self, card: Card) -> None:
        rows = [(self.named("NSET", r[0]), int(r[1]), int(r[2] if r[2:] and r[2] else r[1])) for r in card.rows]
        self._state = replace(self._state, held=(*(() if card.option("OP") == "NEW" else self._state.held), *rows))

    def _model_change(self, card: Card) -> None:
        if card.option("TYPE") == "ELEMENT" or (not card.option("TYPE") and "ELEMENT" in card.options):
            named = np.concatenate([_NOTHING, *(self.named("ELSET", word) for row in card.rows for word in row)])
            change = np.union1d if "REMOVE" in card.options else np.setdiff1d
            self._state = replace(self._state, removed=change(self._state.removed, named))

    def _output(self, card: Card) -> None:
        asked = {word for row in card.rows for word in row} & {"S", "U"}
        local = self._state.local
        self._state = replace(self._state, local=local | asked if card.option("GLOBAL") == "NO" else local - asked)

    def _end_step(self, card: Card) -> None:
        self.steps.append(self._state)


def _two_points(row: list[str]) -> Array:
    return np.array([*map(real, row), *[0.0] * 6][:6]).reshape(2, 3)


def _face(block: Elements, side: str) -> list[int]:
    """The corners of the face S1, S2, ...; all corners for one that spans a plane or shell element."""
    assert block.nodes is not None
    size = block.nodes.shape[1]
    if block.type.startswith((*_PLANE, "S", "M3D")):
        shape = shapes.TRI if size in (3, 6) else shapes.QUAD
        is_edge = block.type.startswith(_PLANE) and side[1:].isdigit()
        return list(shape.faces[int(side[1:]) - 1] if is_edge else range(len(shape.corners)))
    return list(_SOLID_SHAPES[size].faces[int(side[1:]) - 1])


_HANDLERS: dict[str, Callable[[Deck, Card], None]] = {
    keyword: handler
    for keywords, handler in {
        "NODE": Deck._node,
        "ELEMENT": Deck._element,
        "NSET ELSET": Deck._set,
        "SURFACE": Deck._surface,
        "MATERIAL": Deck._material,
        "ELASTIC": Deck._elastic,
        "EXPANSION": Deck._expansion,
        " ".join([*_YIELD_COLUMN, *_OTHER_LAWS]): Deck._inelastic,
        "SOLIDSECTION SHELLSECTION MEMBRANESECTION BEAMSECTION": Deck._section,
        "ORIENTATION": Deck._orientation,
        "TRANSFORM": Deck._transform,
        "PRE-TENSIONSECTION": Deck._pretension,
        "TIE": Deck._tie,
        "SURFACEINTERACTION SURFACEBEHAVIOR": Deck._interaction,
        "CONTACTPAIR": Deck._contact,
        "RIGIDBODY COUPLING KINEMATIC": Deck._rigid,
        "CLOAD DLOAD DISTRIBUTINGCOUPLING EQUATION MPC": Deck._load,
        "BOUNDARY": Deck._boundary,
        "MODELCHANGE": Deck._model_change,
        "NODEFILE ELFILE NODEOUTPUT ELEMENTOUTPUT": Deck._output,
        "ENDSTEP": Deck._end_step,
    }.items()
    for keyword in keywords.split()
}
