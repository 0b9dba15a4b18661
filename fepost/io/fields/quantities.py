"""Which of a step's quantities is the stress, and which the displacement and the plastic strain."""

import re
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np

from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.io.fields.component_order import WIDTHS, labels_of, split_name
from fepost.io.formats.raw_result import DISPLACEMENT, Location, Quantity, Step, Values

_STRESS = re.compile(r"stress|sigma|cauchy|contrainte|spannung|^(s|sig|si)($|[\s_.])", re.I)
_NOT_STRESS = re.compile(r"strain|princ|mises|tresca|rate|dev|err|grad|vector|invariant|back|div", re.I)
_DISPLACEMENT = re.compile(r"(nodal[\s_]?)?(u|disp|displ|displacements?|(.*_)?depl|.{8}depl|verschiebung(en)?)", re.I)
_PLASTIC = re.compile(
    r"^(pe|peeq|pemag|eqps|eppl|epeq)($|[\s_.])|epsp_|plast.*(strain|def)|strain.*plast|eps.?_?pl?(_|$)|eq.*plast", re.I
)


def tensors_in(step: Step) -> list[Quantity]:
    """The quantities that could be tensors, with named scalars gathered into one. Best location first."""
    families: dict[tuple[str, Location], list[Quantity]] = {}
    found = []
    for quantity in step.quantities:
        if quantity.width == 1 and (parts := split_name(quantity.name)):
            families.setdefault((re.sub(r"^tau\b", "sigma", parts[0], flags=re.I), quantity.location), []).append(
                quantity
            )
        elif quantity.width in WIDTHS or labels_of(quantity.components):
            found.append(quantity)
    for (name, location), members in families.items():
        names = tuple(member.name for member in members)
        if labels_of(names):
            found.append(Quantity(name or "components", location, len(members), partial(_side_by_side, members), names))
    found = [replace(quantity, is_stress=_is_stress(quantity)) for quantity in found]
    return sorted(found, key=lambda quantity: get_args(Location).index(quantity.location))


def matching(step: Step, field: str | None) -> list[Quantity]:
    """The stresses of a step, or the tensors called `field` (or `field@cell`, to name the location too)."""
    tensors = tensors_in(step)
    if field is None:
        return [quantity for quantity in tensors if quantity.is_stress]
    exact = [quantity for quantity in tensors if field in (quantity.name, _full_name(quantity))]
    return exact or [quantity for quantity in tensors if quantity.name.lower() == field.lower()]


def choose(step: Step, field: str | None) -> Quantity:
    """The one stress meant: of those at the best location there must be one, or all must hold the same values."""
    first, *others = matching(step, field)
    rivals = [other for other in others if other.location == first.location and not _same(first, other)]
    if any(_full_name(other) == _full_name(first) for other in rivals):
        raise FepostError(
            f"one step holds several stresses named '{first.name}': give each a name or a time of its own"
        )
    if rivals:
        choices = ", ".join(_full_name(quantity) for quantity in (first, *others))
        raise FepostError(f"it holds several stresses: choose one with --field. Choices: {choices}")
    if unused := [_full_name(other) for other in others if other.location != first.location and field is None]:
        warn("field-chosen", f"'{_full_name(first)}' is used; --field can choose {', '.join(unused)} instead", "note")
    if field is not None and not first.is_stress:
        warn("not-stress", f"'{first.name}' is read as stress, although its name does not say that it is one")
    return first


def displacement_in(step: Step) -> Quantity | None:
    """The displacements at the points, with x, y and perhaps z as their first components."""
    scalars: dict[str, Quantity] = {}
    for quantity in step.quantities:
        if quantity.location != "point":
            continue
        if quantity.width > 1 and _DISPLACEMENT.fullmatch(quantity.name.strip()):
            # Code_Aster lists other unknowns with them, and its own order.
            first = [name.upper() for name in quantity.components[:2]]
            return quantity if "DX" not in map(str.upper, quantity.components) or first == ["DX", "DY"] else None
        if (parts := split_name(quantity.name)) and _DISPLACEMENT.fullmatch(parts[0]):
            scalars[parts[1]] = quantity
    members = [scalars[axis] for axis in "xyz" if axis in scalars]
    if not {"x", "y"} <= set(scalars):
        return None
    return Quantity(members[0].name, "point", len(members), partial(_side_by_side, members))


def plastic_strains_in(step: Step) -> list[Quantity]:
    return [quantity for quantity in step.quantities if _PLASTIC.search(quantity.name)]


def no_stress(steps: list[Step], field: str | None) -> FepostError:
    tensors = dict.fromkeys(quantity.name for step in steps for quantity in tensors_in(step) if quantity.width > 3)
    tensors.pop(DISPLACEMENT, None)
    if field is not None:
        return unknown("tensor field", field, tensors)
    names = list(dict.fromkeys(quantity.name for step in steps for quantity in step.quantities))
    held = f"it holds only {', '.join(names[:25])}" if names else "it holds no results"
    hint = f". If one of {', '.join(tensors)} is a stress, name it with --field" if tensors else ""
    return FepostError(f"no stress tensor was found; {held}{hint}")


def _is_stress(quantity: Quantity) -> bool:
    if quantity.is_stress is not None:
        return quantity.is_stress
    return names_stress(quantity.name)


def names_stress(name: str) -> bool:
    return bool(_STRESS.search(name)) and not _NOT_STRESS.search(name)


def _full_name(quantity: Quantity) -> str:
    return f"{quantity.name}@{quantity.location}"


def _side_by_side(members: list[Quantity]) -> list[Values]:
    by_block = zip(*(member.load() for member in members), strict=True)
    return [replace(parts[0], data=np.concatenate([part.data for part in parts], axis=-1)) for parts in by_block]


def _same(first: Quantity, second: Quantity) -> bool:
    ones, others = first.load(), second.load()
    return len(ones) == len(others) and all(
        one.data.shape == other.data.shape
        and np.allclose(
            one.data, other.data, rtol=1e-6, atol=1e-7 * np.abs(np.nan_to_num(one.data)).max(), equal_nan=True
        )
        for one, other in zip(ones, others, strict=True)
    )
