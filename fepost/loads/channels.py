"""Channels: stress fields that each vary in their own way, and how they combine into one `LoadedField`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, require_positive
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.field.stress_field import StressField
from fepost.loads.histories import LoadHistories
from fepost.loads.load import Load, as_load, count_history
from fepost.loads.loaded_field import LoadedField, field_of_first_case, stacked_displacements
from fepost.loads.reduction import LoadCases, fewest_load_cases
from fepost.loads.sinusoidal import SinusoidalLoad

MAX_HISTORY_VALUES = 30_000_000


@dataclass(frozen=True, eq=False)
class Channel:
    """One of several loads on a part: a stress field, and the factor by which it is multiplied over time.

    The factor is ``mean + stress_range / 2 * sin(ωt - phase)``, or ``mean + history``. A mean alone is a steady load.
    All the channels of a part must be on one mesh. Pass a list of them to `surface_map` or `welds`.

    Parameters
    ----------
    field
        The stresses for one unit of this load.
    stress_range
        The range of the factor, at constant amplitude.
    mean
        The steady part of the factor.
    phase
        How far the sine lags, in degrees.
    history
        The factor at each moment, in place of a range. The histories of all channels must have one length.
    """

    field: StressField
    stress_range: float | None = None
    mean: float = 0.0
    phase: float = 0.0
    history: ArrayLike | None = None


def load_field(
    field: StressField | Sequence[Channel], stress_range: float | Load, ratio: float | None, repeated: bool
) -> Diagnosed[LoadedField]:
    """Return what a public function was given: one field with its load, or channels that have their own."""
    if isinstance(field, StressField):
        return Diagnosed(LoadedField.under_one_load(field, as_load(stress_range, ratio)))
    if stress_range != 1.0 or ratio is not None:
        raise FepostError("channels have their own ranges and means")
    return combine_channels(field, repeated)


def combine_channels(channels: Sequence[Channel], repeated: bool = False) -> Diagnosed[LoadedField]:
    """Return the part under all its channels. If `repeated`, the histories' ends join their starts."""
    if not channels:
        raise FepostError("there are no channels")
    for channel in channels:
        _require_one_mesh(channels[0].field, channel.field)
        require_positive(stress_range=channel.stress_range)
    if all(channel.history is None for channel in channels):
        return Diagnosed(combine_sinusoidal_channels(channels))
    fields = [channel.field for channel in channels]
    return _combine_histories(fields, _history_table(channels), repeated)


def combine_steps(steps: Sequence[StressField], repeated: bool) -> Diagnosed[LoadedField]:
    """Return the part under a history that runs through these fields in turn."""
    return _combine_histories(steps, None, repeated)


def combine_sinusoidal_channels(channels: Sequence[Channel]) -> LoadedField:
    """Return the part under channels of constant amplitude, which must be on one mesh."""
    fields = [channel.field for channel in channels]
    stresses = []
    columns = []  # For each load case: its mean, and the amplitudes of its sine and its cosine.
    for channel in channels:
        amplitude = (channel.stress_range or 0) / 2 * np.exp(-1j * np.radians(channel.phase))
        columns.append((channel.mean, amplitude.real, amplitude.imag))
        if channel.field.phasors is None:
            stresses.append(channel.field.stress)
            continue
        if channel.mean:
            raise FepostError("a harmonic step has no mean: add the steady load as a channel of its own")
        # The imaginary part of a harmonic stress is a second load case, a quarter of a cycle from the real part.
        stresses.extend(np.hsplit(channel.field.phasors, 2))
        columns.append((0.0, -amplitude.imag, amplitude.real))

    values = np.array(columns).T
    given_cases = LoadCases(np.stack(stresses, axis=1), stacked_displacements(fields), values)
    cases = fewest_load_cases(given_cases, varying_values=values[1:])
    means = cases.values[0]
    amplitudes = cases.values[1:].T.copy()
    if cases.count > 1:
        load_model = SinusoidalLoad(means, amplitudes)
        return LoadedField.under_several_loads(fields, cases.stresses, cases.displacements, load_model)
    load = Load.spectrum(ranges=[2 * np.hypot(*amplitudes[0])], counts=[1], means=means)
    return LoadedField.under_one_load(field_of_first_case(fields, cases.stresses, cases.displacements), load)


def _combine_histories(fields: Sequence[StressField], table: Array | None, repeated: bool) -> Diagnosed[LoadedField]:
    """Return the fields under the histories in a `table` (points, k).

    Without one, the fields in turn are the history.
    """
    diagnostics: list[Diagnostic] = []
    cases = _reduced_histories(fields, np.eye(len(fields)) if table is None else table)
    if cases.count == 1:
        history = cases.values[:, 0]
        load = count_history(history, repeated).report_to(diagnostics)
        field = field_of_first_case(fields, cases.stresses, cases.displacements)
        return Diagnosed(LoadedField.under_one_load(field, load, history), diagnostics)

    # Each stress has its own number of cycles. A block is taken to have those of the channel with the most.
    histories = LoadHistories.from_values(cases.values, repeated)
    varying_columns = histories.series[:1] if table is None else table.T[np.ptp(table, axis=0) > 0]
    cycle_counts = [count_history(column, repeated).report_to(diagnostics).cycles for column in varying_columns]
    histories = replace(histories, block_cycles=max(cycle_counts))
    return Diagnosed(
        LoadedField.under_several_loads(fields, cases.stresses, cases.displacements, histories), diagnostics
    )


def _reduced_histories(fields: Sequence[StressField], values: Array) -> LoadCases:
    """Return the fewest load cases that give these fields times these values."""
    is_harmonic = any(field.phasors is not None for field in fields)
    displacements = None if is_harmonic else stacked_displacements(fields)
    stresses = np.stack([field.stress for field in fields], axis=1)
    return fewest_load_cases(LoadCases(stresses, displacements, values), varying_values=values - values.mean(axis=0))


def _history_table(channels: Sequence[Channel]) -> Array:
    """Return the factor on each channel at each moment, shape (points, k). A channel with no history is steady."""
    shapes = [np.shape(channel.history) for channel in channels if channel.history is not None]
    if len(set(shapes)) > 1 or len(shapes[0]) != 1:
        raise FepostError("the channels' histories must be single columns of one length")
    point_count = shapes[0][0]
    value_count = point_count * len(channels)
    if value_count > MAX_HISTORY_VALUES:
        raise FepostError(f"the histories have {value_count:,} values, past the limit of {MAX_HISTORY_VALUES:,}")

    table = np.zeros((point_count, len(channels)))
    for column, channel in enumerate(channels):
        if channel.stress_range or channel.phase or channel.field.phasors is not None:
            raise FepostError(
                "beside a history, a channel is a history too or a steady mean: no range, and no harmonic step"
            )
        table[:, column] = channel.mean
        if channel.history is not None:
            table[:, column] += np.asarray(channel.history, dtype=float)
    if not np.isfinite(table).all():
        raise FepostError("a history must be one column of finite numbers")
    return table


def _require_one_mesh(first: StressField, second: StressField) -> None:
    """Refuse two fields whose nodes or cells differ."""
    if first.points.shape != second.points.shape:
        cause = f"one has {len(first.points):,} nodes, and another {len(second.points):,}"
    elif np.abs(first.points - second.points).max() > 10 * first.mesh.tolerance:
        cause = "their nodes lie in other places, or in another order"
    elif not _have_same_cells(first, second):
        cause = "their cells differ"
    else:
        return
    raise FepostError(f"the channels are on different meshes: {cause}. Solve every load case on one mesh")


def _have_same_cells(first: StressField, second: StressField) -> bool:
    """Return whether two fields have the same cells, in the same order."""
    if first.cells.keys() != second.cells.keys():
        return False
    return all(np.array_equal(nodes, second.cells[cell_type]) for cell_type, nodes in first.cells.items())
