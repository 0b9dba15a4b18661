"""Commands that take numbers out of a result file."""

from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import click
import numpy as np

from fepost.arrays import Vector, show
from fepost.cli import options as shared
from fepost.cli.output import Answer, command, drawings, on_axis
from fepost.io.files.output import csv_text
from fepost.report.words import Section, number


@command("info", plots=False)
@shared.reading
def info(file: Path, **options: Any) -> Answer:
    """What a result file holds, and how it is read."""
    from fepost.io.fields.results import describe

    found = describe(file, **options)
    amplitude = ", as an amplitude" if found.analysis == "harmonic" else ""
    rows = [
        ["Points", f"{found.points:,}, from {show(found.bounds[0])} to {show(found.bounds[1])}"],
        ["Cells", ", ".join(f"{count:,} {name}" for name, count in found.cell_types.items())],
        ["Step", f"{found.step} of {found.steps}" + (f", {found.analysis}" if found.analysis else "")],
        ["Stress", f"{found.field}, per {found.location}, as {' '.join(filter(None, found.components))}"],
        ["At the nodes", found.to_nodes],
        ["Largest principal", number(found.max_principal, 6) + amplitude],
        ["Largest von Mises", number(found.max_von_mises, 6) + amplitude],
    ]
    sections = [Section(file.name, rows)]
    if len(set(found.analyses)) > 1:
        runs = [(kind, [step for step, _ in run]) for kind, run in groupby(enumerate(found.analyses, 1), itemgetter(1))]
        spans = [[f"{run[0]}" + f" to {run[-1]}" * (len(run) > 1), kind or "not stated"] for kind, run in runs]
        sections.append(Section("Steps", spans))
    parts = [[part.name, part.kind, f"{part.cells:,}"] for part in found.parts]
    sections.append(Section("Parts", parts, ["Name", "Kind", "Cells"]))
    return Answer(found, sections, shows_notes=True)


@command("path")
@shared.reading
@shared.line
@click.option("--points", type=int, default=51, show_default=True)
@click.option("--out", "--csv", type=shared.PATH, help="Write the path as CSV.")
def path(file: Path, start: Vector, end: Vector, points: int, out: Path | None, **options: Any) -> Answer:
    """Stress along a straight line."""
    from fepost.field.tensors import COMPONENTS
    from fepost.io.fields.results import read
    from fepost.io.formats.opening import companion_files
    from fepost.recovery.lines import line_stress

    line = line_stress(read(file, **options), start, end, points)
    header = ["distance", "x", "y", "z", *COMPONENTS, "max_principal"]
    table = np.c_[line.distance, line.points, line.stress, line.max_principal]
    for name, face in (line.faces or {}).items():
        header, table = [*header, f"max_principal_{name}"], np.c_[table, face.max_principal]
    shown = table[:: -(-points // 2000), [0, *range(4, len(header))]]
    rows = [[number(row[0]), *(["gap"] if np.isnan(row[1]) else map(number, row[1:]))] for row in shown]
    files = {out: csv_text(header, table.tolist())} if out else {}
    section = Section(f"From {show(start)} to {show(end)}", rows, [header[0], *header[4:]])
    return Answer(line, [section], drawing=on_axis(line.plot), files=files, inputs=companion_files(file))


@command("hotspots")
@shared.reading
@click.option("--count", type=int, default=10, show_default=True, help="At most this many.")
@shared.search
def hotspots(file: Path, count: int, **options: Any) -> Answer:
    """The distinct stress peaks on the free surface, worst first."""
    from fepost.io.fields.results import read
    from fepost.locations.hot_spots import hot_spots, warn_if_singular

    region = shared.take_region(options)
    field = read(file, **options)
    spots = hot_spots(field, count, region)
    warn_if_singular(spots[0])
    rows = [
        [
            str(rank),
            number(spot.stress),
            show(spot.point),
            show(np.round(spot.direction, 3)),
            ", ".join(filter(None, (spot.part, spot.face and f"{spot.face} face"))),
            spot.cause or "",
        ]
        for rank, spot in enumerate(spots, start=1)
    ]
    section = Section("Hot spots", rows, ["", "Stress", "Point", "Inward", "Part", "Looks singular, at"])
    return Answer(
        {"hotspots": spots}, [section], drawing=lambda figure: drawings("contours").marked_field(figure, field, spots)
    )


@command("one-mm")
@shared.reading
@click.option("--at", type=shared.VECTOR, required=True, help="The weld's root or toe.")
@click.option("--toward", type=shared.VECTOR, required=True, help="The expected crack path.")
@click.option("--fan", type=float, default=0.0, help="Take the largest over rays up to this many degrees away.")
@click.option("--lean", type=shared.VECTOR, help="The side to which the fan turns. Default: both.")
def one_mm(file: Path, at: Vector, toward: Vector, fan: float, lean: Vector | None, **options: Any) -> Answer:
    """The 1 mm stress at a weld's root or toe."""
    from fepost.io.fields.results import read
    from fepost.recovery.focus_path import focus_path
    from fepost.recovery.one_mm import one_mm_stress

    field = read(file, **options)
    found = one_mm_stress(field, at, toward, fan, lean)

    def draw(ax: Any) -> None:
        ray = focus_path(field.signed(-1 if found.compressive else 1), found.point, found.direction, "normal")
        drawings("charts").stress_distance(ax, ray, 3.0, marks=[("1 mm stress", 1.0, found.stress, False)])

    rows = [
        ["Stress", f"{number(found.stress)} MPa" + ", in compression" * found.compressive],
        ["Ray", f"{show(found.direction)}, {found.angle:g}° from the given one"],
    ]
    return Answer(found, [Section("1 mm stress", rows)], drawing=on_axis(draw))


@command("volume")
@shared.reading
@click.option("--fraction", type=float, default=0.8, show_default=True, help="Of the peak stress.")
@click.option("--width", type=float, help="Of a plane model, mm. Default: 1.")
@shared.search
def volume(file: Path, fraction: float, width: float | None, **options: Any) -> Answer:
    """The volume stressed above a fraction of the peak."""
    from fepost.io.fields.results import read
    from fepost.locations.hot_spots import hot_spots
    from fepost.recovery.control_volume import control_volume
    from fepost.report.assessments.volume import volume_section

    region = shared.take_region(options)
    field = read(file, **options)
    found = control_volume(field, fraction, width, region)
    return Answer(
        found,
        [volume_section(found)],
        drawing=lambda figure: drawings("contours").marked_field(figure, field, hot_spots(field, 1, region)),
    )


@command("linearise")
@shared.reading
@shared.line
def linearise_wall(file: Path, start: Vector, end: Vector, **options: Any) -> Answer:
    """Membrane, bending and peak stress on a line through the wall, from the toe."""
    from fepost.io.fields.results import read
    from fepost.recovery.structural import linearise

    found = linearise(read(file, **options), start, end)
    rows = [
        [part.capitalize(), f"{number(getattr(found, part))} MPa"]
        for part in ("membrane", "bending", "structural", "peak")
    ]
    return Answer(
        found, [Section(f"Stress along {show(np.round(found.normal, 3))}", rows)], drawing=on_axis(found.plot)
    )


@command("extrapolate", plots=False)
@shared.reading
@click.option("--at", type=shared.VECTOR, required=True, help="The weld's toe.")
@click.option("--along", type=shared.VECTOR, required=True, help="Away from the weld, on the plate's surface.")
@click.option("--thickness", type=float, required=True, help="The plate's, t.")
def extrapolate_surface(file: Path, at: Vector, along: Vector, thickness: float, **options: Any) -> Answer:
    """The hot-spot stress at a toe, from the surface at 0.4 t and 1.0 t."""
    from fepost.io.fields.results import read
    from fepost.recovery.structural import extrapolate

    found = extrapolate(read(file, **options), at, along, thickness)
    rows = [
        [label, f"{number(value)} MPa"]
        for label, value in (("At the toe", found.stress), ("At 0.4 t", found.near), ("At 1.0 t", found.far))
    ]
    return Answer(found, [Section("Hot-spot stress", rows)])
