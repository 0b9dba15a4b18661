"""Pictures of weld seams and of design curves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from fepost.analysis.welds.seam import Seam
from fepost.arrays import Array, unit
from fepost.field.mesh import perpendiculars
from fepost.field.stress_field import StressField
from fepost.materials.design_curves import DesignCurve
from fepost.report.charts import finish, log_scale
from fepost.report.contours import draw_axes, hiding, number, paint
from fepost.report.shown_surface import ShownSurface, shown_seams

_MOST_TESTED = 600  # stations, for whether the part hides them
_NAMED = 12  # seams, the worst
_STRESSES = {"hot_spot": "hot spot", "structural": "structural", "one_mm": "1 mm", "notch": "notch"}


def numbered(figure: Any, field: StressField, surface: ShownSurface, seams: Sequence[Seam]) -> None:
    """Coloured by their utilisation, and faint where the part hides them."""
    key = "utilisation" if all(one.curve for one in seams) else "stress"
    colours = ScalarMappable(Normalize(0, max(one.along[key].max() for one in seams) or 1), colormaps["viridis"])
    frames, every = _views(field, seams[0]), sum(len(one.points) for one in seams) // _MOST_TESTED + 1
    axes = figure.subplots(1, len(frames), squeeze=False)[0]
    lines = shown_seams(seams)
    for ax, frame in zip(axes, frames, strict=True):
        paint(ax, surface.points, surface.triangles, frame, np.full(len(surface.points), np.nan), Normalize(0, 1))
        draw_axes(ax, frame)
        is_hidden = hiding(surface.points[surface.triangles] @ frame.T)
        for rank, seam in reversed(list(enumerate(seams))):
            seen, shades = lines[rank] @ frame[:2].T, colours.to_rgba(seam.along[key])
            hidden = is_hidden(lines[rank][::every] @ frame.T).repeat(every)[: len(seen)] & (field.mesh.dim == 3)
            if len(seen) == 1:
                ax.plot(*seen[0], "o", color=shades[0], markeredgecolor="black", markersize=6)
            pairs: Any = np.stack([seen, np.roll(seen, -1, axis=0)], axis=1)[: len(seen) - (not seam.closed)]
            shades[hidden, 3] = 0.35
            ax.add_collection(LineCollection(pairs, colors=shades, linewidths=np.where(hidden, 0.5, 2.4), zorder=3))
            if rank < _NAMED:
                worst = np.linalg.norm(seam.points - seam.point, axis=1).argmin()
                number(ax, seen[worst], seam.name.removeprefix(f"{seam.kind} "), rank, bool(hidden[worst]))
    figure.colorbar(colours, ax=axes, label="Utilisation" if key == "utilisation" else "Stress range, MPa", shrink=0.8)


def _views(field: StressField, seam: Seam) -> list[Array]:
    """Rows: right, up, and towards the viewer, who faces the worst seam from either side."""
    if (normal := field.mesh.normal) is not None:
        return [np.eye(3) if normal[2] > 0.999 else np.vstack([perpendiculars(normal), normal])]
    away, up, frames = np.array(seam.away), seam.workings.plate_normal, []
    for sign in (1, -1):
        view = unit(0.9 * up + sign * (0.6 * away + 0.8 * np.cross(away, up)))
        right = unit(np.cross(up, view))
        frames.append(np.array([right, np.cross(view, right), view]))
    return frames


def along(figure: Any, seam: Seam) -> None:
    ax, values = figure.subplots(), seam.along
    for (key, label), style in zip(_STRESSES.items(), ("-", "--", "-.", ":"), strict=True):
        if np.isfinite(values[key]).any():
            ax.plot(values["distance"], values[key], style, label=label, linewidth=1.2)
    if seam.curve and values["damage"].any():
        other = ax.twinx()
        other.fill_between(values["distance"], np.minimum(values["damage"], 1e30), color="0.5", alpha=0.2, linewidth=0)
        other.set(ylabel="Damage of one block, shaded", ylim=(0, None))
    ax.set_ylim(bottom=0)
    finish(ax, f"mm from {', '.join(f'{x:.4g}' for x in seam.points[0].round(2) + 0.0)}", "Range across the seam, MPa")


def design_curves(figure: Any, curves: Sequence[DesignCurve]) -> None:
    """Dashed under a spectrum."""
    ax, ranges = figure.subplots(), np.geomspace(3, 1500, 1500)
    for index, curve in enumerate(curves):
        colour = colormaps["tab20"](index % 20)
        for is_constant, style in ((True, "-"), (False, "--")):
            lives = curve.life(ranges, is_constant)
            shown = np.isfinite(lives) | np.r_[np.isfinite(lives[1:]), False]  # and one more, for a limit's flat line
            ax.plot(
                lives[shown].clip(0, 1e12),
                ranges[shown],
                style,
                color=colour,
                linewidth=1.1,
                label=curve.name * is_constant,
            )
    log_scale(ax, "x")
    log_scale(ax, "y", (1, 2, 5))
    ax.set(xlim=(1e4, 1e9), ylim=(5, 1000))
    finish(ax, "Cycles; dashed under a spectrum", "Stress range, MPa")
    ax.legend(fontsize=6, ncols=1 + len(curves) // 12, loc="upper right")
