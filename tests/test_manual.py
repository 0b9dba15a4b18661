"""The manual's examples run, and its lists are complete."""

import ast
import graphlib
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.case.tables import Table
from fepost.cli import commands, main
from tools.decks import step_file
from tools.frd_writer import frd_bytes
from tools.sample_meshes import kirsch_field

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "fepost").rglob("*.py")}
GUIDES = ("README.md", "part.md", "welds.md", "wire.md", "kt.md")
LAYERS = [
    "field",
    "io",
    "models",
    "solvers",
    "loads",
    "materials",
    "locations",
    "recovery",
    "damage",
    "analysis",
    "case",
    "study",
    "report",
    "plugins",
    "cli",
]


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if "```" in text])
def test_the_examples_run(page, write, capsys):
    field = kirsch_field("tet10", (10, 12, 2))
    cases = [100 * field.stress, 50 * field.stress[:, [3, 1, 2, 0, 4, 5]], 60 * field.stress * field.points[:, 2:]]
    if page not in GUIDES:  # which need no file of the user's
        write("shaft.frd", frd_bytes(field.points, field.cells, cases, np.arange(len(field.points)) + 1))
    if page == "models.md":
        ends = "Cylinder(1) = {-25, 0, 0, 25, 0, 0, 15}; Cylinder(2) = {0, 0, 0, 35, 0, 0, 10};"
        step_file(ends + " BooleanUnion { Volume{1}; Delete; }{ Volume{2}; Delete; }", Path("shaft.step"))
    names, ran = {}, 0
    for language, code in re.findall(r"```(\w+)\n(.*?)```", TEXTS[page], re.S):
        if language in ("geo", "toml", "csv"):
            write(code.split()[1], code)
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                if page == "README.md" and f"fepost {shlex.join(arguments)}\n" in TEXTS["welds.md"]:
                    continue  # it runs there
                assert program.endswith("fepost") and main(arguments) == 0, capsys.readouterr().err
        ran += language in ("python", "sh")
    assert ran


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_warning_is_in_the_manual_with_its_levels():
    raised = set()
    for call in (node for text in SOURCES.values() for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)):
        if ast.unparse(call.func) in ("warn", "Diagnostic") and isinstance(call.args[0], ast.Constant):
            levels = re.findall("'(note|warning|unsafe)'", ast.unparse(call.args[2])) if call.args[2:] else ["warning"]
            raised |= {(call.args[0].value, level) for level in levels}
    rows = re.findall(r"^\| (`.*?) \| (.*?) \|", TEXTS["commands.md"].split("| Code | Level |")[1], re.M)
    listed = {
        (code, level) for codes, levels in rows for code in re.findall(r"[\w-]+", codes) for level in levels.split(", ")
    }
    assert raised == listed


def test_every_command_key_and_name_is_in_the_manual():
    assert all(getattr(fepost, name) for name in fepost.__all__)
    assert [name for name in commands.commands if f"| `{name}" not in TEXTS["commands.md"]] == []
    keys, tables = set(), [Table]
    while tables:
        keys |= set(tables[0].model_fields)
        tables += tables.pop(0).__subclasses__()
    pages = TEXTS["case-file.md"] + TEXTS["seams.md"]
    assert [key for key in keys if not re.search(rf"[`\[.]{key}[`\].]", pages)] == []
    assert [name for name in fepost.__all__ if f"`{name}`" not in TEXTS["python.md"]] == []


def test_imports_point_one_way():
    for path, text in SOURCES.items():
        own = path.relative_to(ROOT / "fepost").parts[0]
        if own in ("__init__.py", "__main__.py"):
            continue
        allowed = LAYERS[: LAYERS.index(own) + 1] if own in LAYERS else []
        modules = [node.module for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("fepost.")}
        assert used & set(LAYERS) <= set(allowed), path


def test_no_modules_import_each_other_in_a_circle():
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES}
    graph = {}
    for name, path in names.items():
        used = set(re.findall(r'import_module\("(fepost[\w.]*)"', SOURCES[path]))
        for node in ast.walk(ast.parse(SOURCES[path])):
            if isinstance(node, ast.ImportFrom):
                used |= {full if (full := f"{node.module}.{one.name}") in names else node.module for one in node.names}
        graph[name] = used & names.keys()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(names)  # a circle raises
