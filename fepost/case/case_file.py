"""Finds and reads a case file."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from fepost.case.assessments import ASSESSMENT_BUILDERS, ASSESSMENTS_WITHOUT_FIELD
from fepost.case.schema import CaseTables
from fepost.case.validation import validated
from fepost.errors import FepostError, unknown
from fepost.io.files.nesting import MAX_NESTING, too_deep
from fepost.io.files.toml import read_toml
from fepost.io.formats.opening import RESULT_SUFFIXES, companion_files
from fepost.models.script import CAD_SUFFIXES, SHIPPED, Script, load_script

_MESHES = (".inp", ".stl", ".bdf", ".cdb")


@dataclass(frozen=True)
class Case:
    path: Path
    content: dict[str, Any]  # as typed, with the settings applied
    tables: CaseTables
    script: Script | None

    @property
    def data_files(self) -> list[Path]:
        """The results and tables that the case names."""
        return list(dict.fromkeys(_paths(self.tables.model_dump())))

    @property
    def inputs(self) -> list[Path]:
        data = [file for path in self.data_files for file in companion_files(path)]
        return [self.path, *(self.script.sources if self.script else ()), *data]

    def changed(self, settings: Mapping[str, Any]) -> "Case":
        return case_from(self.path, self.content, settings)


def load_case(case: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Case:
    """A TOML file or a shipped case's name. `settings` such as {"model.depth": 0.3} override its values."""
    path = _find(Path(case))
    return case_from(path, read_toml(path), settings or {})


def case_from(path: Path, content: Mapping[str, Any], settings: Mapping[str, Any]) -> Case:
    content = copy.deepcopy(dict(content))
    for key, value in settings.items():
        _set(content, key, value)
    try:
        tables = validated(CaseTables, content, path.parent)
        _check_tables(tables)
        script = load_script(tables.model.script, path.parent) if tables.model else None
        if script and tables.model:
            script.check_parameters(tables.model.model_extra or {})
    except FepostError as error:
        raise type(error)(f"{path.name}: {error}") from None
    return Case(path, content, tables, script)


def shipped_cases() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def case_copies(name: str, folder: Path) -> dict[Path, bytes]:
    """A shipped case and its script, by the paths that they would have in `folder`. Those must be free."""
    if name not in shipped_cases():
        raise unknown("shipped case", name, shipped_cases())
    copies = {folder / source.name: source.read_bytes() for source in load_case(SHIPPED / f"{name}.toml").inputs}
    for path, content in copies.items():
        is_shared = path.suffix == ".inc" and path.is_file() and path.read_bytes() == content  # with another case
        if path.exists() and not is_shared:
            raise FepostError(f"{path} exists already: move it away, or work in another folder")
    return copies


def _find(path: Path) -> Path:
    if path.is_file() or path.suffix or len(path.parts) > 1:
        if (suffix := path.suffix.lower()) == ".geo":
            raise FepostError(f'{path} is a gmsh script; run a case file that names it: [model] script = "{path.name}"')
        if suffix in CAD_SUFFIXES:
            raise FepostError(
                f'{path} is a CAD part, not a case. Run a case file with [model] file = "{path.name}", and the held '
                f"and loaded faces under [faces]; `fepost faces {path.name}` lists them"
            )
        if suffix in (".iges", ".igs"):
            raise FepostError(f"{path} is a CAD part, not a case: export it as STEP, and name that in a case's [model]")
        if suffix in RESULT_SUFFIXES:
            raise FepostError(f"{path} is a result, not a case: use `fepost tcd`, or name it in a case's [result]")
        if suffix in _MESHES:
            raise FepostError(f"{path} is a mesh or a deck, not a case: solve it, and give the result to `fepost tcd`")
        return path
    if path.name not in shipped_cases():
        raise unknown("case", path.name, shipped_cases())
    return SHIPPED / f"{path.name}.toml"


def _set(content: dict[str, Any], key: str, value: Any) -> None:
    *tables, last = key.split(".")
    if len(tables) >= MAX_NESTING:
        raise too_deep("the setting's key")
    if not tables and last not in CaseTables.model_fields:
        raise FepostError(f"a setting is TABLE.KEY=VALUE, as in model.{last}=...")
    for name in tables:
        content = content.setdefault(name, {})
        if not isinstance(content, dict):
            raise FepostError(f"cannot set {key}: {name} is a value, not a table")
    if (
        isinstance(value, str | Path)
        and last in _FILE_KEYS
        and Path(value).is_file()
        and (last != "material" or Path(value).suffix)
    ):
        value = str(Path(value).absolute())  # typed from the current folder, not the case's
    if tables == ["load"] and last in (
        "range",
        "history",
        "spectrum",
        "steps",
    ):  # one kind of load takes another's place
        for other in ("range", "history", "spectrum", "steps", *(["ratio"] if last in ("history", "steps") else [])):
            content.pop(other, None)
    if value is None or value == "":
        content.pop(last, None)
    else:
        content[last] = value


_FILE_KEYS = ("script", "file", "history", "spectrum", "profile", "residual_profile", "material")


def _check_tables(tables: CaseTables) -> None:
    if tables.model and tables.result:
        raise FepostError("a case has a [model] or a [result], not both")
    modes = [tables.load.mode, *(channel.mode for channel in (tables.channel or {}).values())]
    if not tables.model and (tables.faces or tables.mode or any(modes)):
        raise FepostError("modes and [faces] belong to a [model]; a result file has steps")
    files = [channel.file for channel in (tables.channel or {}).values()]
    if (
        not tables.model
        and (tables.result or files)
        and not ((tables.result and tables.result.file) or (files and all(files)))
    ):
        raise FepostError("result.file is missing")
    if not (tables.model or tables.result or files):
        given = [name for name in ASSESSMENT_BUILDERS if getattr(tables, name) is not None]
        if not given or not set(given) <= set(ASSESSMENTS_WITHOUT_FIELD):
            raise FepostError("the case needs a [model] or a [result]; only [crack] and [defects] can do without")


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict):
        for item in value.values():
            yield from _paths(item)
