"""Load cases on one mesh, and how they vary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, chunks, require_positive
from fepost.errors import FepostError
from fepost.field import tensors
from fepost.field.stress_field import StressField
from fepost.field.surface import common_surface
from fepost.loads.histories import Histories
from fepost.loads.load import Load
from fepost.loads.load_model import Blocks, LoadModel, Sines

MAX_HISTORY_VALUES = 30_000_000
_PROPORTIONAL = 2e-5  # of the varying stress: what a result file's six digits leave between two multiples of one field
_SWINGS = 24  # of several channels, for a picture: they miss a few per cent of a range
_SURFACES = 8  # load cases whose supports are sought, the largest ones


@dataclass(frozen=True, eq=False)
class Channel:
    """A field times mean + stress_range / 2 sin(ωt - phase), or times a history. A mean alone is a steady load."""

    field: StressField
    stress_range: float | None = None
    mean: float = 0.0
    phase: float = 0.0  # degrees
    history: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class LoadedField:
    field: StressField  # the mesh and its surface; with the stress per unit of `load`, or else the largest swing's
    stresses: Array  # (nodes, k, 6)
    signals: LoadModel
    load: Load | None  # where one load scales the whole field
    either_sign: bool = False  # the field is a difference, whose sign means nothing
    displacements: Array | None = None  # (nodes, k, 3)

    @classmethod
    def of(
        cls, field: StressField, load: Load, history: Array | None = None, either_sign: bool = False
    ) -> "LoadedField":
        stresses = field.stress[:, None] if field.phasors is None else field.phasors.reshape(-1, 2, 6)
        return cls(field, stresses, Blocks.of(load, history), load, either_sign, _displacements([field]))

    @classmethod
    def of_channels(cls, channels: Sequence[Channel], repeated: bool = False) -> "LoadedField":
        if not channels:
            raise FepostError("there are no channels")
        for channel in channels:
            require_one_mesh(channels[0].field, channel.field)
            require_positive(stress_range=channel.stress_range)
        fields, stresses, columns = [one.field for one in channels], [], []
        if any(one.history is not None for one in channels):
            return cls.of_history(fields, _history_of(channels), repeated)
        for one in channels:
            swing = (one.stress_range or 0) / 2 * np.exp(-1j * np.radians(one.phase))
            parts = [one.field.stress] if one.field.phasors is None else np.hsplit(one.field.phasors, 2)
            if parts[1:] and one.mean:
                raise FepostError("a harmonic step has no mean: add the steady load as a channel of its own")
            stresses += parts
            columns += [(one.mean, z.real, z.imag) for z in (swing, 1j * swing)[: len(parts)]]
        values = np.array(columns).T
        stacked, moved, values = _fewest(np.stack(stresses, axis=1), _displacements(fields), values, values[1:])
        if values.shape[1] == 1:
            load = Load.spectrum([2 * np.hypot(*values[1:, 0])], [1], [values[0, 0]])
            return cls.of(_with_first(fields, stacked, moved), load)
        return cls._several(fields, stacked, moved, Sines(values[0], values[1:].T.copy()))

    @classmethod
    def of_history(cls, fields: Sequence[StressField], values: Array | None, repeated: bool) -> "LoadedField":
        """`values` (points, k) multiply the fields. Without them, the fields in turn are the history."""
        typed, values = values, np.eye(len(fields)) if values is None else values
        moved = _displacements(fields) if all(one.phasors is None for one in fields) else None
        stacked = np.stack([one.stress for one in fields], axis=1)
        stacked, moved, values = _fewest(stacked, moved, values, values - values.mean(axis=0))
        if values.shape[1] == 1:
            return cls.of(_with_first(fields, stacked, moved), Load.history(values[:, 0], repeated), values[:, 0])
        histories = Histories.of(values, repeated, 1.0)
        columns = histories.series[:1] if typed is None else typed.T[np.ptp(typed, axis=0) > 0]
        block = max(Load.history(column, repeated).cycles for column in columns)
        return cls._several(fields, stacked, moved, replace(histories, block=block))

    @classmethod
    def _several(
        cls, fields: Sequence[StressField], stresses: Array, moved: Array | None, signals: LoadModel
    ) -> "LoadedField":
        whole = cls(_with_first(fields, stresses, moved), stresses, signals, None, displacements=moved)
        nodes = whole.field.surface.nodes
        sizes = whole.amplitudes(stresses[nodes]) * (whole.field.selected_nodes & ~whole.field.surface.held)[nodes]
        own = stresses[nodes[np.nan_to_num(sizes).argmax()]] if nodes.size else stresses[0]
        swings = np.nan_to_num(signals.root.T @ own)
        lead = np.linalg.svd(swings, full_matrices=False)[2][0]
        return replace(whole, field=whole.swing(np.nan_to_num(own) @ (lead * np.sign(lead[:3].sum() or 1))))

    def swing(self, mix: Array) -> StressField:
        """The field's change between the moments at which a mix of the load cases is least and greatest."""
        swing = self.signals.swing(mix)
        moved = None if self.displacements is None else swing @ self.displacements
        return self.field.with_stress(swing @ self.stresses, None, moved)

    def on(self, field: StressField, stresses: Array, displacements: Array) -> "LoadedField":
        """The same load on another mesh of the part, which `field` has."""
        cases = [field.changed(stress, None, field.assembly) for stress in stresses.swapaxes(0, 1)]
        if self.load is None:
            return self._several(cases, stresses, displacements, self.signals)
        imaginary = None if self.field.phasors is None else stresses[:, 1]
        field = field.changed(stresses[:, 0], imaginary, field.assembly, displacements.reshape(len(stresses), -1))
        return replace(self, field=field, stresses=stresses, displacements=displacements)

    def unit_tensors(self, read: Array) -> Array:
        """(sites, k, 6) as the signals take them. One load on a harmonic field meets each site's worst phase."""
        if self.load is None or read.shape[1] == 1:
            return read
        phasors = read.reshape(-1, 12)
        return tensors.at_phase(phasors, tensors.peak_phase(phasors))[:, None]

    def as_counted(self, mixes: Array) -> Array:
        """Mixes (n, k) likewise."""
        return np.linalg.norm(mixes, axis=1, keepdims=True) if self.load and mixes.shape[1] > 1 else mixes

    @property
    def is_constant(self) -> bool:
        return self.load.is_constant if self.load else isinstance(self.signals, Sines)

    def surface_ranges(self) -> Array:
        """(nodes,) the largest principal range. Under several channels, that of the load's widest swings."""
        if self.load is not None:
            swings, stresses = np.array([[self.load.largest_range]]), self.field.stress[:, None]
        else:
            mixes = np.random.default_rng(0).normal(size=(_SWINGS, self.signals.root.shape[1]))
            swings = np.array([self.signals.swing(mix) for mix in mixes @ np.linalg.pinv(self.signals.root)])
            stresses = self.stresses
        ranges = np.zeros(len(stresses))
        for swing in swings:
            for sign in (1, -1):
                ranges = np.maximum(ranges, tensors.max_principal(sign * swing @ stresses))
        return ranges

    def amplitudes(self, read: Array) -> Array:
        """(sites,) a measure of the varying normal stress that no sign, turn or order of the channels changes."""
        swings = tensors.to_matrices(np.nan_to_num(self._root.T @ self.unit_tensors(read)))
        squares = tensors.max_principal(tensors.from_matrices((swings @ swings).sum(axis=1)))
        return np.where(np.isnan(read).any(axis=(1, 2)), np.nan, np.sqrt(np.maximum(squares, 0)))

    def shear_amplitudes(self, read: Array) -> Array:
        """The same of von Mises' stress."""
        return np.linalg.norm(tensors.von_mises(self._root.T @ self.unit_tensors(read)), axis=1)

    @cached_property
    def _root(self) -> Array:
        return self.signals.root if self.load is None else np.ones((1, 1))

    def with_means(self, ratio: float) -> "LoadedField":
        """At this load ratio, for a load that has none. Since its sign is not known either, both are tried."""
        assert self.load is not None
        return LoadedField.of(
            self.field, Load.spectrum(self.load.ranges, self.load.counts, ratio=ratio), either_sign=True
        )


def require_one_mesh(first: StressField, other: StressField) -> None:
    if first.points.shape != other.points.shape:
        cause = f"one has {len(first.points):,} nodes, and another {len(other.points):,}"
    elif np.abs(first.points - other.points).max() > 10 * first.mesh.tolerance:
        cause = "their nodes lie in other places, or in another order"
    elif first.cells.keys() != other.cells.keys() or not all(
        np.array_equal(nodes, other.cells[name]) for name, nodes in first.cells.items()
    ):
        cause = "their cells differ"
    else:
        return
    raise FepostError(f"the channels are on different meshes: {cause}. Solve every load case on one mesh")


def _history_of(channels: Sequence[Channel]) -> Array:
    """(points, k)"""
    histories = [None if one.history is None else np.asarray(one.history, dtype=float) for one in channels]
    shapes = {history.shape for history in histories if history is not None}
    if len(shapes) > 1 or len(shape := shapes.pop()) != 1:
        raise FepostError("the channels' histories must be single columns of one length")
    if shape[0] * len(channels) > MAX_HISTORY_VALUES:
        raise FepostError(
            f"the histories have {shape[0] * len(channels):,} values, past the limit of {MAX_HISTORY_VALUES:,}"
        )
    for one in channels:
        if one.stress_range or one.phase or one.field.phasors is not None:
            raise FepostError(
                "beside a history, a channel is a history too or a steady mean: no range, and no harmonic step"
            )
    values = np.column_stack(
        [one.mean + (np.zeros(shape) if own is None else own) for one, own in zip(channels, histories, strict=True)]
    )
    if not np.isfinite(values).all():
        raise FepostError("a history must be one column of finite numbers")
    return values


def _displacements(fields: Sequence[StressField]) -> Array | None:
    known = [one.displacement for one in fields if one.displacement is not None]
    return np.hstack(known).reshape(len(known[0]), -1, 3) if len(known) == len(fields) else None


def _fewest(stresses: Array, moved: Array | None, values: Array, varying: Array) -> tuple[Array, Array | None, Array]:
    """The same load, `values` @ `stresses`, by as few fields as can give it. One field keeps the largest one's unit."""
    count = stresses.shape[1]
    products = np.zeros((count, count))
    for part in chunks(len(stresses), 2_000_000 // count + 1):
        columns = np.nan_to_num(stresses[part]).swapaxes(0, 1).reshape(count, -1)
        products += columns @ columns.T
    sizes = np.sqrt(np.diag(products))
    sizes[sizes == 0] = 1
    squares, axes = np.linalg.eigh(products / np.outer(sizes, sizes))
    halves = sizes[:, None] * axes * np.sqrt(np.maximum(squares, 0))  # halves @ halves.T is `products`
    scale = np.linalg.norm(varying @ halves, axis=1).max(initial=0)
    if scale <= _PROPORTIONAL * (np.abs(values) @ sizes).max() / 10:
        raise FepostError("the load has no cycles: no channel varies, or their stresses are zero or cancel")
    moments, _, shapes = np.linalg.svd(values @ halves, full_matrices=False)
    rank = int((np.abs(values @ halves @ shapes.T).max(axis=0) > _PROPORTIONAL * scale).sum())
    if rank == 1:
        lead = int(np.abs(values * sizes).max(axis=0).argmax())
        one_field = squares[:-1].sum() < _PROPORTIONAL**2
        signal = values @ products[lead] / sizes[lead] ** 2 if one_field else values[:, lead]
        moments = moments[:, :1] * (signal @ moments[:, 0])
        mix = moments.T @ values / (moments**2).sum()
    else:
        mix, moments = moments[:, :rank].T @ values / scale, moments[:, :rank] * scale
    return mix @ stresses, None if moved is None else mix @ moved, moments


def _with_first(fields: Sequence[StressField], stresses: Array, moved: Array | None) -> StressField:
    """The first of those load cases. A face is a support if it is one in any of the `fields`."""
    largest = sorted(dict.fromkeys(fields), key=lambda one: -np.abs(np.nan_to_num(one.stress)).sum())[:_SURFACES]
    surface = common_surface([one.surface for one in largest])
    return fields[0].with_stress(stresses[:, 0], surface, None if moved is None else moved[:, 0])
