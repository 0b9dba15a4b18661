"""Reduces a load to the fewest load cases that can give it.

Channels that keep in proportion thereby become one load, which is quicker to assess and serves every method. The steps
of a transient result, of which there may be hundreds, become the few fields of which they are all made up.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, chunks
from fepost.errors import FepostError

# A result file's six digits leave this share of the varying stress between two multiples of one field. A part of the
# load that is no larger is rounding, and is dropped.
_ROUNDING = 2e-5
_TENSORS_PER_BATCH = 2_000_000


@dataclass(frozen=True, eq=False)
class LoadCases:
    """A load as ``values @ stresses``.

    Attributes
    ----------
    stresses
        Shape (nodes, k, 6).
    displacements
        Shape (nodes, k, 3), where they are known.
    values
        The factor on each load case at each moment, shape (moments, k).
    """

    stresses: Array
    displacements: Array | None
    values: Array

    @property
    def count(self) -> int:
        """The number of load cases, k."""
        return self.values.shape[1]


def fewest_load_cases(cases: LoadCases, varying_values: Array) -> LoadCases:
    """Return the same load by as few load cases as can give it.

    `varying_values` are the values without their steady part. They set the size beside which a load case is negligible.
    If one load case is left, it has the unit of the largest of those given.
    """
    products = _inner_products(cases.stresses)
    sizes = np.sqrt(np.diag(products))
    sizes[sizes == 0] = 1
    eigenvalues, eigenvectors = np.linalg.eigh(products / np.outer(sizes, sizes))
    # In these coordinates, the length of a sum of load cases is the size of its stress over the whole mesh.
    coordinates = sizes[:, None] * eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))

    varying_size = np.linalg.norm(varying_values @ coordinates, axis=1).max(initial=0)
    if varying_size <= _ROUNDING * (np.abs(cases.values) @ sizes).max() / 10:
        raise FepostError("the load has no cycles: no channel varies, or their stresses are zero or cancel")

    load_path = cases.values @ coordinates
    series, _, directions = np.linalg.svd(load_path, full_matrices=False)
    reach = np.abs(load_path @ directions.T).max(axis=0)
    rank = int((reach > _ROUNDING * varying_size).sum())
    if rank == 1:
        fields_are_alike = eigenvalues[:-1].sum() < _ROUNDING**2
        leading_values = _in_unit_of_largest_case(cases.values, products, sizes, fields_are_alike)
        values = series[:, :1] * (leading_values @ series[:, 0])
        combinations = values.T @ cases.values / (values**2).sum()
    else:
        values = series[:, :rank] * varying_size
        combinations = series[:, :rank].T @ cases.values / varying_size
    displacements = None if cases.displacements is None else combinations @ cases.displacements
    return LoadCases(combinations @ cases.stresses, displacements, values)


def _inner_products(stresses: Array) -> Array:
    """Return the product of each two load cases' stresses, summed over the mesh, shape (k, k)."""
    case_count = stresses.shape[1]
    products = np.zeros((case_count, case_count))
    for batch in chunks(len(stresses), _TENSORS_PER_BATCH // case_count + 1):
        by_case = np.nan_to_num(stresses[batch]).swapaxes(0, 1).reshape(case_count, -1)
        products += by_case @ by_case.T
    return products


def _in_unit_of_largest_case(values: Array, products: Array, sizes: Array, fields_are_alike: bool) -> Array:
    """Return the history of a proportional load, as multiples of the load case that contributes most to it.

    If all the fields are multiples of one, their histories add up. Otherwise it is the histories that are alike.
    """
    largest = int(np.abs(values * sizes).max(axis=0).argmax())
    if fields_are_alike:
        return values @ products[largest] / sizes[largest] ** 2
    return values[:, largest]
