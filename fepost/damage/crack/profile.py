"""The stress along a crack's path in the uncracked part, and its weighted mean over the crack."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array
from fepost.errors import FepostError

# The table of weighted means has crack depths in equal ratios, from this share of the profile's last depth up to it.
_TABLE_START = 1e-6
_TABLE_SIZE = 3000
_TABLE_BATCHES = 100  # which keep the temporary arrays small


class Profile:
    """A stress that varies linearly between given depths along a crack's path.

    Parameters
    ----------
    depths
        The depths in mm, from 0 at the surface upwards. A depth that is given twice makes a step.
    values
        The stress at each depth. For a crack's `profile` it is per unit of nominal stress, and for its `residual`
        stress it is in MPa.

    Attributes
    ----------
    depths, values
        The same, as arrays.

    Raises
    ------
    FepostError
        If there are fewer than two depths, or they do not start at 0 and rise.

    Examples
    --------
    >>> import fepost
    >>> profile = fepost.Profile(depths=[0, 1, 10], values=[3, 1, 1])
    >>> profile.weighted_mean([0.5, 5]).round(2)
    array([2.36, 1.13])
    """

    def __init__(self, depths: ArrayLike, values: ArrayLike) -> None:
        """Check the depths and the values, and keep them."""
        self.depths = np.asarray(depths, dtype=float)
        self.values = np.asarray(values, dtype=float)
        if self.depths.ndim != 1 or self.depths.shape != self.values.shape or len(self.depths) < 2:
            raise FepostError("a profile needs at least two depths, each with one value")
        if not (np.isfinite(self.depths).all() and np.isfinite(self.values).all()):
            raise FepostError("a profile's depths and values must be finite numbers")
        if self.depths[0] != 0 or (np.diff(self.depths) < 0).any() or self.depths[-1] == 0:
            raise FepostError("a profile's depths must start at 0, the surface, and rise")

    def weighted_mean(self, depth: ArrayLike) -> Array:
        """Return the uniform stress that would give a crack the same stress intensity as this profile does.

        That is (2/π) ∫ S(x) / √(a² - x²) dx from 0 to the crack's depth a. If S is per unit of nominal stress, it is
        Albrecht and Yamada's factor F_G.

        Parameters
        ----------
        depth
            The crack's depth a in mm, or an array of depths.

        Returns
        -------
        ndarray
            The weighted mean for each depth, in the unit of the profile's values.
        """
        crack_depth = np.asarray(depth, dtype=float)[..., None]
        relative_depths = np.minimum(self.depths / crack_depth, 1)  # so segments beyond the tip have no width

        # On each segment S(x) = intercept + slope x, and both terms have an integral in closed form.
        widths = np.diff(self.depths)
        slopes = np.diff(self.values) / np.where(widths > 0, widths, np.inf)
        intercepts = self.values[:-1] - slopes * self.depths[:-1]
        of_intercepts = intercepts * np.diff(np.arcsin(relative_depths))
        of_slopes = -slopes * crack_depth * np.diff(np.sqrt(1 - relative_depths * relative_depths))
        return 2 / np.pi * (of_intercepts + of_slopes).sum(axis=-1)

    def tabulated_mean(self, depth: Array) -> Array:
        """Return the `weighted_mean` from a fine table, which is quicker for the many calls of an integration.

        Parameters
        ----------
        depth
            An array of the crack's depths, in mm.

        Returns
        -------
        ndarray
            The weighted mean for each depth.
        """
        table_depths, table_means = self._table
        return np.interp(depth, table_depths, table_means)

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The crack depths of the table, and the weighted mean at each."""
        depths = self.depths[-1] * np.geomspace(_TABLE_START, 1, _TABLE_SIZE)
        means = [self.weighted_mean(batch) for batch in np.split(depths, _TABLE_BATCHES)]
        return depths, np.concatenate(means)
