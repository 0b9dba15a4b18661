"""Gives results a `plot` method, without loading matplotlib until it is called."""

from importlib import import_module
from typing import Any


class Plottable:
    def plot(self, ax: Any = None) -> Any:
        """Draw this result on a matplotlib axis (a new one by default), and return the axis."""
        # The one place where a lower layer reaches up, and only at the user's request.
        if ax is None:
            ax = import_module("matplotlib.pyplot").subplots(layout="constrained")[1]
        import_module("fepost.report.charts").draw(self, ax)
        return ax
