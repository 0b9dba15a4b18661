"""The tables and keys of a case file. docs/case-file.md explains them."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


def _from_case_folder(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    as_typed = folder / path.expanduser()
    return as_typed if as_typed.exists() else folder / str(path.expanduser()).replace("\\", "/")


Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Ratio = Annotated[Number, Field(lt=1)]
Triple = Annotated[
    tuple[Number, Number, Number],
    BeforeValidator(lambda value: [*value, 0] if isinstance(value, list | tuple) and len(value) == 2 else value),
]
Method = Literal["point", "line", "area", "volume"]
File = Annotated[Path, AfterValidator(_from_case_folder)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class ModelTable(Table):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]  # the script's parameters

    script: str
    refine: Positive = 1.0
    solver: Literal["builtin", "calculix"] = "builtin"
    poisson: Annotated[Number, Field(gt=-1, le=0.49)] = 0.3


class ResultTable(Table):
    file: File
    step: int | None = None
    part: Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)] | None = (
        None
    )
    field: str | None = None
    order: str | None = None
    units: str | None = None
    symmetry: dict[str, Number] | None = None
    axisymmetric: bool = False
    scale: Number = 1.0
    minus_step: int | None = None
    nominal: Positive | None = None


class SearchTable(Table):
    box: tuple[Triple, Triple] | None = None
    centre: Triple | None = None
    radius: Positive | None = None


class LoadTable(Table):
    range: Positive | None = None
    ratio: Ratio | None = None
    history: File | None = None
    spectrum: File | None = None
    column: str | None = None
    repeated: bool = False
    scale: Number = 1.0
    correction: Literal["goodman", "walker"] | None = None
    uts: Positive | None = None
    exponent: Positive | None = None


class CurveTable(Table):
    file: File | None = None
    range: Positive | None = None
    cycles: Positive = 2e6
    slope: Positive | None = None
    knee: Positive | None = None
    second_slope: Positive | None = None
    ratio: Ratio | None = None


class Ray(Table):
    spot: str | None = None
    at: Triple | None = None
    toward: Triple | None = None


class TcdTable(Ray):
    stress: Literal["principal", "normal"] = "principal"
    methods: Annotated[list[Method], Field(min_length=1)] = list(get_args(Method))
    material: str | None = None
    curve: CurveTable | None = None
    length: Positive | None = None
    threshold: Positive | None = None
    uts: Positive | None = None
    toughness: Positive | None = None


class WeldTable(Ray):
    toward: Triple
    fan: Number = 0.0
    lean: Triple | None = None
    curve: CurveTable | None = None


class VolumeTable(Table):
    fraction: Annotated[Number, Field(gt=0, lt=1)] = 0.8
    width: Positive | None = None


class CrackTable(Ray):
    thickness: Positive | None = None
    depth: Positive
    half_length: Positive
    final_depth: Positive | None = None
    width: Positive | None = None
    solution: str = "newman-raju"
    shape: str = "free"
    factor: Positive | None = None
    bending: Number = 0.0
    footprint: Positive | None = None
    profile: File | None = None
    surface_factor: Positive | None = None
    residual: Number = 0.0
    residual_profile: File | None = None
    paris_c: Positive
    paris_m: Positive
    paris_ratio: Ratio = 0.0
    threshold: Positive | None = None
    cut_off: bool = True
    toughness: Positive | None = None
    walker: Number | None = None
    walker_negative: Number = 0.0
    short_crack: Positive | None = None
    plain_limit: Positive | None = None


class DefectsTable(Table):
    sizes: list[Positive] | None = None
    file: File | None = None
    column: str | None = None
    hardness: Positive
    return_period: Positive | None = None
    parts: Positive | None = None
    inspected_volume: Positive | None = None
    method: str = "regression"
    confidence: Number = 0.95
    ratio: Ratio | None = None
    position: str = "surface"
    alpha: Positive | None = None
    uts: Positive | None = None
    threshold: Positive | None = None
    notch_factor: Positive | None = None
    weld_limit: Positive | None = None


class CaseTables(Table):
    version: Literal[1] = 1
    title: str = ""
    model: ModelTable | None = None
    result: ResultTable | None = None
    search: SearchTable = SearchTable()
    load: LoadTable = LoadTable()
    tcd: TcdTable | None = None
    one_mm: dict[str, WeldTable] | None = None
    volume: VolumeTable | None = None
    crack: CrackTable | None = None
    defects: DefectsTable | None = None
