"""Turns a drawing into the contents of a PNG or SVG file. It needs no screen, graphics card or pyplot state."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_DOTS_PER_INCH = 150
_STYLE = {
    "text.parse_math": False,  # A dollar sign in a user's name is plain text.
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "svg.hashsalt": "fepost",  # The ids in an SVG file are otherwise random.
}


def render(drawing: Callable[[Any], None], kind: str, size: tuple[float, float] = (6.4, 4.2)) -> bytes:
    """Return the file that a function draws on a matplotlib Figure. `kind` is "png" or "svg"; `size` is in inches."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        drawing(figure)
        figure.savefig(buffer, format=kind, dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return buffer.getvalue()
