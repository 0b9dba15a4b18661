"""The tables of a case file that all assessments share, and the kinds of value in them."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator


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
File = Annotated[Path, AfterValidator(_from_case_folder)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def _faces(value: Any) -> Any:
    for item in value if isinstance(value, list) and value else [value]:
        is_number = isinstance(item, int) and not isinstance(item, bool) and item > 0
        if not (isinstance(item, str) or is_number or (isinstance(item, dict) and set(item) == {"at"})):
            raise ValueError(
                'faces are a name, a side such as "xmin", a number, { at = [x, y, z] }, or a list of those'
            )
    return value if isinstance(value, list) else [value]


class PointTable(Table):
    at: Triple


FaceList = Annotated[list[str | int | PointTable], BeforeValidator(_faces)]


class ModeTable(Table):
    on: FaceList
    pressure: Number = 0.0
    force: Triple = (0, 0, 0)
    moment: Triple = (0, 0, 0)
    at: Triple | None = None


Modes = Annotated[list[ModeTable], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]


class ModelTable(Table):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]  # the script's parameters

    script: str
    refine: Positive = 1.0
    solver: Literal["builtin", "calculix"] = "builtin"
    poisson: Annotated[Number, Field(gt=-1, le=0.49)] = 0.3

    @model_validator(mode="before")
    @classmethod
    def _file_is_script(cls, table: Any) -> Any:
        """A CAD part is hardly a script, so `file` says the same."""
        if isinstance(table, dict) and isinstance(table.get("file"), str) and "script" not in table:
            return {"script" if key == "file" else key: value for key, value in table.items()}
        return table


class ResultTable(Table):
    file: File | None = None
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
    steps: bool = False
    life: Positive | None = None
    mode: str | None = None


class ChannelTable(Table):
    file: File | None = None
    step: int | None = None
    mode: str | None = None
    range: Annotated[Number, Field(ge=0)] | None = None
    mean: Number | None = None
    phase: Number = 0.0


class CurveTable(Table):
    name: str | None = None
    file: File | None = None
    range: Positive | None = None
    cycles: Positive = 2e6
    slope: Positive | None = None
    knee: Positive | None = None
    second_slope: Positive | None = None
    ratio: Ratio | None = None

    @model_validator(mode="before")
    @classmethod
    def _word_is_name(cls, table: Any) -> Any:
        return {"file" if Path(table).suffix == ".json" else "name": table} if isinstance(table, str) else table


class Ray(Table):
    spot: str | None = None
    at: Triple | None = None
    toward: Triple | None = None
