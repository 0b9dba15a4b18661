"""Checks a table against the schema, and words the first fault for the person who typed it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from fepost.errors import FepostError, unknown

T = TypeVar("T", bound=BaseModel)


class BadValueError(FepostError):
    """A known key has a value that it may not have."""


def validated(schema: type[T], content: Mapping[str, Any], folder: Path = Path()) -> T:
    """File names in the table count from `folder`."""
    try:
        return schema.model_validate(content, context={"folder": folder})
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing, and the misspelling is the cause.
        error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    *tables, last = (str(part) for part in error["loc"] if not (isinstance(part, int) and error["loc"][0] == "mode"))
    key = ".".join([*tables, last])
    if error["type"] == "extra_forbidden":
        raise unknown(f"key in [{'.'.join(tables)}]:" if tables else "table or key", last, keys_of(schema, tables))
    if error["type"] == "missing":
        raise FepostError(f"{key} is missing")
    if tables == ["model"] and last not in keys_of(schema, tables):
        guess = unknown("key in [model]:", last, keys_of(schema, tables))
        if "Did you mean" in str(guess):
            raise guess
    cause = "input should be a table" if error["type"] == "model_type" else error["msg"].removeprefix("Value error, ")
    raise BadValueError(f"{key} = {error['input']!r}: {cause[0].lower()}{cause[1:]}")


def keys_of(schema: type[BaseModel], tables: list[str]) -> list[str]:
    for name in tables:
        if name in schema.model_fields:  # otherwise it is a name of the user's own, as under [one_mm]
            schema = _table_in(schema.model_fields[name].annotation) or schema
    return list(schema.model_fields)


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
