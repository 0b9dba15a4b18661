"""Options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fepost.errors import FepostError
from fepost.io.files.toml import parse_value
from fepost.loads.load import Load

if TYPE_CHECKING:
    from fepost.case.tables import LoadTable
    from fepost.locations.regions import Region

PATH = click.Path(path_type=Path)
METHODS = ("point", "line", "area", "volume")
Decorator = Callable[[Any], Any]


class Numbers(click.ParamType):
    """Numbers with commas between them. A vector's Z may be left out."""

    def __init__(self, name: str) -> None:
        self.name = name

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            numbers = tuple(float(word) for word in value.strip("()[] ").split(","))
        except ValueError:
            numbers = ()
        numbers += (0.0,) if self.name == "X,Y,Z" and len(numbers) == 2 else ()
        if len(numbers) != len(self.name.split(",")) or not all(map(math.isfinite, numbers)):
            self.fail(f"'{value}' is not of the form {self.name}, with decimal points", param, ctx)
        return numbers


VECTOR = Numbers("X,Y,Z")


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def pairs(words: Iterable[str], form: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals):
            raise FepostError(f"'{word}' is not of the form {form}")
        if name in found:
            raise FepostError(f"{name} is given twice")
        found[name] = value
    return found


def number_pairs(words: Iterable[str], form: str = "NAME=NUMBER") -> dict[str, float]:
    texts = pairs(words, form)
    try:
        return {name: float(text) for name, text in texts.items()}
    except ValueError as error:
        raise FepostError(f"the form is {form}, with a decimal point: {error}") from None


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the user gave, as a case file would hold them."""
    chosen = {key: value for key, value in options.items() if value is not None and value is not False}
    return {key: str(value.absolute()) if isinstance(value, Path) else value for key, value in chosen.items()}


def take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Remove these options, and return those of them that were given."""
    return given({name: options.pop(name) for name in names if name in options})


def take_load(options: dict[str, Any]) -> dict[str, Any]:
    from fepost.case.tables import LoadTable

    return take(options, (name for name in LoadTable.model_fields if name != "scale"))


def number(name: str, text: str, required: bool = False) -> Decorator:
    return click.option(name, type=float, required=required, help=text)


def required_load(options: dict[str, Any]) -> tuple[LoadTable, Load]:
    from fepost.case.settings import load_of
    from fepost.case.tables import LoadTable
    from fepost.case.validation import validated

    table = validated(LoadTable, take_load(options))
    if (load := load_of(table)) is None:
        raise FepostError("give the load with --range, --history or --spectrum")
    return table, load


def take_search(options: dict[str, Any]) -> dict[str, Any]:
    box, sphere = options.pop("box"), options.pop("sphere")
    return ({"box": (box[:3], box[3:])} if box else {}) | (
        {"centre": sphere[:3], "radius": sphere[3]} if sphere else {}
    )


def take_region(options: dict[str, Any]) -> Region | None:
    from fepost.case.settings import region_of
    from fepost.case.tables import SearchTable
    from fepost.case.validation import validated

    return region_of(validated(SearchTable, take_search(options)))


def take_material(options: dict[str, Any]) -> dict[str, Any]:
    """The keys of [tcd] among the options. Each --material is a name or a file, and perhaps for one part alone."""
    table = take(options, ("length", "roughness", "curve", "shear_curve", "criterion"))
    strengths = dict(_for_part(word) for word in options.pop("uts", ()))
    materials = [_for_part(word) for word in options.pop("material", ())]
    if len(dict(materials)) < len(materials):
        raise FepostError("--material is given twice for one part: the form for several is PART=MATERIAL")
    parts: dict[str | None, dict[str, Any]] = {None: table}
    for part, name in materials:
        parts.setdefault(part, {})["material"] = str(Path(name).absolute()) if Path(name).suffix else name
        if not Path(name).suffix:  # a file has its own
            parts[part] |= {key: table[key] for key in ("roughness", "length") if key in table}
    for part, value in strengths.items():
        parts.setdefault(part, {})["uts"] = parse_value(value)
    if parts.keys() - {None} and "material" not in table:
        table.pop("roughness", None)
    del parts[None]
    methods = options.pop("method", ())
    return table | ({"part": parts} if parts else {}) | ({"methods": list(methods)} if methods else {})


def take_case(options: dict[str, Any]) -> dict[str, Any]:
    """All the options of a command that assesses a result file, as the tables of a case."""
    tcd = take_material(options) | take(options, ("at", "toward", "stress"))
    if not tcd.keys() & {"material", "length", "part"}:
        raise FepostError("give the critical distance with --length, or a --material")
    return {"tcd": tcd} | take_result(options)


def take_result(options: dict[str, Any]) -> dict[str, Any]:
    """The options that are left, as the tables of a result file under its load."""
    content = {"load": take_load(options), "search": take_search(options), **take(options, ["channel"])}
    return content | {"result": given(options)}


def _for_part(word: str) -> tuple[str | None, str]:
    part, equals, value = word.rpartition("=")
    return (part, value) if equals and not Path(word).is_file() else (None, word)


def _inline(text: str, form: str) -> dict[str, Any]:
    """KEY=VALUE,KEY=VALUE as a table."""
    values = {key: parse_value(value) for key, value in pairs(text.strip("{} ").split(","), form).items()}
    return values | ({"file": str(Path(str(values["file"])).absolute())} if "file" in values else {})


def read_curve(ctx: Any, param: Any, text: str | None) -> dict[str, Any] | None:
    if text is None or "=" in text:
        return None if text is None else _inline(text, "range=300,slope=5")
    return {"file": str(Path(text).absolute())} if Path(text).suffix or Path(text).is_file() else {"name": text}


def _channels(ctx: Any, param: Any, words: tuple[str, ...]) -> dict[str, Any] | None:
    form = "NAME:step=1,range=2"
    named = [word.partition(":") for word in words]
    if any("=" in name or not name for name, _, _ in named) or len({name for name, _, _ in named}) < len(named):
        raise FepostError(f"each --channel needs a name of its own, in the form {form}")
    return {name: _inline(keys, form) if keys else {} for name, _, keys in named} or None


def _symmetry(ctx: Any, param: Any, texts: tuple[str, ...]) -> dict[str, float] | None:
    return number_pairs(",".join(texts).lower().split(","), "x=0,y=0") if texts else None


def _names(ctx: Any, param: Any, names: tuple[str, ...]) -> list[str] | None:
    return list(names) or None


def _settings(ctx: Any, param: Any, words: tuple[str, ...]) -> dict[str, Any]:
    return {key: parse_value(text) for key, text in pairs(words, "TABLE.KEY=VALUE").items()}


reading = together(
    click.argument("file", type=PATH),
    click.option("--step", type=int, help="Counted from 1. Default: the last static or transient one."),
    click.option(
        "--part",
        multiple=True,
        callback=_names,
        help="Assess this part alone; repeat it for several. `info` lists them.",
    ),
    click.option("--field", help="The stress's name in the file."),
    click.option("--order", help="The components' order, such as xx,yy,zz,xy,xz,yz."),
    click.option("--symmetry", multiple=True, callback=_symmetry, help="Mirror planes, such as x=0,y=0."),
    click.option("--axisymmetric", is_flag=True, help="The 2-D model is revolved about y."),
    click.option("--units", help="The file's units, such as m-Pa or in-psi, to convert to mm and MPa."),
    click.option("--scale", type=float, default=1.0, help="Multiplies the stresses."),
    click.option("--minus-step", type=int, help="Subtract this step, for the range between two."),
)
search = together(
    click.option("--box", type=Numbers("X0,Y0,Z0,X1,Y1,Z1"), help="Search between two corners only."),
    click.option("--sphere", type=Numbers("X,Y,Z,R"), help="Search in this sphere only."),
)
line = together(
    click.option("--from", "start", type=VECTOR, required=True), click.option("--to", "end", type=VECTOR, required=True)
)
material = together(
    click.option(
        "--material",
        multiple=True,
        help="'wire'; a family such as 'steel', with --uts; or a TOML file. PART=MATERIAL for one part.",
    ),
    click.option("--uts", multiple=True, metavar="[PART=]MPA", help="The tensile strength."),
    click.option("--roughness", type=float, help="A family's Rz, µm. Default: polished."),
)
ratio = click.option("--ratio", type=float, help="The load ratio R.")
load = together(
    click.option(
        "--range", type=float, help="The load's stress range, MPa; for a result file, a factor on its stress."
    ),
    ratio,
    click.option("--history", type=PATH, help="A CSV of the load against time, in place of --range."),
    click.option("--spectrum", type=PATH, help="A CSV of ranges and counts, in place of --range."),
    click.option("--column", help="The history's column."),
    click.option("--repeated", is_flag=True, help="The history's end joins its start."),
)
service = together(
    load,
    click.option(
        "--channel",
        multiple=True,
        callback=_channels,
        metavar="NAME:KEY=VALUE,...",
        help="A load case, by step or file, with range, mean and phase, or under the history's column NAME.",
    ),
    click.option("--steps", is_flag=True, help="The file's steps in turn are the history."),
    click.option("--life", type=float, help="The cycles required, for the safety factor. Default: the fatigue limit."),
    search,
)
assessing = together(
    reading,
    click.option("--length", type=float, help="The critical distance L, mm."),
    material,
    click.option(
        "--curve", callback=read_curve, help="The S-N curve: range=500,slope=8,..., a name, or a file from sn-fit."
    ),
    click.option("--shear-curve", callback=read_curve, help="The same in torsion, in ranges of shear stress."),
    click.option("--criterion", type=click.Choice(["normal-stress", "findley", "mwcm"]), help="On the critical plane."),
    click.option("--method", multiple=True, type=click.Choice(METHODS)),
    service,
)
correction = together(
    click.option(
        "--correction", type=click.Choice(["goodman", "walker"]), help="For a load ratio that is not the material's."
    ),
    click.option("--exponent", type=float, help="Walker's exponent."),
)
case = together(
    click.argument("case"),
    click.option(
        "--set",
        "settings",
        multiple=True,
        callback=_settings,
        metavar="TABLE.KEY=VALUE",
        help="Override a value of the case.",
    ),
    click.option("--solver", type=click.Choice(["builtin", "calculix"])),
    click.option("--converge", is_flag=True, help="Refine until the assessed stresses move by less than 1%."),
)
refine = click.option("--refine", is_flag=True, help="Solve submodels of a result at the spots that may govern.")
report = click.option("--out", type=PATH, help="A folder for report.html, model.html, result.json and field.vtu.")
extrapolate = click.option("--extrapolate", is_flag=True, help="Use a formula outside its range, with a warning.")
