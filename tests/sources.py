"""The package's source, parsed, for the tests that check rules about it."""

import ast

from tests.folders import ROOT


def _module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {
    _module_name(path): ast.parse(path.read_text(encoding="utf-8")) for path in sorted((ROOT / "fepost").rglob("*.py"))
}


def calls_in(tree):
    """Return the last name of everything that is called in a piece of source, such as "append" for a.b.append(...)."""
    return {ast.unparse(node.func).rpartition(".")[2] for node in ast.walk(tree) if isinstance(node, ast.Call)}
