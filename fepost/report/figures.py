"""Figures as files. No screen, graphics card or pyplot state is involved."""

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

Drawing = Callable[[Any], None]  # draws on a Figure

_STYLE = {"text.parse_math": False, "axes.formatter.use_mathtext": False, "font.size": 9, "svg.hashsalt": "fepost"}


def render(drawing: Drawing, kind: str, size: tuple[float, float] = (6.4, 4.2)) -> bytes:
    """`kind` is "png" or "svg"; `size` is in inches."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=size, layout="constrained")
        drawing(figure)
        figure.savefig(buffer, format=kind, dpi=150, bbox_inches="tight")
    return buffer.getvalue()
