"""Checks a table against its schema, and words the first fault for the person who typed it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fepost.errors import FepostError, unknown

Schema = TypeVar("Schema", bound=BaseModel)


class BadValueError(FepostError):
    """A known key has a value that it may not have."""


def validate_table(schema: type[Schema], content: Mapping[str, Any], folder: Path = Path()) -> Schema:
    """Return the content as a table of the given class, or raise a `FepostError` for its first fault.

    File names in the content count from `folder`.
    """
    try:
        return schema.model_validate(content, context={"folder": folder})
    except ValidationError as invalid:
        faults = invalid.errors()
    # A misspelt key also leaves the right one missing, and the misspelling is the cause.
    unknown_keys = [fault for fault in faults if fault["type"] == "extra_forbidden"]
    first_fault = (unknown_keys or faults)[0]
    raise _word_fault(schema, first_fault)


def _word_fault(schema: type[BaseModel], fault: ErrorDetails) -> FepostError:
    """Return the error that tells the user of one of pydantic's faults."""
    *table_names, key = _key_path(fault)
    full_key = ".".join([*table_names, key])
    known_keys = _known_keys(schema, table_names)
    if fault["type"] == "extra_forbidden":
        kind = f"key in [{'.'.join(table_names)}]:" if table_names else "table or key"
        return unknown(kind, key, known_keys)
    if fault["type"] == "missing":
        return FepostError(f"{full_key} is missing")
    if table_names == ["model"] and key not in known_keys:
        # [model] takes any key as a script's parameter, so a misspelt one shows only as a value that is no number.
        misspelling = unknown("key in [model]:", key, known_keys)
        if "Did you mean" in str(misspelling):
            return misspelling
    cause = "input should be a table" if fault["type"] == "model_type" else fault["msg"].removeprefix("Value error, ")
    return BadValueError(f"{full_key} = {fault['input']!r}: {cause[0].lower()}{cause[1:]}")


def _key_path(fault: ErrorDetails) -> list[str]:
    """Return the names of the tables that hold a fault, and then its key."""
    location = fault["loc"]
    if location[0] == "mode":  # A single [mode.NAME] is held in a list, whose index the user never typed.
        return [name for name in location if not isinstance(name, int)]
    return [str(name) for name in location]


def _known_keys(schema: type[BaseModel], table_names: Sequence[str]) -> list[str]:
    """Return the keys of the table that is reached from the schema by some nested names."""
    for name in table_names:
        if name in schema.model_fields:  # Otherwise it is a name of the user's own, as under [one_mm].
            schema = _find_table_class(schema.model_fields[name].annotation) or schema
    return list(schema.model_fields)


def _find_table_class(annotation: Any) -> type[BaseModel] | None:
    """Return the first table class within a type such as ``dict[str, OneMmTable] | None``."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        table_class = _find_table_class(argument)
        if table_class is not None:
            return table_class
    return None
