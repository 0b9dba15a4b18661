"""Which stored component is which."""

import re
from collections.abc import Sequence

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.field.tensors import COMPONENTS

_SUFFIX = re.compile(r"(.*?)[\s_.:\-\[(]*([xyz]{2}|[0-3][_,]?[0-3]|[xyz])[\])]?", re.I)
_FULL = ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz")
_CHOICES = {
    3: "xx,yy,xy",
    4: "xx,yy,zz,xy (Abaqus, OpenGeoSys); xx,yy,xy,zz; xx,xy,yx,yy (a 2x2 matrix)",
    6: "xx,yy,zz,xy,yz,xz (VTK, CalculiX, Ansys); xx,yy,zz,xy,xz,yz (Abaqus, Code_Aster); "
    "xx,yy,zz,yz,xz,xy (Voigt); xx,xy,xz,yy,yz,zz (XDMF's Tensor6)",
    9: ",".join(_FULL),
}
WIDTHS = tuple(_CHOICES)
_PRINTED = 1e-4  # of the largest value: equal components differ so much when printed to five digits


def split_name(name: str) -> tuple[str, str] | None:
    """'stress_xy' as ('stress', 'xy'), 'S11' as ('S', '11'); None for a name that ends in no component."""
    match = _SUFFIX.fullmatch(name.strip())
    return (match[1], re.sub("[_,]", "", match[2].lower())) if match else None


def labels_of(names: Sequence[str]) -> tuple[str, ...] | None:
    """'xx', 'xy', ... for each name, and '' for one that is no component; None unless they make up a tensor."""
    suffixes = [parts[1] if (parts := split_name(name)) else "" for name in names]
    digits = str.maketrans("012" if any("0" in suffix for suffix in suffixes) else "123", "xyz")
    labels = [(suffix * 2)[:2].translate(digits) for suffix in suffixes]
    if sum(len(set(suffix)) == 1 and len(suffix) == 2 for suffix in suffixes) >= 2:  # then VY is a force, not yy
        labels = [label if len(suffix) == 2 else "" for label, suffix in zip(labels, suffixes, strict=True)]
    found = [label for label in labels if label in _FULL]
    vector = all(len(suffix) < 2 for suffix in suffixes)
    if vector or len(found) < 3 or len(set(found)) < len(found):
        return None
    return tuple(label if label in _FULL else "" for label in labels)


def parse_order(order: str | Sequence[str], width: int) -> tuple[str, ...]:
    words = re.split(r"[\s,;]+", order.strip()) if isinstance(order, str) else list(order)
    labels = labels_of(words)
    if labels is None or "" in labels or len(labels) != width:
        raise FepostError(
            f"--order must name each of the field's {width} components once. Choices: {_CHOICES.get(width)}"
        )
    return labels


def assumed_labels(name: str, data: Array, in_xy_plane: bool, usual_order: bool) -> tuple[str, ...]:
    """The order of components (n, c) that have no names, where the values or the format settle it."""
    width, values = data.shape[1], data[np.isfinite(data).all(axis=1)]

    def equal(first: int, second: int) -> bool:
        return bool(
            np.abs(values[:, first] - values[:, second]).max(initial=0) <= _PRINTED * np.abs(values).max(initial=0)
        )

    if width == 9 and equal(1, 3) and equal(2, 6) and equal(5, 7):
        return _FULL
    labels: tuple[str, ...] | None = None
    if width == 4 and in_xy_plane:
        # Equal middle columns are a 2x2 matrix's xy and yx, unless they are all zero.
        matrix = equal(1, 2) and (values[:, 1].any() or not values[:, 3].any())
        labels = ("xx", "xy", "yx", "yy") if matrix else None if equal(1, 2) else COMPONENTS[:4]
    elif width == 6 and usual_order:
        # A plane model has no yz and xz, so values there prove another order.
        labels = None if in_xy_plane and not values[:, 3].any() and values[:, 4:].any() else COMPONENTS
    if labels is None:
        raise FepostError(
            f"the order of the {width} components of '{name}' is not certain: give it with --order. "
            f"Choices: {_CHOICES[width]}"
        )
    warn(
        "order-assumed",
        f"'{name}' does not name its components, and was read as {','.join(labels)}; --order sets another",
        "note",
    )
    return labels


def to_tensors(data: Array, labels: Sequence[str]) -> Array:
    """(..., c) as (..., 6). A component that is not stored is 0; one stored as both xy and yx is their mean."""
    if tuple(labels) == COMPONENTS:
        return data
    tensors = np.zeros((*data.shape[:-1], 6))
    for index, component in enumerate(COMPONENTS):
        if columns := [column for column, label in enumerate(labels) if sorted(label) == sorted(component)]:
            tensors[..., index] = data[..., columns].mean(axis=-1)
    return tensors


def absent_components(labels: Sequence[str], in_xy_plane: bool) -> list[str]:
    needed = COMPONENTS[:4] if in_xy_plane else COMPONENTS
    return [component for component in needed if component not in labels and component[::-1] not in labels]
