"""Describes fepost's public interface as JSON: its functions, its classes and the types they return, and its commands.

`tests/test_released_interface.py` compares this with the description of each release. At a new release, store its own:

    python -m tools.public_interface > tests/stored/interface_COMMIT.json
"""

import dataclasses
import inspect
import json
import re
import typing
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import fepost
from fepost.cli import commands

# For each name: its parameters in order, or None if it is an attribute. A parameter is written as in Python's source,
# such as "count=10", with "*" before those that are keyword-only.
Signatures = dict[str, list[str] | None]


def describe_interface() -> dict[str, Any]:
    """Return the signatures of all that is public, and the arguments and flags of each command."""
    signatures: Signatures = {}
    for name in fepost.__all__:
        value = getattr(fepost, name)
        signatures[name] = _parameters(value)
        if inspect.isclass(value):
            signatures |= _members(name, value)
        for label, result_type in _result_types(name, value, set()):
            signatures |= _members(label, result_type)
    flags = {}
    for name, command in commands.commands.items():
        flags[name] = [flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)]
    return {"python": signatures, "commands": flags}


def _parameters(value: Any) -> list[str] | None:
    """Return the parameters of a function or a class, or None if it has no signature."""
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return None
    described = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in described:
            described.append("*")
        if parameter.kind is parameter.VAR_KEYWORD:
            described.append("**")
        elif parameter.default is parameter.empty:
            described.append(parameter.name)
        else:
            described.append(f"{parameter.name}={_describe_default(parameter.default)}")
    return described


def _describe_default(value: Any) -> str:
    """Return a plain default as its source, and any other as an ellipsis."""
    is_plain = value is None or isinstance(value, bool | int | float | str | tuple)
    return repr(value) if is_plain else "..."


def _members(label: str, owner: type) -> Signatures:
    """Return the public fields, properties and methods of a class."""
    members: Signatures = {}
    if dataclasses.is_dataclass(owner):
        members |= {f"{label}.{field.name}": None for field in dataclasses.fields(owner) if field.name[0] != "_"}
    for name in dir(owner):
        member = getattr(owner, name)
        if name.startswith("_") or name == "drawer":
            continue
        if isinstance(member, property | cached_property):
            members[f"{label}.{name}"] = None
        elif inspect.isfunction(member) or inspect.ismethod(member):
            members[f"{label}.{name}"] = _parameters(member)
    return members


def _result_types(label: str, value: Any, seen: set[type]) -> Iterator[tuple[str, type]]:
    """Yield the classes that a function returns, or that a result holds, each labelled by the way to it.

    They are labelled so because a release need not have exported them, and then their own names may change.
    """
    if inspect.isfunction(value):
        annotations = {f"{label}()": typing.get_type_hints(value).get("return")}
    elif inspect.isclass(value) and dataclasses.is_dataclass(value):
        hints = typing.get_type_hints(value)
        annotations = {f"{label}.{field.name}": hints[field.name] for field in dataclasses.fields(value) if field.repr}
    else:
        return
    for way, annotation in annotations.items():
        for result_type in classes_in(annotation):
            # These two are described under their own names.
            if result_type not in seen and result_type not in (fepost.StressField, fepost.CaseResult):
                yield way, result_type
                yield from _result_types(way, result_type, seen | {result_type})


def classes_in(annotation: Any) -> Iterator[type]:
    """Yield fepost's own classes in a type annotation such as ``list[Spot] | None``."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("fepost."):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


if __name__ == "__main__":
    text = json.dumps(describe_interface(), indent=1)
    print(re.sub(r"\[\s+(.*?)\s+\]", lambda match: "[" + re.sub(r",\s+", ", ", match[1]) + "]", text, flags=re.S))
