"""The base class that gives a result its `plot` method.

`fepost.report` imports the results in order to draw them, so a result cannot import it in turn. Instead,
`fepost.report` registers its drawing function here.
"""

from collections.abc import Callable
from typing import Any, ClassVar


class Plottable:
    """A result that can be drawn, without itself knowing how."""

    # Takes a result and a matplotlib axis or None, and returns the axis. `fepost.report` sets it.
    drawer: ClassVar[Callable[[Any, Any], Any]]

    def plot(self, ax: Any = None) -> Any:
        """Draw this result with matplotlib.

        Parameters
        ----------
        ax
            The matplotlib axis to draw on. By default, a new one is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axis that was drawn on.
        """
        return Plottable.drawer(self, ax)
