"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.case.tables import Table
from fepost.cli import commands, main
from tests.folders import ROOT
from tests.sources import MODULES
from tools.decks import step_file
from tools.frd_writer import frd_bytes
from tools.sample_meshes import kirsch_field

PAGES = {path.name: path for path in [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
CODE_BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.S)
PAGES_WITH_EXAMPLES = [name for name, text in TEXTS.items() if re.search("```(sh|python)\n", text)]
# These pages must work for a reader who has no file of their own.
GUIDES = ("README.md", "part.md", "welds.md", "wire.md", "kt.md")


def write_users_files(page, write):
    """Write the result and the CAD part that a page takes its reader to have."""
    if page not in GUIDES:
        field = kirsch_field("tet10", (10, 12, 2))
        steps = [100 * field.stress, 50 * field.stress[:, [3, 1, 2, 0, 4, 5]], 60 * field.stress * field.points[:, 2:]]
        write("shaft.frd", frd_bytes(field.points, field.cells, steps, np.arange(len(field.points)) + 1))
    if page == "models.md":
        ends = "Cylinder(1) = {-25, 0, 0, 25, 0, 0, 15}; Cylinder(2) = {0, 0, 0, 35, 0, 0, 10};"
        step_file(ends + " BooleanUnion { Volume{1}; Delete; }{ Volume{2}; Delete; }", Path("shaft.step"))


def run_command(page, line, capsys):
    program, *arguments = shlex.split(line, comments=True)
    assert program.endswith("fepost")
    runs_on_another_page = page == "README.md" and f"fepost {shlex.join(arguments)}\n" in TEXTS["welds.md"]
    if not runs_on_another_page:
        assert main(arguments) == 0, capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page if page == "README.md" else pytest.param(page, marks=pytest.mark.survey) for page in PAGES_WITH_EXAMPLES],
)
def test_the_examples_run(page, write, capsys):
    write_users_files(page, write)
    python_names = {}
    for language, code in CODE_BLOCK.findall(TEXTS[page]):
        if language in ("geo", "toml", "csv"):
            file_name = code.split()[1]  # Its first line is a comment with the name.
            write(file_name, code)
        elif language == "python":
            exec(code, python_names)
        elif language == "sh":
            for line in code.splitlines():
                run_command(page, line, capsys)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES)
def test_the_source_files_that_a_page_names_exist(page):
    for name in re.findall(r"`([\w/]+\.py)`", TEXTS[page]):
        assert (ROOT / name).exists() or (ROOT / "fepost" / name).exists(), name


def diagnostics_in_source():
    """Return the code and the level of every Diagnostic that the source makes."""
    made = set()
    for tree in MODULES.values():
        for call in ast.walk(tree):
            if not isinstance(call, ast.Call) or ast.unparse(call.func) != "Diagnostic":
                continue
            arguments = dict(zip(("code", "message", "level"), call.args, strict=False))
            arguments |= {keyword.arg: keyword.value for keyword in call.keywords}
            if isinstance(arguments["code"], ast.Constant):
                level_source = ast.unparse(arguments["level"]) if "level" in arguments else "'warning'"
                made |= {
                    (arguments["code"].value, level) for level in re.findall("'(note|warning|unsafe)'", level_source)
                }
    return made


def test_every_warning_is_in_the_manual_with_its_levels():
    table = TEXTS["commands.md"].split("| Code | Level |")[1]
    listed = set()
    for codes, levels in re.findall(r"^\| (`.*?) \| (.*?) \|", table, re.M):
        listed |= {(code, level) for code in re.findall(r"[\w-]+", codes) for level in levels.split(", ")}
    assert diagnostics_in_source() == listed


def test_every_command_is_in_the_manual():
    assert [name for name in commands.commands if f"| `{name}" not in TEXTS["commands.md"]] == []


def test_every_key_of_a_case_is_in_the_manual():
    assert fepost.run  # Loading it defines all the tables.
    keys = set()
    tables = [Table]
    while tables:
        table = tables.pop()
        keys |= set(table.model_fields)
        tables += table.__subclasses__()
    pages = TEXTS["case-file.md"] + TEXTS["seams.md"]
    assert "paris_c" in keys
    assert [key for key in keys if not re.search(rf"[`\[.]{key}[`\].]", pages)] == []


def test_every_public_name_is_in_the_manual():
    assert [name for name in fepost.__all__ if f"`{name}`" not in TEXTS["python.md"]] == []
