"""Fills the pages' templates. Users' text stays text, and their folders stay out of it."""

import os
from pathlib import Path
from typing import Any

import jinja2

from fepost.case.result import CaseResult


def filled(template: str, result: CaseResult, **values: Any) -> str:
    paths = [path for one in result.workings.case.inputs for path in (one, one.absolute(), one.resolve())]
    names = sorted({str(path): path.name for path in paths}.items(), key=lambda pair: -len(pair[0]))

    def without_folders(value: Any) -> Any:
        if type(value) is str and os.sep in value:  # markup, such as a script or a picture, has a type of its own
            for whole, name in names:
                value = value.replace(whole, name)
        return value

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=without_folders
    )
    return environment.get_template(template).render(title=result.title, **values)
