"""The report: one HTML file with everything in it."""

import base64
import hashlib
import platform
from collections.abc import Iterator, Mapping
from datetime import datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from fepost.case.result import CaseResult
from fepost.errors import at_level
from fepost.report.case_figures import CaseFigure, case_figures
from fepost.report.figures import render
from fepost.report.methods import methods
from fepost.report.summary import sections, verdict
from fepost.report.words import unsafe_lines
from fepost.version import __version__

_TEMPLATE = Path(__file__).with_name("report.html.j2")


def report_html(result: CaseResult) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    case = result.workings.case
    return environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        title=result.title,
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        verdict=verdict(result),
        unsafe=unsafe_lines(result.warnings),
        warnings=[*at_level(result.warnings, "unsafe"), *at_level(result.warnings, "warning")],
        notes=at_level(result.warnings, "note"),
        sections=sections(result),
        figures=[(figure, _data_url(figure)) for figure in case_figures(result)],
        inputs={
            name: list(_entries(table)) for name, table in case.content.items() if isinstance(table, Mapping) and table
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


def _entries(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _entries(value, f"{prefix}{key}.")
        else:
            yield prefix + key, str(value)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _libraries() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numpy", "scipy")}
