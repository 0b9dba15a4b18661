"""Writes a case's results into a folder."""

from os import PathLike
from pathlib import Path

from fepost.case.result import CaseResult
from fepost.io.files.output import json_text, write_files
from fepost.io.formats.vtu_writer import field_vtu

FILE_NAMES = ("result.json", "field.vtu", "report.html")


def save(result: CaseResult, folder: str | PathLike[str]) -> None:
    """Write result.json, report.html, field.vtu (per unit of load) and CalculiX's files, all or none."""
    write_files(folder_contents(result, Path(folder)), result.workings.case.inputs)


def folder_contents(result: CaseResult, folder: Path) -> dict[Path, str | bytes]:
    from fepost.report.page import report_html  # loads matplotlib

    contents: dict[str, str | bytes] = {"report.html": report_html(result), "result.json": json_text(result.to_dict())}
    if result.stress_field is not None:
        contents["field.vtu"] = field_vtu(result.stress_field)
    return {folder / name: content for name, content in (contents | result.workings.solver_files).items()}
