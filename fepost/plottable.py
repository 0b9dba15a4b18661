"""Gives results a `plot` method, without their knowing how they are drawn."""

from collections.abc import Callable
from typing import Any, ClassVar


class Plottable:
    drawer: ClassVar[Callable[[Any, Any], Any]]  # of a result and an axis; fepost.report supplies it

    def plot(self, ax: Any = None) -> Any:
        """Draw this result on a matplotlib axis (a new one by default), and return the axis."""
        return Plottable.drawer(self, ax)
