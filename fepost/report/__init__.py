"""Shows results: summaries, figures and the report. Nothing here computes an assessment."""

from importlib import import_module
from typing import Any

from fepost.plottable import Plottable


def _draw(result: Any, ax: Any) -> Any:
    """matplotlib is loaded only now."""
    if ax is None:
        ax = import_module("matplotlib.pyplot").subplots(layout="constrained")[1]
    import_module("fepost.report.charts").draw(result, ax)
    return ax


Plottable.drawer = _draw
