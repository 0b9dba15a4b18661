"""Teaches `meshio.read` the .frd format, at once if meshio is loaded, and otherwise as soon as it is."""

import sys
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


def read_frd(filename: str) -> Any:
    from fepost.plugins import meshio_frd  # loads all the readers

    return meshio_frd.read_frd(filename)


def _register(meshio: ModuleType) -> None:
    meshio.register_format("frd", [".frd"], read_frd, {})


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _register(module)


class _Finder:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name) if name == "meshio" else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


if "meshio" in sys.modules:
    _register(sys.modules["meshio"])
else:
    sys.meta_path.insert(0, _Finder())
