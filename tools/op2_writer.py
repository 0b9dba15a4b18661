"""Writes small Nastran .op2 files, for the tests and the benchmark of the reader."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.field.tensors import to_matrices

# Each card's key, its count of words, and its type in a stress table.
CARDS = {
    "CTETRA": ((5508, 55, 217), 12, 39),
    "CPENTA": ((4108, 41, 280), 17, 68),
    "CHEXA": ((7308, 73, 253), 22, 67),
    "CQUAD4": ((2958, 51, 177), 14, 144),
    "CTRIA3": ((5959, 59, 282), 13, 74),
}
_PIECE = 8192  # words


class Writer:
    def __init__(self, size: int = 4, order: str = "<") -> None:
        self.whole, self.real, self.order = np.dtype(f"{order}i{size}"), np.dtype(f"{order}f{size}"), order

    def words(self, *columns: Any) -> Array:
        """Columns of integers and of floats, side by side as rows of words."""
        arrays = [np.asarray(one) for one in columns]
        count = max((len(one) for one in arrays if one.ndim), default=1)
        parts = [one.astype(self.real).view(self.whole) if one.dtype.kind == "f" else one for one in arrays]
        wide = [np.full((count, 1), one) if not one.ndim else one.reshape(count, -1) for one in parts]
        return np.hstack(wide).astype(self.whole)

    def table(self, name: str, records: Iterable[Array]) -> Iterator[bytes]:
        size = self.whole.itemsize
        title = b"".join(name.ljust(8)[at : at + 4].ljust(size).encode() for at in (0, 4))
        yield self._key(2) + self._record(title) + self._key(-1) + self._key(7) + self._record(bytes(7 * size))
        yield self._key(-2) + self._key(1) + self._key(0) + self._key(2) + self._record(title)
        number = -3
        for record in records:
            yield self._key(number) + self._key(1) + self._key(0)
            flat, number = record.astype(self.whole).ravel(), number - 1
            for piece in (flat[at : at + _PIECE] for at in range(0, len(flat), _PIECE)):
                yield self._key(len(piece)) + self._record(piece.tobytes())
        yield self._key(number) + self._key(1) + self._key(0) + self._key(0)

    def end(self) -> bytes:
        return self._key(0)

    def model(self, points: Array, card: str, nodes: Array, more: Sequence[Array] = ()) -> Iterator[bytes]:
        """Grids and elements count from 1, and `nodes` from 0. `more` are further records of GEOM1."""
        grids = self.words(np.arange(len(points)) + 1, 0, points.astype(float), 0, 0, 0)
        key, width, _ = CARDS[card]
        elements = self.words(
            np.arange(len(nodes)) + 1, 1, np.pad(nodes + 1, ((0, 0), (0, width - 2 - nodes.shape[1])))
        )
        yield from self.table("GEOM1", [np.r_[4501, 45, 1, grids.ravel()], *more])
        yield from self.table("GEOM2", [np.r_[key, elements.ravel()]])

    def heading(
        self, element: int, subcase: int, width: int, table: int = 5, approach: int = 1, time: float = 0
    ) -> Array:
        words = np.zeros(146, dtype=self.whole)
        words[[0, 1, 2, 3, 8, 9, 10]] = 10 * approach + 1, table, element, subcase, 1, width, 1
        words[4] = self.words(float(time))[0, 0] if time else 1
        return words

    def solid_rows(self, corners: Array, stress: Array, system: int = 0) -> Array:
        """From tensors (m, corners, 6)."""
        stress = np.hstack([stress.mean(axis=1, keepdims=True), stress])
        groups = np.zeros((*stress.shape[:2], 21), dtype=self.real)
        groups[..., [1, 9, 15, 2, 10, 16]], groups[..., [3, 11, 17]] = stress, np.linalg.eigvalsh(to_matrices(stress))
        groups.view(self.whole)[:, 1:, 0] = corners + 1
        return self.words(10 * np.arange(len(stress)) + 11, system, 0, corners.shape[1], groups.view(self.whole))

    def shell_rows(self, corners: Array, stress: Array, thickness: float) -> Array:
        """From xx, yy and xy (m, places, 2, 3) on the bottom and the top: at the corners, or at the centre alone."""
        has_corners = stress.shape[1] > 1
        stress = np.hstack([stress.mean(axis=1, keepdims=True), stress]) if has_corners else stress
        fibres = np.zeros((*stress.shape[:3], 8))
        fibres[..., 0], fibres[..., 1:4] = [-thickness / 2, thickness / 2], stress
        fibres[..., [6, 5]] = np.linalg.eigvalsh(stress[..., [[0, 2], [2, 1]]])
        numbers = 10 * np.arange(len(stress)) + 11
        if not has_corners:
            return self.words(numbers, fibres)
        grids = np.c_[np.full(len(corners), 4), corners + 1]
        return self.words(numbers, 0, *(one for at in range(5) for one in (grids[:, at], fibres[:, at])))

    def _key(self, key: int) -> bytes:
        return self._record(np.array(key, dtype=self.whole).tobytes())

    def _record(self, data: bytes) -> bytes:
        mark = struct.pack(self.order + "i", len(data))
        return mark + data + mark
