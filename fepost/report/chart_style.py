"""The colours, axes and legend that all charts share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

DARK_BLUE = "#1f3a5f"  # The main line of a chart.
RED = "#c0392b"  # What is compared with it.

_SMALLEST_TICK_WITH_EXPONENT = 1e4


def finish_axis(ax: Any, x_label: str, y_label: str) -> None:
    """Give a matplotlib axis its labels, a grid, and a legend if anything on it has a label."""
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.3, which="both", linewidth=0.5)
    labelled_artists, _ = ax.get_legend_handles_labels()
    if labelled_artists:
        ax.legend(fontsize=8, framealpha=0.6)


def use_log_scale(ax: Any, direction: str, steps: Sequence[float] = (1,)) -> None:
    """Make the direction "x" or "y" logarithmic, with plain numbers at these `steps` of each decade."""
    ax.set(**{f"{direction}scale": "log"})
    axis = ax.xaxis if direction == "x" else ax.yaxis
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(_format_tick))
    axis.set_minor_formatter(NullFormatter())


def _format_tick(value: float, _position: int) -> str:
    """Return the label of a tick, such as "200" or "2e6"."""
    if value < _SMALLEST_TICK_WITH_EXPONENT:
        return f"{value:g}"
    return f"{value:.0e}".replace("e+0", "e").replace("+", "")
