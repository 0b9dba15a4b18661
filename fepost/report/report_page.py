"""The report: one HTML file with everything in it."""

import base64
import hashlib
import platform
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from fepost.case.result import CaseResult
from fepost.diagnostics import at_level
from fepost.report.case_figures import CaseFigure, case_figures, lead_figures
from fepost.report.figures import render
from fepost.report.loads import load_figures, load_section, site_section
from fepost.report.methods import methods
from fepost.report.shown_surface import ShownSurface
from fepost.report.summary import sections, verdict
from fepost.report.templates import filled
from fepost.report.words import Section, unsafe_lines
from fepost.version import __version__

_LEADING = 12  # rows of a ranking, which stand before the warnings and the load


def report_html(result: CaseResult, surface: ShownSurface | None) -> str:
    case, site = result.workings.case, result.workings.site_load() if result.workings.site_load else None
    leading, rest = list[Section](), list[Section]()
    for section in sections(result):
        if section.is_ranking and len(section.rows) > _LEADING:
            rest.append(replace(section, title=f"{section.title}: the others", rows=section.rows[_LEADING:]))
            section = replace(section, rows=section.rows[:_LEADING])
        (leading if section.is_ranking else rest).append(section)
    loads = [load_section(result), site and result.verdict and site_section(result.verdict, site)]
    figures = lead_figures(result, surface), load_figures(result, site), case_figures(result)
    pictures, load_charts, others = ([(one, _data_url(one)) for one in own] for own in figures)
    names = {path.name for path in case.inputs}
    return filled(
        "report.html.j2",
        result,
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        verdict=verdict(result),
        unsafe=unsafe_lines(result.warnings),
        warnings=at_level(result.warnings, "warning"),
        notes=at_level(result.warnings, "note"),
        is_factored=any(one.rules.gamma_f * one.rules.gamma_m * one.rules.dff != 1 for one in result.seams or ()),
        has_model=surface is not None,
        chapters=[
            ("Where", pictures, leading, []),
            ("Under what load", [], list(filter(None, loads)), load_charts),
            ("Results", [], rest, others),
        ],
        inputs={
            name: list(_entries(table, names))
            for name, table in case.content.items()
            if isinstance(table, Mapping) and table
        },
        methods=list(methods(result)),
        checksums=[(path.name, _checksum(path)) for path in dict.fromkeys(path.resolve() for path in case.inputs)],
        versions={
            "fepost": __version__,
            "Python": platform.python_version(),
            **_libraries(),
            **result.workings.programs,
        },
    )


def _data_url(figure: CaseFigure) -> str:
    kind, media = ("png", "png") if figure.is_picture else ("svg", "svg+xml")
    return f"data:image/{media};base64,{base64.b64encode(render(figure.drawing, kind, figure.size)).decode()}"


def _entries(table: Mapping[str, Any], files: set[str], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _entries(value, files, f"{prefix}{key}.")
        else:
            yield prefix + key, name if (name := Path(str(value)).name) in files else str(value)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _libraries() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numpy", "scipy")}
